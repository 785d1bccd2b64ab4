"""Likelihood-ratio bounds, from the profile likelihood and from the contour of the confidence region.

They serve every family whose parameters are one position and at most one spread (`Parameter.role`).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import optimize, special

from .data import Sample
from .distribution import Distribution
from .families import CLASSES
from .parameters import Positive
from .result import Fit, parameter_derivatives
from .special import Floats

INFINITE_DEVIANCE = 1e300
SPREAD_REACH = 10.0  # in logs; a bound further from the estimate than this is reported as open
POSITION_REACH = 300.0
MIN_SHAPE = 0.01  # below this shape the scale leaves floating point, which would pass for a bound
Limits = tuple[float | None, float | None]

DIRECTIONS = 32  # the polygon then lies within about 1% of the region's radius
MAX_RADIUS = 30
EDGE_SHARE = 0.9  # a deviance below this share of the critical one lies inside the region


def can_profile(family: type[Distribution]) -> bool:
    """Whether the family's parameters are one position and at most one spread."""
    roles = [parameter.role for parameter in family.parameters]
    return roles in (["position"], ["position", "spread"], ["spread", "position"])


def critical_deviance(confidence: float, failures: int) -> float:
    """The chi-square quantile, raised by a Bartlett-type factor so that small samples keep their coverage."""
    return float(special.chdtri(1, 1 - confidence)) * (1 + 1 / failures)


@dataclass(frozen=True)
class Profile:
    """The profile likelihood round `best`, the maximum-likelihood fit of `sample`.

    A bound lies where the deviance reaches `threshold`. A position is a log age, or a plain age for a family
    that reaches below age 0.
    """

    sample: Sample
    best: Fit
    threshold: float

    def parameter(self, name: str) -> Limits:
        """The lower and upper bound of a parameter. An open end is None."""
        value, se = self.best.params[name], self.best.se[name]
        if name != self.spread:
            if self._position_is_scale:
                return self._age_limits(None, value, se)
            return self._limits(lambda mu: self._best_over_spread(mu, None), value, se, self._reach)
        ends = self._limits(self.best_over_position, math.log(value), se / value, SPREAD_REACH)
        lower, upper = _exponentiated(ends)
        return (None if name == "shape" and lower and lower < MIN_SHAPE else lower), upper

    def quantile(self, share: float, se: float) -> Limits:
        """The bounds of the age by which `share` has failed. Its standard error `se` sets the first step."""
        return self._age_limits(share, float(self.best.distribution.quantile(share)), se)

    @cached_property
    def middle_share(self) -> float:
        """The mean share failed at the failure ages. Its quantile hardly depends on the spread."""
        age, weight = self.sample.informative_failure_ages()
        return float(np.clip(self.best.distribution.cdf(age) @ weight / self.sample.failures, 1e-12, 0.99))

    def coordinates(self, life: Distribution, share: float) -> Floats:
        """A life's log spread and the position of its `share` quantile: the inverse of the method `life`."""
        spread = life.params[self.spread] if self.spread else 1
        age = float(life.quantile(share))
        return np.array([math.log(spread), np.log(age) if self._in_logs else age])

    @cached_property
    def spread(self) -> str | None:
        """The name of the spread parameter, if the family has one."""
        return next((each.name for each in self._family.parameters if each.role == "spread"), None)

    @property
    def _family(self) -> type[Distribution]:
        return CLASSES[self.best.family]

    @cached_property
    def _position_is_scale(self) -> bool:
        """Whether the position parameter is a scale, which is searched in logs, rather than a mu."""
        return any(each.role == "position" and isinstance(each, Positive) for each in self._family.parameters)

    @property
    def _in_logs(self) -> bool:
        return self._family.positive_ages

    @property
    def _reach(self) -> float:
        if self._in_logs or not self.spread:
            return POSITION_REACH
        return POSITION_REACH * (1e3 * self.best.params[self.spread])

    def _age_limits(self, share: float | None, age: float, se: float) -> Limits:
        def deviance(position: float) -> float:
            return self._best_over_spread(position, share)

        if self._in_logs:
            return _exponentiated(self._limits(deviance, math.log(age), se / age, self._reach))
        return self._limits(deviance, age, se, self._reach)

    def life(self, log_spread: float, position: float, share: float | None) -> Distribution:
        """The life with that spread whose `share` quantile lies at `position`.

        Without a `share`, `position` is the family's own position parameter.
        """
        spread = math.exp(log_spread)
        if share is not None:
            offset = float(self._build(spread, 0).quantile(share))
            position -= math.log(offset) if self._in_logs else offset
        return self._build(spread, position)

    def _build(self, spread: float, position: float) -> Distribution:
        value = math.exp(position) if self._position_is_scale else position
        return self._family(*(spread if each.role == "spread" else value for each in self._family.parameters))

    def deviance(self, log_spread: float, position: float, share: float | None) -> float:
        """Twice the log-likelihood by which that life falls short of the best fit."""
        try:
            loglik = self.life(log_spread, position, share).log_likelihood(self.sample)
        except (ValueError, OverflowError):  # beyond the range of floating point
            return INFINITE_DEVIANCE
        deviance = 2 * ((self.best.loglik or 0) - loglik)
        return max(deviance, 0) if math.isfinite(deviance) else INFINITE_DEVIANCE

    def _best_over_spread(self, position: float, share: float | None) -> float:
        """The least deviance of any life with that position."""
        if not self.spread:
            return self.deviance(0, position, share)
        spread, se = self.best.params[self.spread], self.best.se[self.spread]
        return _minimise(lambda value: self.deviance(value, position, share), math.log(spread), se / spread)

    def best_over_position(self, log_spread: float) -> float:
        """The least deviance of any life with that spread."""
        life, share = self.best.distribution, self.middle_share
        ages = life.quantile([share, share * (1 - 0.5 / math.sqrt(self.sample.failures))])
        start, nearby = np.log(ages) if self._in_logs else ages
        return _minimise(
            lambda position: self.deviance(log_spread, position, share), start, start - nearby, False
        )

    def _limits(self, deviance: Callable[[float], float], centre: float, se: float, reach: float) -> Limits:
        """The points on each side of `centre` at which the deviance reaches the threshold."""
        target = math.sqrt(self.threshold)

        def end(direction: int) -> float | None:
            def excess(distance: float) -> float:
                return min(math.sqrt(deviance(centre + direction * distance)), 10 * target) - target

            # A standard error can underflow to 0, which no doubling would leave.
            near, far = 0.0, min(target * se, reach / 100) or reach / 100
            while excess(far) < 0:
                if far >= reach:
                    return None
                near, far = far, min(2 * far, reach)
            distance = optimize.brentq(excess, near, far, xtol=1e-5 * far)
            # A jump, not a crossing, is the edge of floating point and no limit set by the records.
            return centre + direction * distance if abs(excess(distance)) < 0.05 * target else None

        return end(-1), end(1)


