"""The exponential distribution.

The maximum-likelihood mean is exposure over failures. With interval-censored lives it is the root of one
monotone equation.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize

from ..data import Sample
from ..distribution import Distribution
from ..errors import NoFit
from ..likelihood import Estimate
from ..paper import Paper
from ..parameters import Positive
from ..special import Floats

MEAN = Positive("mean", "The mean life, or MTBF.", unit="age", role="position")
# Rank regression uses this paper. Plots use Weibull paper, on which a departure from shape 1 shows.
EXPONENTIAL_PAPER = Paper("exponential", log_time=False, height=lambda share: -np.log1p(-share))


@dataclass(frozen=True, init=False)
class Exponential(Distribution):
    """A life with a constant hazard. The mean is stored as `scale`, since `mean()` is a method."""

    scale: float

    family = "exponential"
    label = "Exponential"
    parameters = (MEAN,)
    preference = 10
    min_failures = 1

    def __init__(self, mean: float) -> None:
        object.__setattr__(self, "scale", mean)
        self.__post_init__()

    def mean(self) -> float:
        return self.scale

    def _log_density(self, t: Floats) -> Floats:
        return np.where(t < 0, -np.inf, -t / self.scale - np.log(self.scale))

    def _hazard(self, t: Floats) -> Floats:
        return np.where(t < 0, 0.0, 1 / self.scale)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.maximum(t, 0) / self.scale

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.scale * cumulative_hazard

    def _restricted_mean(self, t: Floats) -> Floats:
        return -self.scale * np.expm1(-t / self.scale)

    def _mean_residual_life(self, age: Floats) -> Floats:
        return self.scale - np.minimum(age, 0)

    @classmethod
    def estimate(cls, sample: Sample) -> Estimate:
        lower, upper, weight = sample.intervals
        survived = float(sample.exact.age @ sample.exact.weight + sample.running.age @ sample.running.weight)
        survived += float(lower @ weight)
        exposure = survived - float(sample.entered.age @ sample.entered.weight)
        if exposure <= 1e-14 * survived:
            raise NoFit(
                "no_exposure",
                "No part is known to have run for any time without failing, so the life cannot be "
                "estimated. Add the parts that are still running.",
            )
        exact, width = float(sample.exact.weight.sum()), upper - lower

        def score(log_mean: float) -> float:
            cum_hazard = width / math.exp(log_mean)
            return exposure / math.exp(log_mean) - exact - float(cum_hazard / np.expm1(cum_hazard) @ weight)

        mean = exposure / sample.failures
        if weight.size:
            most = (exposure + float(width @ weight)) / sample.failures
            mean = math.exp(optimize.brentq(score, math.log(mean) - 1, math.log(most) + 1, xtol=1e-14))
        cum_hazard = width / mean
        information = exact + float((cum_hazard / (2 * np.sinh(cum_hazard / 2))) ** 2 @ weight)
        loglik = float(np.log(-np.expm1(-cum_hazard)) @ weight) - exact * math.log(mean) - exposure / mean
        return Estimate((mean,), np.array([[mean * mean / information]]), loglik + sample.log_widths)

    @classmethod
    def regress(cls, age: Floats, share: Floats, method: str) -> tuple[Self, float]:
        """As in the pump study, the line has an intercept, and the mean is where it reaches R = 1 / e."""
        line = EXPONENTIAL_PAPER.fit_line(age, share, method)
        return cls(line.intercept + line.slope), line.r_squared
