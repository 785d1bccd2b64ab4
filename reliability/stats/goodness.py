"""A parametric bootstrap test of a fit, which allows for fitted parameters, censoring and late entry."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .data import LifeData
from .distribution import Distribution
from .errors import InputError
from .fitting import METHODS, weibayes
from .fitting import fit as fit_family
from .result import Fit
from .special import Floats
from .survival import weight_below

MAX_LIVES = 200_000
MIN_FAILURES = 5
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class GoodnessOfFit:
    """The result of the bootstrap test. Without a test, `status` and `message` say why."""

    status: str
    message: str
    statistic: float | None = None
    p_value: float | None = None
    resamples: int = 0  # those that could be fitted

    @property
    def rejected(self) -> bool:
        return self.p_value is not None and self.p_value <= SIGNIFICANCE


def goodness_of_fit(fit: Fit, data: LifeData, resamples: int = 199, seed: int = 0) -> GoodnessOfFit:
    """Test whether the records follow the fit, by a parametric bootstrap.

    The p-value is the share of samples, drawn from the fit and fitted again, whose statistic is at least that
    of the records.
    """
    if resamples < 19:
        raise InputError("The test needs at least 19 resamples to reach the 5% level.")
    if data.failures < MIN_FAILURES:
        return GoodnessOfFit("too_few_failures", f"The test needs at least {MIN_FAILURES} failures.")
    if data.lives > MAX_LIVES:
        return GoodnessOfFit("too_many_lives", f"The test takes at most {MAX_LIVES:,} lives. Read the plot.")
    observed_fit = _refit(fit, data) if fit.ok else fit
    if not observed_fit.ok:
        return GoodnessOfFit("no_fit", f"There is no fit to test. {observed_fit.message}")
    scheme, rng, life = ObservationScheme.of(data), np.random.default_rng(seed), observed_fit.distribution
    made_up = (scheme.simulate(life, rng) for _ in range(resamples))
    refits = ((_refit(fit, records), records) for records in made_up)
    statistics = [_cramer_von_mises(again.distribution, records) for again, records in refits if again.ok]
    if len(statistics) < max(19, resamples / 2):
        return GoodnessOfFit("unstable", "Too many resamples could not be fitted. Use a simpler family.")
    statistic = _cramer_von_mises(life, data)
    p_value = (1 + sum(other >= statistic - 1e-12 for other in statistics)) / (1 + len(statistics))
    finding = "do not follow" if p_value <= SIGNIFICANCE else "show no clear departure from"
    message = f"The records {finding} this {fit.family} life (bootstrap p = {p_value:.3f})."
    return GoodnessOfFit("ok", message, statistic, p_value, len(statistics))


def _refit(fit: Fit, data: LifeData) -> Fit:
    if fit.method == "weibayes":
        return weibayes(data, fit.params["shape"])
    # A life that was entered, whatever its source, owes nothing to the records.
    return fit_family(data, fit.family, fit.method) if fit.method in METHODS else fit


@np.errstate(all="ignore")
def _cramer_von_mises(life: Distribution, data: LifeData) -> float:
    """A Cramér–von Mises statistic on the observed less the expected failures up to each age.

    Against the cumulative hazard that difference is piecewise linear: it falls while a part runs, jumps at an
    exact failure, and rises across an interval by what is expected there.
    """
    entered, ended = (np.where(ages > 0, life.cumulative_hazard(ages), 0) for ages in (data.entry, data.time))
    inside = ~np.isnan(data.upper)
    closed = life.cumulative_hazard(data.upper[inside])
    rise = np.zeros(len(data))
    rise[inside] = data.count[inside] / np.expm1(np.maximum(closed - ended[inside], 1e-9))
    exact, nothing = np.where(data.failed & ~inside, data.count, 0), np.zeros(len(data))
    knots, place = np.unique(np.minimum(np.concatenate((entered, ended, closed)), 1e100), return_inverse=True)
    slopes = np.cumsum(np.bincount(place, np.concatenate((-data.count, data.count + rise, -rise[inside]))))
    jumps = np.bincount(place, np.concatenate((nothing, exact, nothing[inside])))
    weights = np.bincount(place, np.concatenate((nothing, exact, data.count[inside])))
    excess = np.cumsum(jumps + np.append(0, slopes[:-1] * np.diff(knots))) - jumps / 2
    return float(excess**2 @ weights) / max(data.failures, 1) ** 2


@dataclass(frozen=True, eq=False)
class ObservationScheme:
    """How the lives were observed: their entries, suspensions and inspections. `lives` has a row for each."""

    lives: LifeData
    stop_ages: Floats  # the ages at which parts were suspended
    stop_hazard: Floats  # the cumulative hazard of suspension, 0 before the first of them
    inspections: Floats | None  # the ages at which all parts were inspected, if they share a schedule

    @classmethod
    def of(cls, data: LifeData) -> Self:
        order = np.lexsort((data.upper, data.entry, data.failed, data.time))
        count = np.where(data.failed | (data.time > data.entry), data.count, 0).astype(int)
        rows = np.repeat(order, count[order])
        lives = LifeData(data.time[rows], data.failed[rows], data.entry[rows], upper=data.upper[rows])
        return cls(lives, *_suspension_hazard(lives), _shared_schedule(lives))

    def simulate(self, life: Distribution, rng: np.random.Generator) -> LifeData:
        """Draw lives from `life`, and censor them as the real ones were."""
        real = self.lives
        cum_hazard = life.cumulative_hazard(real.entry) + rng.exponential(size=len(real))
        age = np.maximum(life.age_at_cumulative_hazard(cum_hazard), real.entry)
        seen_until = np.fmax(real.time, real.upper)
        if (real.time == real.entry)[real.failed].all() and real.interval_censored:
            failed = age <= seen_until  # each part was inspected once
            time = np.where(failed, real.entry, seen_until)
            upper = np.where(failed & (seen_until > time), seen_until, np.nan)
            return LifeData(time, failed, real.entry, upper=upper)
        stop = np.where(real.failed, self._later_stops(seen_until, rng), real.time)
        lower, upper = self._inspected(age, rng) if real.interval_censored else (age, age)
        lower, upper = np.maximum(lower, real.entry), np.minimum(upper, stop)
        failed = (age <= stop) & (upper < np.inf)
        time = np.where(failed, lower, np.where(age <= stop, lower, stop))
        return LifeData(time, failed, real.entry, upper=np.where(failed & (upper > time), upper, np.nan))

    def _later_stops(self, ages: Floats, rng: np.random.Generator) -> Floats:
        """When a part that failed would have been suspended: drawn from the suspensions after its age."""
        reached = self.stop_hazard[np.searchsorted(self.stop_ages, ages)] + rng.exponential(size=ages.size)
        return np.append(self.stop_ages, np.inf)[np.searchsorted(self.stop_hazard[1:], reached)]

    def _inspected(self, age: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The inspections round each age. A part that never failed is inspected like one that did."""
        real = self.lives
        widths = real.upper - real.time
        gap = np.where(real.failed, widths, rng.choice(widths[real.failed], len(real)))
        if self.inspections is None:
            lower = real.entry + np.floor((age - real.entry) / gap) * gap
            upper = lower + gap
        else:
            edges = np.concatenate(([0], self.inspections, [np.inf]))
            place = np.searchsorted(self.inspections, age)
            lower, upper = edges[place], edges[place + 1]
        return np.where(np.isnan(gap), age, lower), np.where(np.isnan(gap), age, upper)


