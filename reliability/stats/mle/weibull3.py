"""The three-parameter Weibull.

Its likelihood always grows without bound as the location nears the first failure, so the estimate is the
highest peak on the way there. It is found on the profile over the location.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from ..errors import NoFit
from ..sample import Sample
from ..special import Floats
from .estimate import Estimate, require_positive_ages, require_spread
from .likelihood import RowByRow, Terms
from .location_scale import EXTREME_VALUE, LocationScale
from .newton import climb, estimate_at
from .weibull import fit_weibull

GRID_STEP = 0.4  # in the log of the gap between the location and the first failure


@dataclass(frozen=True)
class ShiftedWeibull:
    """theta = (offset, ln slope) of `unshifted`, then the location's distance from `origin` in `unit`."""

    unshifted: LocationScale
    origin: float
    unit: float

    def location(self, theta: Floats) -> float:
        return self.origin + self.unit * float(theta[2])

    def log_density(self, theta: Floats, age: Floats) -> Terms:
        elapsed = age - self.location(theta)
        terms = self._widened(self.unshifted.log_density(theta, elapsed), theta, elapsed)
        terms.gradient[2] += self.unit / elapsed
        terms.hessian[2, 2] += (self.unit / elapsed) ** 2
        return terms

    def log_reliability(self, theta: Floats, age: Floats) -> Terms:
        elapsed = age - self.location(theta)
        terms = self._widened(self.unshifted.log_reliability(theta, elapsed), theta, elapsed)
        return Terms(*(np.where(elapsed > 0, part, 0) for part in terms))

    def allows(self, theta: Floats) -> bool:
        return self.unshifted.allows(theta) and self.location(theta) >= 0

    def _widened(self, terms: Terms, theta: Floats, elapsed: Floats) -> Terms:
        """Add the derivatives in the location, which acts through z just as the offset does."""
        nearness = self.unit / elapsed
        push = nearness * (np.exp(theta[1]) / self.unshifted.unit)
        first = terms.gradient[0] * push
        hessian = np.empty((3, 3, elapsed.size))
        hessian[:2, :2] = terms.hessian
        hessian[0, 2] = hessian[2, 0] = terms.hessian[0, 0] * push
        hessian[1, 2] = hessian[2, 1] = terms.hessian[0, 1] * push + first
        hessian[2, 2] = hessian[0, 2] * push + first * nearness
        return Terms(terms.value, np.vstack([terms.gradient, first]), hessian)


class _Profile:
    """The best log-likelihood at each location. Each fit starts from the shape of the one before."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.shape: float | None = None

    def __call__(self, location: float) -> float:
        try:
            (self.shape, _), _, loglik = fit_weibull(self.sample.shifted(location), self.shape)
        except (NoFit, ArithmeticError):
            self.shape, loglik = None, -math.inf
        return loglik


def _best_location(sample: Sample) -> float:
    first = sample.first_failure
    spread = min(float(np.ptp(sample.failure_ages().age)) or first, first)
    depth = math.log(1e4 * math.sqrt(sample.failures) * first / spread)
    # The second point, just off zero, shows which way the profile starts.
    locations = -first * np.expm1(-np.append([0, 1e-3], np.arange(GRID_STEP, depth, GRID_STEP)))
    profile = _Profile(sample)
    heights = np.array([profile(location) for location in locations])
    margin = 1e-11 * sample.failures
    inner = heights[1:-1]
    peaks = 1 + np.flatnonzero((inner > heights[:-2] + margin) & (inner > heights[2:] + margin))
    starts_falling = heights[0] > heights[1]
    if not peaks.size or (starts_falling and heights[0] > heights[peaks].max()):
        raise _no_threshold() if starts_falling else _runs_to_first_failure()
    best = peaks[heights[peaks].argmax()]
    low, width = locations[best - 1], locations[best + 1] - locations[best - 1]
    found = optimize.minimize_scalar(
        lambda share: -profile(low + share * width), bounds=(0, 1), options={"xatol": 1e-3}
    )
    return float(low + found.x * width)


def _no_threshold() -> NoFit:
    return NoFit(
        "no_threshold",
        "The records show no failure-free period: the best location is 0. Use the two-parameter Weibull.",
    )


def _runs_to_first_failure() -> NoFit:
    return NoFit(
        "unbounded_likelihood",
        "The likelihood has no peak: it keeps rising as the location nears the first failure. "
        "Use the two-parameter Weibull.",
    )


def fit_weibull3(sample: Sample) -> Estimate:
    require_positive_ages(sample)
    require_spread(sample)
    location = _best_location(sample)
    shape, scale = fit_weibull(sample.shifted(location)).values
    unshifted = LocationScale(EXTREME_VALUE, True, math.log(scale), 1 / shape)
    model = ShiftedWeibull(unshifted, location, sample.first_failure - location)
    peak = climb(RowByRow(model, sample), np.zeros(3), iterations=30)
    if peak is None:
        raise NoFit(
            "no_maximum",
            "The likelihood has no smooth peak in the location, so the records do not settle a "
            "failure-free period. Use the two-parameter Weibull.",
        )
    values, jacobian = unshifted.weibull_parameters(peak.theta)
    return estimate_at(peak, (*values, model.location(peak.theta)), linalg.block_diag(jacobian, model.unit))
