"""The exponential, normal, lognormal and gamma laws, and the register of all families."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from .distribution import Distribution
from .errors import InputError, require_choice
from .special import (
    LOG_ROOT_TWO_PI,
    Floats,
    log_gamma_kernel,
    log_upper_gamma,
    normal_hazard,
    scaled_upper_gamma,
)
from .weibull import Weibull, Weibull3, WeibullMixture


@dataclass(frozen=True, init=False)
class Exponential(Distribution):
    """A life that does not age. Its parameter, the mean, is kept as `scale`, since `mean()` is a method."""

    scale: float
    family = "exponential"

    def __init__(self, mean: float) -> None:
        object.__setattr__(self, "scale", mean)
        self.__post_init__()

    @classmethod
    def parameter_names(cls) -> tuple[str, ...]:
        return ("mean",)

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

    def _scaled_params(self, factor: float) -> dict[str, float]:
        return {"mean": self.scale * factor}


@dataclass(frozen=True)
class Normal(Distribution):
    """The plain normal law. Its mass below age 0 is not cut off, so `cdf(0)` is above 0."""

    mu: float
    sigma: float
    family = "normal"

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

    def _scaled_params(self, factor: float) -> dict[str, float]:
        return {"mu": self.mu * factor, "sigma": self.sigma * factor}


@dataclass(frozen=True)
class Lognormal(Distribution):
    """`mu` and `sigma` are the mean and standard deviation of the natural log of the life."""

    mu: float
    sigma: float
    family = "lognormal"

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

    def _scaled_params(self, factor: float) -> dict[str, float]:
        return {"mu": self.mu + np.log(factor)}


@dataclass(frozen=True)
class Gamma(Distribution):
    shape: float
    scale: float
    family = "gamma"

    def mean(self) -> float:
        return self.shape * self.scale

    def _log_density(self, t: Floats) -> Floats:
        at_zero = special.xlogy(self.shape - 1, 0) - np.log(self.scale)
        inside = log_gamma_kernel(self.shape, t / self.scale) - np.log(t)
        return np.where(t > 0, inside, np.where(t == 0, at_zero, -np.inf))

    def _hazard(self, t: Floats) -> Floats:
        spent = self._cumulative_hazard(t)
        t = np.minimum(t, 1e30 * (self.scale + self.mean()))
        late = 1 / (t * scaled_upper_gamma(self.shape, t / self.scale))
        return np.where(spent < 100, np.exp(self._log_density(t) + spent), late)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return -log_upper_gamma(self.shape, np.maximum(t, 0) / self.scale)

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        early = special.gammaincinv(self.shape, -np.expm1(-cumulative_hazard))
        late = special.gammainccinv(self.shape, np.exp(-np.minimum(cumulative_hazard, 600)))
        age = self.scale * np.where(cumulative_hazard < 1, early, late)
        far = cumulative_hazard > 600
        for _ in range(8 if far.any() else 0):  # Newton, where the reliability itself underflows
            step = (cumulative_hazard - self._cumulative_hazard(age)) / self._hazard(age)
            age = np.where(far & np.isfinite(age), age + step, age)
        return age

    def _restricted_mean(self, t: Floats) -> Floats:
        x = t / self.scale
        return t * special.gammaincc(self.shape, x) + self.mean() * special.gammainc(self.shape + 1, x)

    def _mean_residual_life(self, age: Floats) -> Floats:
        return self.mean() - age + np.where(age > 0, self.scale * age * self._hazard(age), 0)

    def _scaled_params(self, factor: float) -> dict[str, float]:
        return {"scale": self.scale * factor}


CLASSES: dict[str, type[Distribution]] = {
    law.family: law for law in (Weibull, Weibull3, Exponential, Normal, Lognormal, Gamma, WeibullMixture)
}
FAMILIES = tuple(CLASSES)
PARAMETERS = {family: law.parameter_names() for family, law in CLASSES.items()}


def make_distribution(family: str, params: Mapping[str, float]) -> Distribution:
    require_choice("family", family, FAMILIES)
    names = PARAMETERS[family]
    faults = [f"{name} is missing" for name in names if name not in params]
    faults += [f"{name!r} is not one of them" for name in params if name not in names]
    if faults:
        raise InputError(f"The {family} family takes {', '.join(names)}: {'; '.join(faults)}.")
    return CLASSES[family](**params)