def _suspension_hazard(lives: LifeData) -> tuple[Floats, Floats]:
    """The suspension ages and their cumulative hazard, by Kaplan–Meier with failures as the censoring."""
    ages, stopped = np.unique(lives.time[~lives.failed], return_counts=True)
    ended = np.fmax(lives.time, lives.upper)
    watched = weight_below(lives.entry, lives.count, ages) - weight_below(ended, lives.count, ages)
    # A failure at the very age of a suspension came first, and could not have been suspended there.
    tied = np.diff(weight_below(ended[lives.failed], lives.count[lives.failed], _bracketing(ages)))[::2]
    share = stopped / np.maximum(watched - tied, stopped)
    return ages, np.append(0, np.cumsum(-np.log(np.maximum(1 - share, 1e-20))))


def _bracketing(ages: Floats) -> Floats:
    return np.column_stack([ages, np.nextafter(ages, np.inf)]).ravel()


def _shared_schedule(lives: LifeData) -> Floats | None:
    """The inspection ages, if all the intervals come from one schedule."""
    rows = ~np.isnan(lives.upper)
    edges = np.unique(np.append(lives.time[rows], lives.upper[rows]))
    spanned = np.searchsorted(edges, lives.upper[rows]) - np.searchsorted(edges, lives.time[rows])
    return edges[edges > 0] if (spanned == 1).all() else None
