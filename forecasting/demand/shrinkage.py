"""A Poisson regression of failures on exposure, whose effects are shrunk as far as the evidence says.

log rate = fleet level + model + later life + model × life + random walk over periods + tilt × age score.
Each family of effects has a normal prior. Its spread is estimated from the data, under an exponential prior.
"""

from dataclasses import dataclass

import numpy as np

_FIXED, _MODEL, _LATER, _BOTH, _DRIFT = range(5)
# Prior means of the spreads, in log hazard; for drift, over one year.
_TYPICAL_SPREAD = np.array([10.0, 0.4, 0.4, 0.2, 0.15])
# Shapes of mechanical parts lie between about 0.5 and 8. This matters only with a handful of failures.
_TYPICAL_SHAPE, _SHAPE_SPREAD = 2.0, 0.7
_MAX_STEPS = 60


@dataclass(frozen=True, eq=False)
class Effects:
    level: np.ndarray  # today's log multiplier of each group: 2 × model, plus 1 for later lives
    tilt: float
    covariance: np.ndarray  # of the levels, then the tilt
    drift_variance: float  # a year
    recent_change: float  # today's log level less the average over all failures


def fit_effects(
    events: np.ndarray, exposure: np.ndarray, scores: np.ndarray, period_years: float, shape: float
) -> Effects:
    """Posterior mode by Newton's method, with a fixed-point update of the spreads at each step.

    `events` and `exposure` are [period, group, age bin]. `shape` is the Weibull shape at a tilt of 0.
    """
    periods, groups, _ = events.shape
    design, family = _design(groups, periods, period_years)
    sizes = np.bincount(family, minlength=len(_TYPICAL_SPREAD))
    exposure = exposure * (start := events.sum() / exposure.sum())
    spread, beta = _TYPICAL_SPREAD, np.zeros(len(family))
    for _ in range(_MAX_STEPS):
        gradient, information = _derivatives(design @ beta, events, exposure, scores)
        precision = 1 / spread[family] ** 2
        gradient = design.T @ gradient - precision * beta
        information = design.T @ information @ design + np.diag(precision)
        stiffness = 1 / (_SHAPE_SPREAD * (1 + beta[-1])) ** 2
        gradient[-1] -= stiffness * (1 + beta[-1]) * np.log(shape * (1 + beta[-1]) / _TYPICAL_SHAPE)
        information[-1, -1] += stiffness
        covariance = np.linalg.inv(information)
        step = covariance @ gradient
        largest = max(np.abs(design @ step).max(), 2 * abs(step[-1]) / (1 + beta[-1]))
        beta = beta + step / max(largest, 1.0)
        determined = sizes - np.bincount(family, np.diag(covariance) * precision, len(sizes))
        before, spread = spread, _spreads(np.bincount(family, beta**2, len(sizes)), determined, spread)
        if largest < 1e-3 and np.abs(np.log(spread / before)).max() < 1e-2:
            break
    natural, today = design @ beta, np.delete(design, np.s_[groups:-1], axis=0)
    return Effects(
        level=natural[:groups] + np.log(start),
        tilt=float(beta[-1]),
        covariance=today @ covariance @ today.T,
        drift_variance=float(spread[_DRIFT] ** 2),
        recent_change=-float(np.average(natural[groups:-1], weights=events.sum(axis=(1, 2)))),
    )


def _design(groups: int, periods: int, period_years: float) -> tuple[np.ndarray, np.ndarray]:
    """The matrix from effects to (group levels, period levels, tilt), and each effect's family."""
    group = np.arange(groups)
    blocks = [np.ones((groups, 1)), np.eye(groups // 2)[group // 2], group[:, None] % 2 - 0.5, np.eye(groups)]
    family = np.repeat(
        [_FIXED, _MODEL, _LATER, _BOTH, _DRIFT, _FIXED], [1, groups // 2, 1, groups, periods - 1, 1]
    )
    design = np.zeros((groups + periods + 1, len(family)))
    design[:groups, :-periods] = np.hstack(blocks)
    design[groups:-1, -periods:-1] = np.sqrt(period_years) * np.triu(np.ones((periods, periods - 1)))
    design[-1, -1] = 1
    return design, family


def _derivatives(
    natural: np.ndarray, events: np.ndarray, exposure: np.ndarray, scores: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Gradient and information of the log-likelihood in (group levels, period levels, tilt)."""
    groups = events.shape[1]
    tilted = np.exp(natural[-1] * scores)
    moments = exposure @ np.column_stack([tilted, tilted * scores, tilted * scores**2])
    fitted, first, second = np.exp(natural[groups:-1, None] + natural[:groups]) * moments.transpose(2, 0, 1)
    missed = events.sum(axis=2) - fitted
    gradient = np.concatenate([missed.sum(axis=0), missed.sum(axis=1), [np.sum(events @ scores - first)]])
    information = np.diag(np.concatenate([fitted.sum(axis=0), fitted.sum(axis=1), [second.sum()]]))
    information[groups:-1, :groups], information[:groups, groups:-1] = fitted, fitted.T
    information[-1, :-1] = information[:-1, -1] = np.concatenate([first.sum(axis=0), first.sum(axis=1)])
    return gradient, information


def _spreads(squares: np.ndarray, determined: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """A step to the mode in log spread, where squares / spread² + 1 = determined + spread / typical."""
    updated = np.sqrt((squares + spread**2) / (determined + spread / _TYPICAL_SPREAD))
    updated[_FIXED] = _TYPICAL_SPREAD[_FIXED]
    return updated
