"""A goodness-of-fit test that allows for fitted parameters, censoring and late entry."""

from dataclasses import dataclass

import numpy as np

from .assumed import weibayes
from .data import LifeData
from .distribution import Distribution
from .errors import InputError
from .fitting import METHODS
from .fitting import fit as fit_family
from .resampling import Watch
from .result import Fit

MOST_LIVES = 200_000
FEWEST_FAILURES = 5
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class GoodnessOfFit:
    status: str
    message: str
    statistic: float | None = None
    p_value: float | None = None
    resamples: int = 0  # those that could be fitted

    @property
    def rejected(self) -> bool:
        return self.p_value is not None and self.p_value <= SIGNIFICANCE


def goodness_of_fit(fit: Fit, data: LifeData, resamples: int = 199, seed: int = 0) -> GoodnessOfFit:
    """How often records drawn from the fit, and fitted again, stray as far as the real ones do."""
    if resamples < 19:
        raise InputError("The test needs at least 19 resamples to reach the 5% level.")
    if data.failures < FEWEST_FAILURES:
        return GoodnessOfFit("too_few_failures", f"The test needs at least {FEWEST_FAILURES} failures.")
    if data.lives > MOST_LIVES:
        return GoodnessOfFit("too_many_lives", f"The test takes at most {MOST_LIVES:,} lives. Read the plot.")
    own = _refit(fit, data) if fit.ok else fit
    if not own.ok:
        return GoodnessOfFit("no_fit", f"There is no fit to test. {own.message}")
    watch, rng, life = Watch.of(data), np.random.default_rng(seed), own.distribution
    made_up = (watch.simulate(life, rng) for _ in range(resamples))
    refits = ((_refit(fit, records), records) for records in made_up)
    others = [_straying(again.distribution, records) for again, records in refits if again.ok]
    if len(others) < max(19, resamples / 2):
        return GoodnessOfFit("unstable", "Too many resamples could not be fitted. Use a simpler family.")
    statistic = _straying(life, data)
    p_value = (1 + sum(other >= statistic - 1e-12 for other in others)) / (1 + len(others))
    finding = "do not follow" if p_value <= SIGNIFICANCE else "show no clear departure from"
    message = f"The records {finding} this {fit.family} life (bootstrap p = {p_value:.3f})."
    return GoodnessOfFit("ok", message, statistic, p_value, len(others))


def _refit(fit: Fit, data: LifeData) -> Fit:
    if fit.method == "weibayes":
        return weibayes(data, fit.params["shape"])
    # A life that was entered, whatever its source, owes nothing to the records.
    return fit_family(data, fit.family, fit.method) if fit.method in METHODS else fit


@np.errstate(all="ignore")
def _straying(life: Distribution, data: LifeData) -> float:
    """Cramér–von Mises on failures seen less failures expected, summed up to each age.

    Against the cumulative hazard that sum is piecewise linear: it falls while a part runs, jumps at an exact
    failure, and rises across an interval by what is expected there.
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
