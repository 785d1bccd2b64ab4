"""Likelihood-ratio bounds: how far a quantity can move before the best fit that has it is clearly worse."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from .distribution import Distribution
from .families import Exponential, Gamma, Lognormal, Normal
from .result import Fit
from .sample import Sample
from .special import Floats
from .weibull import Weibull

# Each family from its spread parameter (shape or sigma) and its position (mu, or the log of its scale).
BUILDERS: dict[str, Callable[[float, float], Distribution]] = {
    "exponential": lambda _, position: Exponential(math.exp(position)),
    "weibull": lambda shape, position: Weibull(shape, math.exp(position)),
    "gamma": lambda shape, position: Gamma(shape, math.exp(position)),
    "normal": lambda sigma, position: Normal(position, sigma),
    "lognormal": lambda sigma, position: Lognormal(position, sigma),
}
HOPELESS = 1e300
SPREAD_REACH = 10.0  # in logs; a bound further from the estimate than this is reported as open
POSITION_REACH = 300.0
FLATTEST = 0.01  # below this shape the scale leaves floating point, which would pass for a bound
Ends = tuple[float | None, float | None]


def critical_deviance(confidence: float, failures: int) -> float:
    """The chi-square point, raised by a Bartlett-type factor, without which small samples under-cover."""
    return float(special.chdtri(1, 1 - confidence)) * (1 + 1 / failures)


@dataclass(frozen=True)
class Profile:
    """`best` is the maximum-likelihood fit of `sample`. Ages are in logs, except for the normal."""

    sample: Sample
    best: Fit
    threshold: float

    def parameter(self, name: str) -> Ends:
        value, se = self.best.params[name], self.best.se[name]
        if name == "mu":
            return self._ends(lambda mu: self._best_over_spread(mu, None), value, se, self._reach)
        if name in ("scale", "mean"):
            return self._age_ends(None, value, se)
        ends = self._ends(self.best_over_position, math.log(value), se / value, SPREAD_REACH)
        lower, upper = _exponentiated(ends)
        return (None if name == "shape" and lower and lower < FLATTEST else lower), upper

    def quantile(self, share: float, se: float) -> Ends:
        return self._age_ends(share, float(self.best.distribution.quantile(share)), se)

    @cached_property
    def middle_share(self) -> float:
        """The share failed in the middle of the failures, whose age hardly moves with the spread."""
        age, weight = self.sample.telling_ages()
        return float(np.clip(self.best.distribution.cdf(age) @ weight / self.sample.failures, 1e-12, 0.99))

    def coordinates(self, life: Distribution, share: float) -> Floats:
        """The log spread and the position from which `life` builds it."""
        spread = life.params.get("shape", life.params.get("sigma", 1))
        age = float(life.quantile(share))
        return np.array([math.log(spread), np.log(age) if self._in_logs else age])

    @property
    def _in_logs(self) -> bool:
        return self.best.family != "normal"

    @property
    def _reach(self) -> float:
        return POSITION_REACH * (1 if self._in_logs else 1e3 * self.best.params["sigma"])

    def _age_ends(self, share: float | None, age: float, se: float) -> Ends:
        def deviance(position: float) -> float:
            return self._best_over_spread(position, share)

        if self._in_logs:
            return _exponentiated(self._ends(deviance, math.log(age), se / age, self._reach))
        return self._ends(deviance, age, se, self._reach)

    def life(self, log_spread: float, position: float, share: float | None) -> Distribution:
        """The one with that spread whose `share` quantile (or, for None, own position) is `position`."""
        build, spread = BUILDERS[self.best.family], math.exp(log_spread)
        if share is not None:
            offset = float(build(spread, 0).quantile(share))
            position -= math.log(offset) if self._in_logs else offset
        return build(spread, position)

    def deviance(self, log_spread: float, position: float, share: float | None) -> float:
        try:
            loglik = self.sample.log_likelihood(self.life(log_spread, position, share))
        except (ValueError, OverflowError):  # beyond the range of floating point
            return HOPELESS
        deviance = 2 * ((self.best.loglik or 0) - loglik)
        return max(deviance, 0) if math.isfinite(deviance) else HOPELESS

    def _best_over_spread(self, position: float, share: float | None) -> float:
        if self.best.family == "exponential":
            return self.deviance(0, position, share)
        name = "shape" if "shape" in self.best.params else "sigma"
        spread, se = self.best.params[name], self.best.se[name]
        return _least(lambda value: self.deviance(value, position, share), math.log(spread), se / spread)

    def best_over_position(self, log_spread: float) -> float:
        """The least deviance of any life with that spread."""
        life, share = self.best.distribution, self.middle_share
        ages = life.quantile([share, share * (1 - 0.5 / math.sqrt(self.sample.failures))])
        start, nearby = np.log(ages) if self._in_logs else ages
        return _least(
            lambda position: self.deviance(log_spread, position, share), start, start - nearby, False
        )

    def _ends(self, deviance: Callable[[float], float], centre: float, se: float, reach: float) -> Ends:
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


def _least(deviance: Callable[[float], float], start: float, step: float, limited: bool = True) -> float:
    """The minimum downhill from `start`. A `limited` search keeps within the reach of a spread."""
    reach = SPREAD_REACH if limited else math.inf
    step = min(step, 1) if limited else step

    def loss(steps: float) -> float:
        return math.log1p(deviance(start + min(max((steps - 10) * step, -reach), reach)))

    # Counting from 10 makes Brent's relative tolerance an absolute one.
    found = optimize.minimize_scalar(loss, bracket=(10, 10.5), options={"xtol": 1e-4})
    return math.expm1(found.fun)


def _exponentiated(ends: Ends) -> Ends:
    lower, upper = (None if end is None or end > 700 else math.exp(end) for end in ends)
    return lower, upper
