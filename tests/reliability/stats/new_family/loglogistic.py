"""The log-logistic distribution, R = 1 / (1 + (t / scale)^shape).

This is the example of the recipe "Add a distribution". The tests copy it into reliability/stats/families/.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from ..data import Sample
from ..distribution import Distribution
from ..likelihood import Estimate
from ..paper import Paper
from ..parameters import Positive
from ..special import Floats
from .weibull import Weibull


@dataclass(frozen=True)
class LogLogistic(Distribution):
    shape: float
    scale: float

    family = "loglogistic"
    label = "Log-logistic"
    parameters = (
        Positive("shape", "Above 1, a log-logistic hazard rises and then falls.", role="spread"),
        Positive("scale", "For a log-logistic life, the median.", unit="age", role="position"),
    )
    paper = Paper("loglogistic", log_time=True, height=special.logit)

    def mean(self) -> float:
        return self.scale / float(np.sinc(1 / self.shape)) if self.shape > 1 else math.inf

    def _log_density(self, t: Floats) -> Floats:
        rise = np.log(self.shape / self.scale) + special.xlogy(self.shape - 1, t / self.scale)
        return np.where(t < 0, -np.inf, rise - 2 * self._cumulative_hazard(t))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.logaddexp(0, self.shape * np.log(np.maximum(t, 0) / self.scale))

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.scale * np.expm1(cumulative_hazard) ** (1 / self.shape)

    @classmethod
    def estimate(cls, sample: Sample) -> Estimate:
        start = cls(*Weibull.estimate(sample).values)
        return start.estimate_near(sample)

    @classmethod
    def regress(cls, age: Floats, share: Floats, method: str) -> tuple[Self, float]:
        line = cls.paper.fit_line(age, share, method)
        return cls(1 / line.slope, math.exp(line.intercept)), line.r_squared
