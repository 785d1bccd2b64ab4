"""The three-parameter Weibull distribution.

Its likelihood always grows without bound as the location nears the first failure, so the estimate is the
highest local maximum on the way there. It is found on the profile likelihood of the location.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg, optimize

from ..data import Sample
from ..distribution import Distribution
from ..errors import NoFit
from ..likelihood import (
    Estimate,
    ModelLikelihood,
    Terms,
    estimate_at,
    newton,
    require_positive_ages,
    require_spread,
)
from ..location_scale import LocationScale
from ..paper import least_squares, require_regression_ages
from ..parameters import SCALE, SHAPE, NonNegative, correlated_noise
from ..special import Floats
from .weibull import EXTREME_VALUE, Weibull, fit_weibull, weibull_parameters

GRID_STEP = 0.4  # in the log of the gap between the location and the first failure

LOCATION = NonNegative(
    "location", "The age before which nothing fails. The scale counts from there.", unit="age"
)


@dataclass(frozen=True)
class Weibull3(Distribution):
    """A Weibull life that starts after a failure-free age, `location`."""

    shape: float
    scale: float
    location: float

    family = "weibull3"
    label = "Three-parameter Weibull"
    parameters = (SHAPE, SCALE, LOCATION)
    preference = 110
    min_failures = 20
    required_lead = 5

    @property
    def _unshifted(self) -> Weibull:
        return Weibull(self.shape, self.scale)

    def mean(self) -> float:
        return self.location + self._unshifted.mean()

    def _log_density(self, t: Floats) -> Floats:
        return self._unshifted._log_density(t - self.location)

    def _hazard(self, t: Floats) -> Floats:
        return self._unshifted._hazard(t - self.location)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self._unshifted._cumulative_hazard(t - self.location)

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.location + self._unshifted._age_at(cumulative_hazard)

    def _restricted_mean(self, t: Floats) -> Floats:
        return np.minimum(t, self.location) + self._unshifted.restricted_mean(t - self.location)

    def _mean_residual_life(self, age: Floats) -> Floats:
        return self._unshifted._mean_residual_life(age - self.location)

    @classmethod
    def estimate(cls, sample: Sample) -> Estimate:
        require_positive_ages(sample)
        require_spread(sample)
        location = _best_location(sample)
        shape, scale = fit_weibull(sample.shifted(location)).values
        unshifted = LocationScale(EXTREME_VALUE, True, math.log(scale), 1 / shape)
        model = ShiftedWeibull(unshifted, location, sample.first_failure - location)
        peak = newton(ModelLikelihood(model, sample), np.zeros(3), iterations=30)
        if peak is None:
            raise NoFit(
                "no_maximum",
                "The likelihood has no smooth peak in the location, so the records do not settle a "
                "failure-free period. Use the two-parameter Weibull.",
            )
        values, jacobian = weibull_parameters(unshifted, peak.theta)
        return estimate_at(
            peak, (*values, model.location(peak.theta)), linalg.block_diag(jacobian, model.unit)
        )

    @classmethod
    def regress(cls, age: Floats, share: Floats, method: str) -> tuple[Self, float]:
        """Take the location, from 0 up to the first failure, that makes the Weibull plot straightest."""
        require_regression_ages(age, distinct=4)
        first, z = age.min(), cls.paper.height(share)

        def unexplained(depth: float) -> float:
            return 1 - least_squares(np.log(age - first + first * math.exp(-depth)), z, method).r_squared

        depth = _grid_minimum(unexplained, np.linspace(0, 24, 49))
        if depth is None or depth < 1e-6:
            raise NoFit(
                "no_threshold",
                "No failure-free period between 0 and the first failure straightens the plot. "
                "Use the two-parameter Weibull.",
            )
        location = -first * math.expm1(-depth)
        life, r_squared = Weibull.regress(age - location, share, method)
        return cls(life.shape, life.scale, location), r_squared

    def draw_parameters(self, covariance: Floats, noise: Floats) -> list[Floats]:
        # Location and scale trade off against each other, so their well-estimated sum is drawn.
        shape_shift, scale_shift, location_shift = correlated_noise(covariance, noise)
        total = self.location + self.scale
        totals = total * np.exp(np.clip((scale_shift + location_shift) / total, -10, 10))
        location = np.clip(self.location + location_shift, 0, totals * (1 - 0.1 * self.scale / total))
        return [self.shape * np.exp(np.clip(shape_shift / self.shape, -10, 10)), totals - location, location]


@dataclass(frozen=True)
class ShiftedWeibull:
    """The `Model` of the three-parameter Weibull.

    theta = (offset, ln slope) of `unshifted`, then the location's distance from `origin` in `unit`.
    """

    unshifted: LocationScale
    origin: float
    unit: float

    def location(self, theta: Floats) -> float:
        return self.origin + self.unit * float(theta[2])

    def log_density(self, theta: Floats, age: Floats) -> Terms:
        elapsed = age - self.location(theta)
        terms = self._with_location(self.unshifted.log_density(theta, elapsed), theta, elapsed)
        terms.gradient[2] += self.unit / elapsed
        terms.hessian[2, 2] += (self.unit / elapsed) ** 2
        return terms

    def log_reliability(self, theta: Floats, age: Floats) -> Terms:
        elapsed = age - self.location(theta)
        terms = self._with_location(self.unshifted.log_reliability(theta, elapsed), theta, elapsed)
        return Terms(*(np.where(elapsed > 0, part, 0) for part in terms))

    def allows(self, theta: Floats) -> bool:
        return self.unshifted.allows(theta) and self.location(theta) >= 0

    def _with_location(self, terms: Terms, theta: Floats, elapsed: Floats) -> Terms:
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


class _LocationProfile:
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
    """The location at the highest local maximum of the profile likelihood, or raise NoFit."""
    first = sample.first_failure
    spread = min(float(np.ptp(sample.failure_ages().age)) or first, first)
    depth = math.log(1e4 * math.sqrt(sample.failures) * first / spread)
    # The second point, just off zero, shows which way the profile starts.
    locations = -first * np.expm1(-np.append([0, 1e-3], np.arange(GRID_STEP, depth, GRID_STEP)))
    profile = _LocationProfile(sample)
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


def _grid_minimum(loss: Callable[[float], float], grid: Floats) -> float | None:
    """The minimum of `loss`, or None if it lies at the grid's far end."""
    best = int(np.nan_to_num([loss(point) for point in grid], nan=np.inf).argmin())
    if best == grid.size - 1:
        return None
    bounds = (grid[max(best - 1, 0)], grid[best + 1])
    return float(optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-10}).x)
