"""The normal and lognormal distributions."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from ..data import Sample
from ..distribution import Distribution
from ..likelihood import Estimate, Point, estimate_at, require_positive_ages
from ..location_scale import (
    LocationScale,
    StandardDistribution,
    draw_location_and_spread,
    maximise_location_scale,
)
from ..paper import Paper
from ..parameters import Parameter, Positive
from ..special import LOG_ROOT_TWO_PI, Floats, normal_hazard

MU = Parameter(
    "mu", "The mean of the life; for a lognormal life, of its natural logarithm.", unit="age", role="position"
)
SIGMA = Positive("sigma", "The standard deviation of the same.", unit="age", role="spread")


@dataclass(frozen=True)
class Normal(Distribution):
    """The normal distribution. It is not cut off at age 0, so `cdf(0)` is above 0."""

    mu: float
    sigma: float

    family = "normal"
    label = "Normal"
    parameters = (MU, SIGMA)
    paper = Paper("normal", log_time=False, height=special.ndtri)
    positive_ages = False
    preference = 50

    def mean(self) -> float:
        return self.mu

    def _score(self, t: Floats) -> Floats:
        return (t - self.mu) / self.sigma

    def _log_density(self, t: Floats) -> Floats:
        return -0.5 * self._score(t) ** 2 - LOG_ROOT_TWO_PI - np.log(self.sigma)

    def _hazard(self, t: Floats) -> Floats:
        return normal_hazard(self._score(t)) / self.sigma

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return -special.log_ndtr(-self._score(t))

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.mu - self.sigma * special.ndtri_exp(-cumulative_hazard)

    def _restricted_mean(self, t: Floats) -> Floats:
        ended = self.mu * (self.reliability(0) - self.reliability(t))
        spread = self.sigma**2 * (self.density(0) - self.density(t))
        return t * self.reliability(t) + ended + spread

    def _mean_residual_life(self, age: Floats) -> Floats:
        z = self._score(age)
        return self.sigma * np.where(z < 1e3, normal_hazard(z) - z, 1 / (z + 2 / z))

    @classmethod
    def estimate(cls, sample: Sample) -> Estimate:
        return _mu_and_sigma(*maximise_location_scale(NORMAL, False, sample))

    @classmethod
    def regress(cls, age: Floats, share: Floats, method: str) -> tuple[Self, float]:
        line = cls.paper.fit_line(age, share, method)
        return cls(line.intercept, line.slope), line.r_squared

    def draw_parameters(self, covariance: Floats, noise: Floats) -> list[Floats]:
        return _draw_mu_and_sigma(self.mu, self.sigma, covariance, noise)


@dataclass(frozen=True)
class Lognormal(Distribution):
    """A life whose natural log is normal, with the mean `mu` and the standard deviation `sigma`."""

    mu: float
    sigma: float

    family = "lognormal"
    label = "Lognormal"
    parameters = (replace(MU, unit="log_age"), replace(SIGMA, unit=None))
    paper = Paper("lognormal", log_time=True, height=special.ndtri)
    preference = 30

    def mean(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(self._log_mean))

    @property
    def _log_mean(self) -> float:
        return self.mu + self.sigma * self.sigma / 2

    def _score(self, t: Floats) -> Floats:
        return (np.log(np.maximum(t, 0)) - self.mu) / self.sigma

    def _log_density(self, t: Floats) -> Floats:
        return np.where(t > 0, -0.5 * self._score(t) ** 2 - LOG_ROOT_TWO_PI - np.log(self.sigma * t), -np.inf)

    def _hazard(self, t: Floats) -> Floats:
        return np.where((t > 0) & (t < np.inf), normal_hazard(self._score(t)) / (self.sigma * t), 0.0)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return -special.log_ndtr(-self._score(t))

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return np.exp(self.mu - self.sigma * special.ndtri_exp(-cumulative_hazard))

    def _restricted_mean(self, t: Floats) -> Floats:
        z = self._score(t)
        return t * special.ndtr(-z) + np.exp(self._log_mean + special.log_ndtr(z - self.sigma))

    def _mean_residual_life(self, age: Floats) -> Floats:
        z = self._score(age)
        return np.exp(self._log_mean + special.log_ndtr(self.sigma - z) - special.log_ndtr(-z)) - age

    @classmethod
    def estimate(cls, sample: Sample) -> Estimate:
        require_positive_ages(sample)
        return _mu_and_sigma(*maximise_location_scale(NORMAL, True, sample))

    @classmethod
    def regress(cls, age: Floats, share: Floats, method: str) -> tuple[Self, float]:
        line = cls.paper.fit_line(age, share, method)
        return cls(line.intercept, line.slope), line.r_squared

    def draw_parameters(self, covariance: Floats, noise: Floats) -> list[Floats]:
        return _draw_mu_and_sigma(self.mu, self.sigma, covariance, noise)


def _normal_density(z: Floats) -> tuple[Floats, Floats, Floats]:
    return -0.5 * z * z - LOG_ROOT_TWO_PI, -z, np.full_like(z, -1)


def _normal_reliability(z: Floats) -> tuple[Floats, Floats, Floats]:
    hazard = normal_hazard(z)
    return special.log_ndtr(-z), -hazard, hazard * (z - hazard)


NORMAL = StandardDistribution(_normal_density, _normal_reliability, special.ndtri)


def _mu_and_sigma(model: LocationScale, peak: Point) -> Estimate:
    sigma = model.unit * math.exp(-peak.theta[1])
    shift = float(peak.theta[0]) * sigma
    return estimate_at(peak, (model.centre + shift, sigma), np.array([[sigma, -shift], [0, -sigma]]))


def _draw_mu_and_sigma(mu: float, sigma: float, covariance: Floats, noise: Floats) -> list[Floats]:
    slopes = np.array([1, 1 / sigma])
    return draw_location_and_spread(mu, sigma, covariance * np.outer(slopes, slopes), noise)
