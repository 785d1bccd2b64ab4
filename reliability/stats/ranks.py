"""Johnson's adjusted ranks, plotting positions, empirical indicators and the Kolmogorov–Smirnov test.

The formulas are those of the pump study: Biočanin, Timotijević, Bulatović and Knežević, Engineering Today,
2024, doi:10.5937/engtoday2400014B.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .data import LifeData
from .distribution import Distribution
from .errors import InputError, NoFit, require_choice, require_fraction
from .special import Floats

TIE_RULES = ("failures_first", "listed")
POSITIONS = ("auto", "median", "mean", "by_size")
MEAN_RANKS_FROM = 20  # the injection-pump study's rule
MAX_FAILURES = 2_000_000


@dataclass(frozen=True, eq=False)
class RankTable:
    """The failures in order of age, with a row for each failure or for each class of a grouped table."""

    time: Floats
    rank: Floats
    probability: Floats
    count: NDArray[np.intp]  # the failures that each row stands for
    lives: int
    failures: int
    positions: str  # "median" or "mean"

    @property
    def reliability(self) -> Floats:
        return 1 - self.probability


def rank_table(data: LifeData, ties: str = "failures_first", positions: str = "auto") -> RankTable:
    """Rank the failures by Johnson's method. Raises InputError for records that cannot be put in order.

    `ties`: at one age, rank failures before suspensions, or keep the rows as listed. `positions`: "auto" is
    median ranks, but mean ranks for a grouped table; "by_size" is mean ranks from 20 failures on.
    """
    require_choice("tie rule", ties, TIE_RULES)
    require_choice("plotting position", positions, POSITIONS)
    _require_rankable(data)
    rows = np.flatnonzero((data.count > 0) & (data.failed | (data.time > 0)))
    age = np.where(np.isnan(data.upper), data.time, (data.time + data.upper) / 2)[rows]
    order = np.argsort(age, kind="stable") if ties == "listed" else np.lexsort((~data.failed[rows], age))
    age, failed, count = age[order], data.failed[rows[order]], data.count[rows[order]]
    lives = int(count.sum())
    remaining = lives - np.cumsum(count) + count
    time, rank = _adjusted_ranks(age[failed], count[failed].astype(int), remaining[failed], lives)
    shown = (
        np.flatnonzero(np.diff(time, append=np.inf) > 0) if data.interval_censored else np.arange(time.size)
    )
    time, rank = time[shown], rank[shown]
    if positions in ("auto", "by_size"):
        by_mean = data.interval_censored if positions == "auto" else data.failures >= MEAN_RANKS_FROM
        positions = "mean" if by_mean else "median"
    probability = rank / (lives + 1) if positions == "mean" else (rank - 0.3) / (lives + 0.4)
    return RankTable(time, rank, probability, np.diff(shown, prepend=-1), lives, data.failures, positions)


def _adjusted_ranks(
    age: Floats, count: NDArray[np.intp], remaining: Floats, lives: int
) -> tuple[Floats, Floats]:
    """Each failure's age and adjusted rank.

    A failure multiplies n + 1 − rank by m / (m + 1), where m counts the units from this one on.
    """
    place_in_row = np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count)
    from_here_on = np.repeat(remaining, count) - place_in_row
    return np.repeat(age, count), -(lives + 1) * np.expm1(-np.cumsum(np.log1p(1 / from_here_on)))


def _require_rankable(data: LifeData) -> None:
    if data.truncated:
        raise NoFit(
            "truncated",
            "Ranks assume that every part was watched from new, but some entered the records late, so the "
            "parts that failed before then are missing. Use maximum likelihood.",
        )
    if data.failures > MAX_FAILURES:
        raise NoFit(
            "too_many_failures", f"Ranks take at most {MAX_FAILURES:,} failures. Use maximum likelihood."
        )
    if data.interval_censored:
        rows = data.failed & (data.count > 0)
        classes = np.unique(np.column_stack([data.time, np.fmax(data.time, data.upper)])[rows], axis=0)
        if (classes[1:, 0] < classes[:-1, 1]).any():
            raise NoFit(
                "overlapping_intervals",
                "The failure intervals overlap, so the failures cannot be put in order. "
                "Use maximum likelihood.",
            )


@dataclass(frozen=True)
class Indicators:
    """The empirical indicators at one failure. `density` and `hazard` are None without a gap to the next."""

    time: float
    rank: float
    probability: float
    reliability: float
    density: float | None
    hazard: float | None


@dataclass(frozen=True)
class FailureSummary:
    """Statistics of the failure ages alone. They understate life wherever parts are still running."""

    mean: float
    sd: float | None
    median: float


@dataclass(frozen=True)
class KolmogorovSmirnov:
    """The distance D, and its critical value at the significance level `alpha`."""

    distance: float
    critical: float
    alpha: float
    accepted: bool


def empirical_indicators(ranks: RankTable) -> tuple[Indicators, ...]:
    """The reliability, density and hazard at each failure, from the ranks alone."""
    gaps = np.diff(ranks.time, append=ranks.time[-1:])
    # A class of a grouped table stands for all its failures, so the next row's count scales the step.
    steps = np.roll(ranks.count, -1)
    rows = np.column_stack([ranks.time, ranks.rank, ranks.probability, gaps / steps]).tolist()
    return tuple(
        Indicators(
            time,
            rank,
            probability,
            1 - probability,
            1 / ((ranks.lives + 0.4) * gap) if gap else None,
            1 / ((ranks.lives - rank + 0.7) * gap) if gap else None,
        )
        for time, rank, probability, gap in rows
    )


def failure_summary(ranks: RankTable) -> FailureSummary:
    """The mean, standard deviation and median of the failure ages."""
    _require_failures(ranks)
    ages = np.repeat(ranks.time, ranks.count)
    sd = float(ages.std(ddof=1)) if ages.size > 1 else None
    return FailureSummary(float(ages.mean()), sd, float(np.median(ages)))


def kolmogorov_smirnov(life: Distribution, ranks: RankTable, alpha: float = 0.2) -> KolmogorovSmirnov:
    """The Kolmogorov–Smirnov test, as the pump study applies it.

    It is too lenient for fitted parameters and censored lives. `goodness_of_fit` allows for both.
    """
    require_fraction("significance level", alpha)
    _require_failures(ranks)
    distance = float(np.abs(ranks.probability - life.cdf(ranks.time)).max())
    if ranks.failures <= 1000:  # the printed tables take the one-sided point at alpha / 2
        critical = float(special.smirnovi(ranks.failures, alpha / 2))
    else:
        critical = math.sqrt(-math.log(alpha / 2) / (2 * ranks.failures)) - 1 / (6 * ranks.failures)
    return KolmogorovSmirnov(distance, critical, alpha, distance <= critical)


def _require_failures(ranks: RankTable) -> None:
    if not ranks.failures:
        raise InputError("No part has failed yet, so there are no ranks to work on.")
