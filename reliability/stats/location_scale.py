"""The likelihood of a location-scale family, such as the normal, the lognormal and the Weibull.

Such a family is a standard distribution of z = slope · y − offset, where y is the standardised age or log
age. For those three, without late entry, the log-likelihood is concave in (offset, slope), so it has at most
one maximum.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .data import Sample
from .likelihood import (
    Point,
    Terms,
    maximise,
    require_spread,
)
from .special import Floats

Curve = Callable[[Floats], tuple[Floats, Floats, Floats]]  # a function of z and its first two derivatives


class StandardDistribution(NamedTuple):
    """The distribution of z."""

    log_density: Curve
    log_reliability: Curve
    start: Callable[[float], float]  # a first guess of z at the failures, from half the share that failed


@dataclass(frozen=True)
class LocationScale:
    """The `Model` of a location-scale family, with theta = (offset, ln slope)."""

    standard: StandardDistribution
    in_logs: bool
    centre: float
    unit: float

    def log_density(self, theta: Floats, age: Floats) -> Terms:
        y = np.log(age) if self.in_logs else age
        value, gradient, hessian = self._terms(self.standard.log_density, theta, y)
        gradient[1] += 1
        return Terms(value + (theta[1] - math.log(self.unit)) - (y if self.in_logs else 0), gradient, hessian)

    def log_reliability(self, theta: Floats, age: Floats) -> Terms:
        return self._terms(self.standard.log_reliability, theta, np.log(age) if self.in_logs else age)

    def allows(self, theta: Floats) -> bool:
        return bool(abs(theta[0]) < 100 and abs(theta[1]) < 25)

    def _terms(self, curve: Curve, theta: Floats, y: Floats) -> Terms:
        rise = (y - self.centre) * (np.exp(theta[1]) / self.unit)
        value, first, second = curve(rise - theta[0])
        along, across = first * rise, -second * rise
        return Terms(
            value, np.array([-first, along]), np.array([[second, across], [across, along - across * rise]])
        )


def _standardised(standard: StandardDistribution, in_logs: bool, sample: Sample) -> LocationScale:
    """The model centred on the failures, in a unit that keeps every life within a few steps of them."""
    age, weight = sample.informative_failure_ages()
    y = np.log(age) if in_logs else age
    centre = float(y @ weight) / sample.failures
    oldest = sample.last_survival
    reach = (math.log(oldest) if in_logs else oldest) - centre
    spread = float(np.abs(y - centre) @ weight) / sample.failures
    return LocationScale(standard, in_logs, centre, max(spread, reach / 3))


def maximise_location_scale(
    standard: StandardDistribution, in_logs: bool, sample: Sample
) -> tuple[LocationScale, Point]:
    """The model in which the sample was fitted, and the maximum of its likelihood."""
    require_spread(sample)
    model = _standardised(standard, in_logs, sample)
    offset = -standard.start(sample.failures / (2 * sample.lives))
    return model, maximise(model, sample, np.array([offset, 0]))


def draw_location_and_spread(
    location: float, spread: float, covariance: Floats, noise: Floats
) -> list[Floats]:
    """Draw a location and a spread. `covariance` is that of (location, ln spread).

    With heavy censoring the likelihood is a curved ridge, which normal draws would leave. So the spread is
    drawn on its own, and the distribution pivots on the age that the records estimate best.
    """
    lever = covariance[0, 1] / covariance[1, 1] if covariance[1, 1] > 0 else 0.0
    pivot_se = np.sqrt(max(covariance[0, 0] - lever * covariance[0, 1], 0))
    stretch = np.exp(np.clip(np.sqrt(covariance[1, 1]) * noise[1], -10, 10))
    return [location - lever + stretch * (lever + pivot_se * noise[0]), spread * stretch]
