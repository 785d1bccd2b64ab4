"""The lives on the edge of the likelihood-ratio region. Their envelope bounds a whole curve at once."""

import math
from functools import cache

import numpy as np
from scipy import optimize

from .delta import parameter_slopes
from .distribution import Distribution
from .profile import Profile
from .special import Floats

DIRECTIONS = 32  # the polygon then lies within about 1% of the region's radius
FURTHEST_STEPS = 30
REACHED = 0.9  # of the critical deviance


@np.errstate(all="ignore")
def edge_lives(profile: Profile) -> list[Distribution] | None:
    """None if the region is open, is too bent to trace, or leaves the range of floating point."""
    share = profile.middle_share
    centre = profile.coordinates(profile.best.distribution, share)
    # In units of the standard errors the region is nearly a circle.
    slopes = parameter_slopes(profile.best, lambda life: profile.coordinates(life, share))
    covariance = slopes.T @ np.array(profile.best.covariance) @ slopes
    values, vectors = np.linalg.eigh(covariance)
    axes = vectors * np.sqrt(np.maximum(values, 0) * profile.threshold)
    if profile.best.family == "exponential":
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
    if profile.best.family != "exponential" and _misses_a_ridge(profile, np.array(edge)):
        return None
    return [profile.life(log_spread, position, share) for log_spread, position in edge]


def _misses_a_ridge(profile: Profile, edge: Floats) -> bool:
    """Late entry can bend the region out of sight of its centre. It then goes on past the spreads found."""
    outermost = edge[:, 0].min(), edge[:, 0].max()
    return any(profile.best_over_position(each) < REACHED * profile.threshold for each in outermost)


def _crossing(profile: Profile, share: float, centre: Floats, step: Floats) -> float | None:
    """How many steps from the centre the edge lies: 1 if the likelihood were that of a normal law."""

    @cache
    def excess(length: float) -> float:
        log_spread, position = centre + length * step
        return min(math.sqrt(profile.deviance(log_spread, position, share) / profile.threshold), 10) - 1

    near, far = 0.0, 1.0
    if excess(near) >= 0:  # the best fit itself cannot be built again
        return None
    while excess(far) < 0:
        if far > FURTHEST_STEPS:
            return None
        near, far = far, 2 * far
    length = optimize.brentq(excess, near, far, xtol=2e-3)
    # A jump, not a crossing, is the edge of floating point.
    return length if abs(excess(length)) < 0.05 else None
