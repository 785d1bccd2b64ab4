"""Laws that are a standard law in z = slope · y − offset, where y is the age or its log, standardised.

Without late entry their log-likelihood is concave in (offset, slope), so there is at most one peak.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..sample import Sample
from ..special import LOG_ROOT_TWO_PI, Floats, normal_hazard
from .estimate import Estimate, require_positive_ages, require_spread, scale_from_log
from .likelihood import Point, Terms
from .newton import estimate_at, maximise

LARGEST_Z = 200  # keeps a mixture's exhausted population finite

Curve = Callable[[Floats], tuple[Floats, Floats, Floats]]  # a function of z and its first two derivatives
Law = tuple[Curve, Curve]  # the log density and the log reliability


def _extreme_density(z: Floats) -> tuple[Floats, Floats, Floats]:
    z = np.minimum(z, LARGEST_Z)
    spent = np.exp(z)
    return z - spent, 1 - spent, -spent


def _extreme_reliability(z: Floats) -> tuple[Floats, Floats, Floats]:
    value = -np.exp(np.minimum(z, LARGEST_Z))
    return value, value, value


def _normal_density(z: Floats) -> tuple[Floats, Floats, Floats]:
    return -0.5 * z * z - LOG_ROOT_TWO_PI, -z, np.full_like(z, -1)


def _normal_reliability(z: Floats) -> tuple[Floats, Floats, Floats]:
    hazard = normal_hazard(z)
    return special.log_ndtr(-z), -hazard, hazard * (z - hazard)


EXTREME_VALUE: Law = (_extreme_density, _extreme_reliability)
NORMAL: Law = (_normal_density, _normal_reliability)


@dataclass(frozen=True)
class LocationScale:
    """theta = (offset, ln slope)."""

    law: Law
    in_logs: bool
    centre: float
    unit: float

    def log_density(self, theta: Floats, age: Floats) -> Terms:
        y = np.log(age) if self.in_logs else age
        value, gradient, hessian = self._terms(self.law[0], theta, y)
        gradient[1] += 1
        return Terms(value + (theta[1] - math.log(self.unit)) - (y if self.in_logs else 0), gradient, hessian)

    def log_reliability(self, theta: Floats, age: Floats) -> Terms:
        return self._terms(self.law[1], theta, np.log(age) if self.in_logs else age)

    def allows(self, theta: Floats) -> bool:
        return bool(abs(theta[0]) < 100 and abs(theta[1]) < 25)

    def weibull_parameters(self, theta: Floats) -> tuple[tuple[float, float], Floats]:
        """For the extreme-value law in logs: (shape, scale) and their derivatives in theta."""
        shape = math.exp(theta[1]) / self.unit
        scale = scale_from_log(self.centre + theta[0] / shape)
        return (shape, scale), np.array([[0, shape], [scale / shape, -scale * theta[0] / shape]])

    def _terms(self, curve: Curve, theta: Floats, y: Floats) -> Terms:
        rise = (y - self.centre) * (np.exp(theta[1]) / self.unit)
        value, first, second = curve(rise - theta[0])
        along, across = first * rise, -second * rise
        return Terms(
            value, np.array([-first, along]), np.array([[second, across], [across, along - across * rise]])
        )


def _standardised(law: Law, in_logs: bool, sample: Sample) -> LocationScale:
    """Centred on the failures, in a unit that keeps every life within a few steps of them."""
    age, weight = sample.telling_ages()
    y = np.log(age) if in_logs else age
    centre = float(y @ weight) / sample.failures
    oldest = sample.last_survival
    reach = (math.log(oldest) if in_logs else oldest) - centre
    spread = float(np.abs(y - centre) @ weight) / sample.failures
    return LocationScale(law, in_logs, centre, max(spread, reach / 3))


def _peak(law: Law, in_logs: bool, sample: Sample) -> tuple[LocationScale, Point]:
    require_spread(sample)
    model = _standardised(law, in_logs, sample)
    share = sample.failures / (2 * sample.lives)
    offset = -special.ndtri(share) if law is NORMAL else -math.log(2 * share)
    return model, maximise(model, sample, np.array([offset, 0]))


def _mu_and_sigma(model: LocationScale, peak: Point) -> Estimate:
    sigma = model.unit * math.exp(-peak.theta[1])
    shift = float(peak.theta[0]) * sigma
    return estimate_at(peak, (model.centre + shift, sigma), np.array([[sigma, -shift], [0, -sigma]]))


def fit_normal(sample: Sample) -> Estimate:
    return _mu_and_sigma(*_peak(NORMAL, False, sample))


def fit_lognormal(sample: Sample) -> Estimate:
    require_positive_ages(sample)
    return _mu_and_sigma(*_peak(NORMAL, True, sample))


def fit_extreme_value(sample: Sample) -> Estimate:
    """The Weibull's (shape, scale), from the extreme-value law of the log ages."""
    model, peak = _peak(EXTREME_VALUE, True, sample)
    return estimate_at(peak, *model.weibull_parameters(peak.theta))
