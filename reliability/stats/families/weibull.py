"""The two-parameter Weibull distribution, R = exp(−(t / scale)^shape).

Without interval-censored lives the best scale for a shape has a closed form, which leaves one equation to
solve. The fit for a given shape and the small-sample correction of the shape are here too.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from ..data import Ages, Intervals, Sample
from ..distribution import Distribution
from ..errors import NoFit, no_maximum, no_spread
from ..likelihood import Estimate, estimate_at, require_positive_ages, require_spread, scale_from_log
from ..location_scale import (
    LocationScale,
    StandardDistribution,
    draw_location_and_spread,
    maximise_location_scale,
)
from ..parameters import SCALE, SHAPE
from ..special import Floats, bounded_exp, log_upper_gamma, scaled_upper_gamma
from .exponential import Exponential

TOLERANCE = 1e-9
MAX_Z = 200  # keeps a mixture's exhausted population finite


@dataclass(frozen=True)
class Weibull(Distribution):
    """The Weibull distribution. Its hazard falls with age for a shape below 1, and rises above 1."""

    shape: float
    scale: float

    family = "weibull"
    label = "Weibull"
    parameters = (SHAPE, SCALE)
    # It leads the two-parameter families, since its shape guides maintenance and its hazard is monotone.
    preference = 20

    def mean(self) -> float:
        return self.scale * float(special.gamma(1 + 1 / self.shape))

    def _log_hazard(self, t: Floats) -> Floats:
        power = special.xlogy(self.shape - 1, t / self.scale)
        return np.where(t < 0, -np.inf, np.log(self.shape) - np.log(self.scale) + power)

    def _log_density(self, t: Floats) -> Floats:
        return self._log_hazard(t) - self._cumulative_hazard(t)

    def _hazard(self, t: Floats) -> Floats:
        return np.exp(self._log_hazard(t))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return (np.maximum(t, 0) / self.scale) ** self.shape

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.scale * cumulative_hazard ** (1 / self.shape)

    def _restricted_mean(self, t: Floats) -> Floats:
        power, cum_hazard = 1 / self.shape, self._cumulative_hazard(t)
        # Kummer's form survives a cumulative hazard that underflows and a mean that overflows.
        early = t * np.exp(-cum_hazard) * special.hyp1f1(1, 1 + power, np.minimum(cum_hazard, power))
        return np.where(cum_hazard < power, early, self.mean() * special.gammainc(power, cum_hazard))

    def _mean_residual_life(self, age: Floats) -> Floats:
        power, cum_hazard = 1 / self.shape, self._cumulative_hazard(age)
        early = self.mean() - np.minimum(age, 0) - self._restricted_mean(np.maximum(age, 0))
        middle = self.mean() * np.exp(log_upper_gamma(power, cum_hazard) + cum_hazard)
        late = age * power * scaled_upper_gamma(power, cum_hazard)
        return np.select(
            [cum_hazard < 1e-3, cum_hazard < 50 + 2 * power], [early * np.exp(cum_hazard), middle], late
        )

    @classmethod
    def estimate(cls, sample: Sample) -> Estimate:
        return fit_weibull(sample)

    @classmethod
    def regress(cls, age: Floats, share: Floats, method: str) -> tuple[Self, float]:
        line = cls.paper.fit_line(age, share, method)
        return cls(1 / line.slope, math.exp(line.intercept)), line.r_squared

    def draw_parameters(self, covariance: Floats, noise: Floats) -> list[Floats]:
        slopes = np.array([1 / self.scale, -1 / self.shape])
        working = covariance[::-1, ::-1] * np.outer(slopes, slopes)
        location, spread = draw_location_and_spread(np.log(self.scale), 1 / self.shape, working, noise)
        return [1 / spread, bounded_exp(location)]


def fit_weibull(sample: Sample, near_shape: float | None = None) -> Estimate:
    """Fit by maximum likelihood. `near_shape` is a first guess, which only shortens the search."""
    require_positive_ages(sample)
    require_spread(sample)
    if sample.intervals.weight.size:
        return fit_extreme_value(sample)
    exact, running, entered = sample.exact, sample.running, sample.entered
    ages = np.concatenate((exact.age, running.age, entered.age))
    # In units of the oldest age no power of an age can overflow.
    oldest = float(ages.max())
    logs = np.log(np.divide(ages, oldest, out=ages), out=ages)
    powers = np.empty((3, logs.size))
    np.concatenate((exact.weight, running.weight, -entered.weight), out=powers[0])
    np.multiply(powers[0], logs, out=powers[1])
    np.multiply(powers[1], logs, out=powers[2])
    failures = sample.failures
    centre = float(logs[: exact.age.size] @ exact.weight) / failures
    if entered.age.size:
        _require_peak(powers, centre)
    shape, exposure, mean, curvature = _solve_shape(powers, logs, centre, near_shape)

    log_scale = math.log(exposure / failures) / shape
    scale = scale_from_log(log_scale + math.log(oldest))
    loglik = failures * (math.log(shape) - math.log(oldest) - shape * log_scale + (shape - 1) * centre - 1)
    shape_variance = 1 / (failures * curvature)
    slope = scale * (mean - log_scale) / shape  # of the best scale against the shape
    scale_variance = (scale / shape) ** 2 / failures + slope * slope * shape_variance
    covariance = np.array(
        [[shape_variance, slope * shape_variance], [slope * shape_variance, scale_variance]]
    )
    return Estimate((shape, scale), covariance, loglik + sample.log_widths)


def _require_peak(powers: Floats, centre: float) -> None:
    """Raise NoFit unless the profile likelihood starts by rising. It is concave, so it then has a maximum."""
    from_new, span, moment = powers.sum(axis=1).tolist()
    if from_new == 0 and (span <= 0 or centre <= moment / (2 * span)):
        raise no_maximum()


def _solve_shape(
    powers: Floats, logs: Floats, centre: float, near_shape: float | None
) -> tuple[float, float, float, float]:
    """Find the shape by a bracketed Newton's method in 1 / shape, where the score is nearly linear."""
    low, high, spread = 0.0, math.inf, 1 / near_shape if near_shape else -0.6 * centre
    scratch = np.empty_like(logs)
    for _ in range(200):
        shape = 1 / spread
        np.exp(np.multiply(logs, shape, out=scratch), out=scratch)
        exposure, first, second = powers.dot(scratch).tolist()
        if exposure <= 0:
            raise no_spread()
        mean = first / exposure
        curvature = second / exposure - mean * mean + spread * spread
        if curvature <= 0:
            break
        step = (mean - centre - spread) * spread * spread / curvature
        if min(abs(step), high - low) < TOLERANCE * spread:
            return shape, exposure, mean, curvature
        low, high = (spread, high) if step > 0 else (low, spread)
        proposal = min(max(spread + step, spread / 10), spread * 10)
        spread = proposal if low < proposal < high else (low + high) / 2
    raise no_maximum()


