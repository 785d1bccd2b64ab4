"""Poisson regression of failures on exposure, with empirical Bayes shrinkage of its effects.

log rate = fleet level + model + later life + model × life + trend + random walk + tilt × age score. Each
family of effects has a normal prior. Its standard deviation, the spread, is estimated from the data and
may be zero.
"""

from dataclasses import dataclass

import numpy as np

from .counts import normalised

_MODEL, _LATER, _BOTH, _WALK, _TREND, _FIXED = range(6)
# A family is as likely absent as present. If present, its spread is exponential with these means. Groups
# differ in log life, which the shape turns into log hazard. The walk and the trend are in log hazard a year:
# scaled up for a steep life, they would take over part of the ageing of vehicles that were bought together.
_GROUP_SPREAD, _DRIFT_SPREAD = np.array([0.25, 0.25, 0.125]), np.array([0.2, 0.1])
_SPREAD_CHOICES = np.concatenate([[0.0], np.geomspace(0.05, 10, 24)])
_SPREAD_PRIOR = np.concatenate([[1.0], normalised(np.log(_SPREAD_CHOICES[1:]) - _SPREAD_CHOICES[1:])])
_VAGUE_SPREAD = 10.0
# Shapes of mechanical parts lie between about 0.5 and 8. This matters only with a handful of failures.
TYPICAL_SHAPE, _SHAPE_SPREAD = 2.0, 0.7
_MAX_STEPS = 60
# Each failure brings this share of the average exposure, or lives of no length would give an endless rate.
_MIN_EXPOSURE = 0.002


@dataclass(frozen=True, eq=False)
class Effects:
    """The fitted effects, with their covariance from the Laplace approximation."""

    level: np.ndarray  # today's log multiplier of each group: 2 × model, plus 1 for later lives
    tilt: float
    covariance: np.ndarray  # of the levels, then the tilt
    trend: float  # in the log level, a year
    walk_variance: float  # a year
    recent_change: float  # today's log level less its average over all failures
    evidence: float  # log marginal likelihood, less the terms that no base hazard changes


def fit_effects(
    events: np.ndarray, exposure: np.ndarray, scores: np.ndarray, period_years: float, shape: float
) -> Effects:
    """Find the posterior mode by Newton's method, updating the spreads along the way.

    `events` and `exposure` are [period, group, age bin]. `shape` is the Weibull shape at a tilt of 0.
    """
    periods, groups, _ = events.shape
    design, family = _design(groups, periods, period_years)
    start = events.sum() / exposure.sum()
    exposure = (1 - _MIN_EXPOSURE) * start * exposure + _MIN_EXPOSURE * events
    spread, beta = np.append(_typical_spreads(TYPICAL_SHAPE), _VAGUE_SPREAD), np.zeros(len(family))
    for _ in range(_MAX_STEPS):
        gradient, information = _derivatives(design @ beta, events, exposure, scores)
        shape_precision = 1 / (_SHAPE_SPREAD * (1 + beta[-1])) ** 2
        gradient[-1] -= shape_precision * (1 + beta[-1]) * np.log(shape * (1 + beta[-1]) / TYPICAL_SHAPE)
        information[-1, -1] += shape_precision
        precision = 1 / spread[family] ** 2
        covariance = np.linalg.inv(design.T @ information @ design + np.diag(precision))
        step = covariance @ (design.T @ gradient - precision * beta)
        largest = max(np.abs(design @ step).max(), 2 * abs(step[-1]) / (1 + beta[-1]))
        beta = beta + step / max(largest, 1.0)
        if largest < 0.5:  # near enough to the mode for the likelihood to be nearly normal
            typical = _typical_spreads(shape * (1 + beta[-1]))
            change = _spreads(beta, covariance, family, spread, typical) / spread
            if largest < 3e-3 and np.abs(change - 1).max() < 0.03:
                break
            spread = spread * change**0.7  # damped, since two families may explain the same thing
    natural, today = design @ beta, np.delete(design, np.s_[groups:-1], axis=0)
    rates = np.log(start) + natural[groups:-1, None, None] + natural[:groups, None] + natural[-1] * scores
    penalty = precision @ beta**2 - np.log(precision).sum() - np.linalg.slogdet(covariance)[1]
    return Effects(
        level=natural[:groups] + np.log(start),
        tilt=float(beta[-1]),
        covariance=today @ covariance @ today.T,
        trend=float(beta[-2]),
        walk_variance=float(spread[_WALK] ** 2),
        recent_change=-float(np.average(natural[groups:-1], weights=events.sum(axis=(1, 2)))),
        evidence=float(np.sum(events * rates) - penalty / 2),
    )


def _typical_spreads(shape: float) -> np.ndarray:
    return np.concatenate([max(shape, 1.0) * _GROUP_SPREAD, _DRIFT_SPREAD])


def _design(groups: int, periods: int, period_years: float) -> tuple[np.ndarray, np.ndarray]:
    """The matrix from effects to (group levels, period levels, tilt), and each effect's family."""
    group = np.arange(groups)
    sizes = [1, groups // 2, 1, groups, periods - 1, 1, 1]
    family = np.repeat([_FIXED, _MODEL, _LATER, _BOTH, _WALK, _TREND, _FIXED], sizes)
    design = np.zeros((groups + periods + 1, len(family)))
    design[:groups, 0] = design[-1, -1] = 1
    design[:groups, family == _MODEL] = np.eye(groups // 2)[group // 2]
    design[:groups, family == _LATER] = group[:, None] % 2 - 0.5
    design[:groups, family == _BOTH] = np.eye(groups)
    design[groups:-1, family == _WALK] = np.sqrt(period_years) * np.triu(np.ones((periods, periods - 1)))
    design[groups:-1, -2] = period_years * (np.arange(periods) + 0.5 - periods)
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


def _spreads(
    beta: np.ndarray, covariance: np.ndarray, family: np.ndarray, spread: np.ndarray, typicals: np.ndarray
) -> np.ndarray:
    """Each family's posterior mean spread, with the other families' spreads as they are."""
    updated = spread.copy()
    for kind, typical in enumerate(typicals):
        members = family == kind
        variances, directions = np.linalg.eigh(covariance[members][:, members])
        # Take the present prior out of the posterior, to leave what the data say in each direction.
        precision = np.maximum(1 / variances - 1 / spread[kind] ** 2, 0.0)
        pull = (beta[members] @ directions / variances) ** 2
        choices = (typical * _SPREAD_CHOICES[:, None]) ** 2
        evidence = (
            np.sum(pull * choices / (1 + choices * precision) - np.log1p(choices * precision), axis=1) / 2
        )
        updated[kind] = typical * max(normalised(evidence + np.log(_SPREAD_PRIOR)) @ _SPREAD_CHOICES, 1e-3)
    return updated
