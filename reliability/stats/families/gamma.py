"""The gamma distribution.

It is fitted in the log of its shape and the log of its mean, whose estimates are nearly independent.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize, special

from ..data import Sample
from ..distribution import Distribution
from ..errors import NoFit, out_of_range
from ..likelihood import Estimate, Terms, estimate_at, maximise, require_positive_ages, require_spread
from ..paper import Line, least_squares, require_regression_ages
from ..parameters import SCALE, SHAPE, correlated_noise
from ..special import (
    STIRLING_FROM,
    Floats,
    bounded_exp,
    log_gamma_kernel,
    log_gamma_peak,
    log_upper_gamma,
    scaled_upper_gamma,
)
from .weibull import fit_weibull

STEP = 1e-4  # in ln shape: the incomplete gamma function has no closed derivative in it


@dataclass(frozen=True)
class Gamma(Distribution):
    """The gamma distribution, whose mean is shape · scale."""

    shape: float
    scale: float

    family = "gamma"
    label = "Gamma"
    parameters = (SHAPE, SCALE)
    preference = 40

    def mean(self) -> float:
        return self.shape * self.scale

    def _log_density(self, t: Floats) -> Floats:
        at_zero = special.xlogy(self.shape - 1, 0) - np.log(self.scale)
        inside = log_gamma_kernel(self.shape, t / self.scale) - np.log(t)
        return np.where(t > 0, inside, np.where(t == 0, at_zero, -np.inf))

    def _hazard(self, t: Floats) -> Floats:
        cum_hazard = self._cumulative_hazard(t)
        t = np.minimum(t, 1e30 * (self.scale + self.mean()))
        late = 1 / (t * scaled_upper_gamma(self.shape, t / self.scale))
        return np.where(cum_hazard < 100, np.exp(self._log_density(t) + cum_hazard), late)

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

    @classmethod
    def estimate(cls, sample: Sample) -> Estimate:
        require_positive_ages(sample)
        require_spread(sample)
        age, weight = sample.informative_failure_ages()
        centre = math.exp(float(np.log(age) @ weight) / sample.failures)
        peak = maximise(GammaModel(centre), sample, _start(sample, centre))
        shape, scale = math.exp(peak.theta[0]), centre * math.exp(peak.theta[1] - peak.theta[0])
        return estimate_at(peak, (shape, scale), np.array([[shape, 0], [-scale, scale]]))

    @classmethod
    def regress(cls, age: Floats, share: Floats, method: str) -> tuple[Self, float]:
        """Gamma paper depends on the shape. Take the shape that gives ln age a slope of 1 on ln quantile."""
        require_regression_ages(age)
        log_age = np.log(age)

        def line(log_shape: float) -> Line:
            return least_squares(log_age, _log_quantile(math.exp(log_shape), share), method)

        def log_slope(log_shape: float) -> float:
            return math.log(line(log_shape).slope)

        low, high = math.log(0.02), math.log(1e12)
        if log_slope(low) * log_slope(high) > 0:
            raise out_of_range()
        log_shape = optimize.brentq(log_slope, low, high, xtol=1e-11)
        best = line(log_shape)
        return cls(math.exp(log_shape), math.exp(best.intercept)), best.r_squared

    def draw_parameters(self, covariance: Floats, noise: Floats) -> list[Floats]:
        """Draw the shape and the quantile least correlated with it. The scale follows from those two."""
        values = np.array([self.shape, self.scale])
        working = covariance / np.outer(values, values)
        shape_shift, scale_shift = correlated_noise(working, noise)
        shares = special.expit(np.linspace(-14, 3, 200))
        slopes = (
            _log_quantile(self.shape * 1.0001, shares) - _log_quantile(self.shape / 1.0001, shares)
        ) / 2e-4
        best = np.abs(working[0, 1] + slopes * working[0, 0]).argmin()
        pivot = _log_quantile(self.shape, shares[best]) + slopes[best] * shape_shift + scale_shift
        shape = self.shape * np.exp(np.clip(shape_shift, -10, 10))
        return [shape, bounded_exp(np.log(self.scale) + pivot - _log_quantile(shape, shares[best]))]


@dataclass(frozen=True)
class GammaModel:
    """The `Model` of the gamma, with theta = (ln shape, ln(mean / unit))."""

    unit: float

    def log_density(self, theta: Floats, age: Floats) -> Terms:
        shape = math.exp(theta[0])
        ratio = age / (self.unit * np.exp(theta[1]))
        excess = shape * (ratio - 1)
        deviance = shape * np.log(ratio) - excess
        first, second = _peak_derivatives(shape)
        return Terms(
            log_gamma_peak(shape) + deviance - np.log(age),
            np.array([deviance + first, excess]),
            np.array([[deviance + second, excess], [excess, -shape * ratio]]),
        )

    def log_reliability(self, theta: Floats, age: Floats) -> Terms:
        ratio = age / (self.unit * np.exp(theta[1]))
        shapes = np.exp(theta[0] + np.array([-STEP, 0, STEP]))
        logs = np.array([log_upper_gamma(shape, shape * ratio) for shape in shapes])
        # Age times hazard, which is also the derivative in ln mean.
        age_hazards = np.exp([log_gamma_kernel(shape, shape * ratio) for shape in shapes] - logs)
        across = (age_hazards[2] - age_hazards[0]) / (2 * STEP)
        along_shape = (logs[2] - 2 * logs[1] + logs[0]) / STEP**2
        along_mean = -age_hazards[1] * (shapes[1] * (1 - ratio) + age_hazards[1])
        return Terms(
            logs[1],
            np.array([(logs[2] - logs[0]) / (2 * STEP), age_hazards[1]]),
            np.array([[along_shape, across], [across, along_mean]]),
        )

    def allows(self, theta: Floats) -> bool:
        return bool(-8 < theta[0] < 28 and abs(theta[1]) < 330)


def _peak_derivatives(shape: float) -> tuple[float, float]:
    """The first two derivatives of `log_gamma_peak` in ln shape."""
    if shape > STIRLING_FROM:
        return 0.5 + 1 / (12 * shape), -1 / (12 * shape)
    first = shape * (math.log(shape) - special.digamma(shape))
    return first, first + shape * (1 - shape * special.zeta(2, shape))


def _start(sample: Sample, centre: float) -> Floats:
    """A first guess: the gamma that matches the Weibull fit and its slope in the middle of the failures."""
    try:
        slope, scale = fit_weibull(sample).values
    except (NoFit, ArithmeticError):
        return np.array([0, math.log(sample.lives / sample.failures)])
    cum_hazard = float(np.clip(np.exp(slope * np.log(centre / scale)), 1e-12, 5))
    shapes = np.geomspace(0.02, 1e12, 160)
    x = special.gammaincinv(shapes, -math.expm1(-cum_hazard))
    log_slopes = shapes * np.log(x) - x - special.gammaln(shapes) + cum_hazard - math.log(cum_hazard)
    best = np.nanargmin(np.abs(log_slopes - math.log(slope)))
    return np.log([shapes[best], shapes[best] / x[best]])


def _log_quantile(shape: Floats | float, share: Floats) -> Floats:
    """The log of a quantile of the gamma distribution with scale 1."""
    return np.log(np.maximum(special.gammaincinv(shape, share), 1e-300))
