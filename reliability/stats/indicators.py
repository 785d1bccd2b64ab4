"""The pump study's tables: empirical indicators, a summary of the failures, and Kolmogorov–Smirnov."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from .distribution import Distribution
from .errors import InputError, require_fraction
from .ranks import RankTable


@dataclass(frozen=True)
class Indicators:
    """`density` and `hazard` are None where there is no gap to a next failure."""

    time: float
    rank: float
    probability: float
    reliability: float
    density: float | None
    hazard: float | None


@dataclass(frozen=True)
class FailureSummary:
    """Of the failures alone, so it understates life wherever parts are still running."""

    mean: float
    sd: float | None
    median: float


@dataclass(frozen=True)
class KolmogorovSmirnov:
    distance: float
    critical: float
    alpha: float
    accepted: bool


def empirical_indicators(ranks: RankTable) -> tuple[Indicators, ...]:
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
    _require_failures(ranks)
    ages = np.repeat(ranks.time, ranks.count)
    sd = float(ages.std(ddof=1)) if ages.size > 1 else None
    return FailureSummary(float(ages.mean()), sd, float(np.median(ages)))


def kolmogorov_smirnov(life: Distribution, ranks: RankTable, alpha: float = 0.2) -> KolmogorovSmirnov:
    """The test as published. It is too lenient for fitted parameters: see `goodness_of_fit`."""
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