def _power_transformed(sample: Sample, shape: float) -> tuple[Sample, float]:
    """The sample with each age as (age / unit) ** shape, which makes a Weibull exponential; and that unit."""
    lower, upper, weight = sample.intervals
    unit = float(max(ages.max(initial=0) for ages in (sample.exact.age, sample.running.age, upper))) or 1.0
    exact, running, entered = (
        Ages((part.age / unit) ** shape, part.weight)
        for part in (sample.exact, sample.running, sample.entered)
    )
    intervals = Intervals((lower / unit) ** shape, (upper / unit) ** shape, weight)
    return sample._replace(exact=exact, running=running, entered=entered, intervals=intervals), unit


def scale_given_shape(sample: Sample, shape: float) -> tuple[float, float]:
    """The maximum-likelihood scale for a given shape, and the standard error of its log."""
    transformed, unit = _power_transformed(sample, shape)
    (mean,), covariance, _ = Exponential.estimate(transformed)
    return unit * mean ** (1 / shape), math.sqrt(covariance[0, 0]) / (mean * shape)


def _shape_factor(log_shape_variance: float, share_failed: float) -> float:
    """The factor that removes the small-sample bias of the shape.

    The relative bias is about the variance of ln shape when few parts have failed, and 2.27 times that when
    all have. The cubic between those limits is an approximation, checked by simulation.
    """
    return max(1 - log_shape_variance * (1 + 1.27 * share_failed**3), 0.5)


def fit_weibull_unbiased(sample: Sample) -> Estimate:
    """Fit by maximum likelihood and correct the shape, which small samples overstate."""
    values, covariance, _ = fit_weibull(sample)
    if sample.failures < 3:
        raise NoFit(
            "too_few_failures",
            "The bias correction needs at least 3 failures. Fit without it, or use Weibayes.",
        )
    shape = values[0] * _shape_factor(
        float(covariance[0, 0]) / values[0] ** 2, sample.failures / sample.lives
    )
    scale, _ = scale_given_shape(sample, shape)
    # The standard error of ln shape stays; that of ln scale goes with 1 / shape.
    stretch = np.array([shape / values[0], scale / values[1] * values[0] / shape])
    loglik = Weibull(shape, scale).log_likelihood(sample)
    return Estimate((shape, scale), covariance * np.outer(stretch, stretch), loglik)


def _extreme_density(z: Floats) -> tuple[Floats, Floats, Floats]:
    z = np.minimum(z, MAX_Z)
    cum_hazard = np.exp(z)
    return z - cum_hazard, 1 - cum_hazard, -cum_hazard


def _extreme_reliability(z: Floats) -> tuple[Floats, Floats, Floats]:
    value = -np.exp(np.minimum(z, MAX_Z))
    return value, value, value


EXTREME_VALUE = StandardDistribution(
    _extreme_density, _extreme_reliability, lambda share: math.log(2 * share)
)


def fit_extreme_value(sample: Sample) -> Estimate:
    """Fit the Weibull as the smallest extreme value distribution of the log ages. This allows intervals."""
    model, peak = maximise_location_scale(EXTREME_VALUE, True, sample)
    return estimate_at(peak, *weibull_parameters(model, peak.theta))


def weibull_parameters(model: LocationScale, theta: Floats) -> tuple[tuple[float, float], Floats]:
    """The Weibull (shape, scale) of an extreme value model of log ages, and their derivatives in theta."""
    shape = math.exp(theta[1]) / model.unit
    scale = scale_from_log(model.centre + theta[0] / shape)
    return (shape, scale), np.array([[0, shape], [scale / shape, -scale * theta[0] / shape]])