def _minimise(deviance: Callable[[float], float], start: float, step: float, limited: bool = True) -> float:
    """The minimum downhill from `start`. A `limited` search keeps within the reach of a spread."""
    reach = SPREAD_REACH if limited else math.inf
    step = min(step, 1) if limited else step

    def loss(steps: float) -> float:
        return math.log1p(deviance(start + min(max((steps - 10) * step, -reach), reach)))

    # Counting from 10 makes Brent's relative tolerance an absolute one.
    found = optimize.minimize_scalar(loss, bracket=(10, 10.5), options={"xtol": 1e-4})
    return math.expm1(found.fun)


def _exponentiated(ends: Limits) -> Limits:
    lower, upper = (None if end is None or end > 700 else math.exp(end) for end in ends)
    return lower, upper


@np.errstate(all="ignore")
def contour_lives(profile: Profile) -> list[Distribution] | None:
    """The lives on the edge of the likelihood-ratio region, whose envelope bounds a whole curve.

    None if the region is open, is too bent to trace, or leaves the range of floating point.
    """
    share = profile.middle_share
    centre = profile.coordinates(profile.best.distribution, share)
    # In units of the standard errors the region is nearly a circle.
    slopes = parameter_derivatives(profile.best, lambda life: profile.coordinates(life, share))
    covariance = slopes.T @ np.array(profile.best.covariance) @ slopes
    values, vectors = np.linalg.eigh(covariance)
    axes = vectors * np.sqrt(np.maximum(values, 0) * profile.threshold)
    if not profile.spread:
        steps = [axes[:, -1], -axes[:, -1]]
    else:
        angles = np.linspace(0, 2 * math.pi, DIRECTIONS, endpoint=False)
        steps = list((axes @ [np.cos(angles), np.sin(angles)]).T)
    edge = []
    for step in steps:
        length = _crossing(profile, share, centre, step)
        if length is None:
            return None
        edge.append(centre + length * step)
    if profile.spread and _misses_a_ridge(profile, np.array(edge)):
        return None
    return [profile.life(log_spread, position, share) for log_spread, position in edge]


def _misses_a_ridge(profile: Profile, edge: Floats) -> bool:
    """Whether the region goes on past the traced edge, as it can when late entry bends it."""
    outermost = edge[:, 0].min(), edge[:, 0].max()
    return any(profile.best_over_position(each) < EDGE_SHARE * profile.threshold for each in outermost)


def _crossing(profile: Profile, share: float, centre: Floats, step: Floats) -> float | None:
    """How many times `step` the edge lies from the centre. It is 1 for a quadratic log-likelihood."""

    @cache
    def excess(length: float) -> float:
        log_spread, position = centre + length * step
        return min(math.sqrt(profile.deviance(log_spread, position, share) / profile.threshold), 10) - 1

    near, far = 0.0, 1.0
    if excess(near) >= 0:  # the best fit itself cannot be built again
        return None
    while excess(far) < 0:
        if far > MAX_RADIUS:
            return None
        near, far = far, 2 * far
    length = optimize.brentq(excess, near, far, xtol=2e-3)
    # A jump, not a crossing, is the edge of floating point.
    return length if abs(excess(length)) < 0.05 else None
