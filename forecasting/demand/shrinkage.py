"""Poisson regression of failures on exposure, with empirical Bayes shrinkage of its effects.

log rate = fleet level + model + later life + model × life + trend + random walk + tilt × age score, plus any
further factors, such as the depot. Each family of effects has a normal prior. Its standard deviation, the
spread, is estimated from the data and may be zero. Each vehicle may also have a frailty: a gamma multiplier
with a mean of 1, which is integrated out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from .counts import normalised

# The further factors' families are numbered from `_FURTHER` on.
_MODEL, _LATER, _BOTH, _WALK, _TREND, _FIXED, _FURTHER = range(7)
# A family is as likely absent as present. If present, its spread is exponential with these means. Groups
# differ in log life, which the shape turns into log hazard. The walk and the trend are in log hazard a year:
# scaled up for a steep life, they would take over part of the ageing of vehicles that were bought together.
_GROUP_SPREAD, _DRIFT_SPREAD = np.array([0.25, 0.25, 0.125]), np.array([0.2, 0.1])
_FACTOR_SPREAD = 0.25
_SPREAD_CHOICES = np.concatenate([[0.0], np.geomspace(0.05, 10, 24)])
_SPREAD_PRIOR = np.concatenate([[1.0], normalised(np.log(_SPREAD_CHOICES[1:]) - _SPREAD_CHOICES[1:])])
_MIN_SPREAD = 1e-3  # of the typical one
_VAGUE_SPREAD = 10.0
# Shapes of mechanical parts lie between about 0.5 and 8. This matters only with a handful of failures.
TYPICAL_SHAPE, _SHAPE_SPREAD = 2.0, 0.7
_MAX_STEPS = 60
# Each failure brings this share of the average exposure, or lives of no length would give an endless rate.
_MIN_EXPOSURE = 0.002


class Factor(NamedTuple):
    """A division of rows into `size` classes, each with a level of its own."""

    of_row: np.ndarray
    size: int
    spread: float | None = None  # of the levels, in log hazard; None: estimated from the data

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_row, values, self.size)

    def take(self, rows: np.ndarray) -> "Factor":
        return self._replace(of_row=self.of_row[rows])


@dataclass(frozen=True, eq=False)
class Table:
    """Failures and exposure [cell, age bin], and each cell's classes."""

    events: np.ndarray
    exposure: np.ndarray
    group: Factor  # 2 × model, plus 1 for later lives
    period: Factor
    further: Sequence[Factor] = ()
    vehicle: Factor | None = None  # None: vehicles have no frailty


@dataclass(frozen=True, eq=False)
class Effects:
    """The fitted effects, with their covariance from the Laplace approximation, given the frailties."""

    values: np.ndarray  # log multipliers of the groups today, the periods and the further classes; the tilt
    covariance: np.ndarray
    trend: float  # in the log level, a year
    walk_variance: float  # a year
    frailty: np.ndarray  # the log of each vehicle's mean multiplier; empty without frailties
    frailty_variance: np.ndarray  # relative
    evidence: float  # log marginal likelihood, less the terms that no base hazard changes

    @property
    def tilt(self) -> float:
        return float(self.values[-1])

    def averaged_with(self, other: "Effects", chance: float) -> "Effects":
        """The mean and covariance over two models of one table, of which the `other` has this chance."""
        names = ("values", "covariance", "trend", "walk_variance", "frailty", "frailty_variance")
        means = {name: (1 - chance) * getattr(self, name) + chance * getattr(other, name) for name in names}
        gap = self.values - other.values
        means["covariance"] += chance * (1 - chance) * np.outer(gap, gap)
        return replace(self, **means)


def fit_effects(table: Table, scores: np.ndarray, period_years: float, shape: float) -> Effects:
    """Find the posterior mode by Newton's method, updating the spreads along the way.

    `shape` is the Weibull shape at a tilt of 0.
    """
    design, family = _design(table, period_years)
    likelihood = _Likelihood(table, scores)
    typical = _typical_spreads(TYPICAL_SHAPE, len(table.further))
    given = np.array([np.nan] * _FIXED + [_VAGUE_SPREAD] + [each.spread for each in table.further], float)
    estimated = np.isnan(given)
    spread, beta = np.where(estimated, typical, np.maximum(given, 1e-4)), np.zeros(len(family))
    frailty_spread = likelihood.frailty_spread(design @ beta, shape)
    for _ in range(_MAX_STEPS):
        gradient, information, lost = likelihood.derivatives(design @ beta, frailty_spread)
        shape_precision = 1 / (_SHAPE_SPREAD * (1 + beta[-1])) ** 2
        gradient[-1] -= shape_precision * (1 + beta[-1]) * np.log(shape * (1 + beta[-1]) / TYPICAL_SHAPE)
        information[-1, -1] += shape_precision
        precision = 1 / spread[family] ** 2
        covariance = np.linalg.inv(design.T @ (information - lost) @ design + np.diag(precision))
        step = covariance @ (design.T @ gradient - precision * beta)
        largest = max(np.abs(design @ step).max(), 2 * abs(step[-1]) / (1 + beta[-1]))
        beta = beta + step / max(largest, 1.0)
        if largest < 0.5:  # near enough to the mode for the likelihood to be nearly normal
            tilted_shape = shape * (1 + beta[-1])
            typical = np.where(estimated, _typical_spreads(tilted_shape, len(table.further)), np.nan)
            change = _spreads(beta, covariance, family, spread, typical) / spread
            frailty_change = likelihood.frailty_spread(design @ beta, tilted_shape) / frailty_spread
            if largest < 3e-3 and np.abs(np.append(change, frailty_change) - 1).max() < 0.03:
                break
            spread = spread * change**0.7  # damped, since two families may explain the same thing
            frailty_spread *= frailty_change
    values = design @ beta
    penalty = precision @ beta**2 - np.log(precision).sum() - np.linalg.slogdet(covariance)[1]
    evidence = likelihood.value(values, frailty_spread) - penalty / 2
    frailty, frailty_variance = likelihood.frailties(values, frailty_spread)
    if table.vehicle:
        covariance = np.linalg.inv(design.T @ information @ design + np.diag(precision))
    values[: table.group.size] += np.log(likelihood.start)
    return Effects(
        values=values,
        covariance=design @ covariance @ design.T,
        trend=float(beta[-2]),
        walk_variance=float(spread[_WALK] ** 2),
        frailty=frailty,
        frailty_variance=frailty_variance,
        evidence=float(evidence),
    )


def unevenness(observed: np.ndarray, expected: np.ndarray, shape: float) -> float:
    """The log Bayes factor for classes that differ in their failure rate, against classes that are alike."""
    _, evidence = _gamma_evidence(observed, expected, shape)
    return float(special.logsumexp(evidence[1:], b=_SPREAD_PRIOR[1:]) - evidence[0])


def _gamma_evidence(observed: np.ndarray, expected: np.ndarray, shape: float) -> tuple[np.ndarray, ...]:
    """The candidate spreads of gamma multipliers, and the log likelihood of each."""
    # A vehicle can have a fault of its own whatever the life's shape, so a flat life does not narrow this.
    spreads = _FACTOR_SPREAD * max(shape, TYPICAL_SHAPE) * np.maximum(_SPREAD_CHOICES, _MIN_SPREAD)
    return spreads, _gamma_poisson(observed, expected, spreads[:, None])


def _gamma_poisson(observed: np.ndarray, expected: np.ndarray, spread: np.ndarray | float) -> np.ndarray:
    """The log of the mean of z^observed × exp(−z × expected) over a gamma z, added up over the classes."""
    size = 1 / spread**2
    rising = special.gammaln(size + observed) - special.gammaln(size) - observed * np.log(size)
    return np.sum(rising - (size + observed) * np.log1p(expected / size), axis=-1)


class _Likelihood:
    """The log likelihood of a table, as a function of every class's log multiplier and the tilt."""

    def __init__(self, table: Table, scores: np.ndarray) -> None:
        self.start = table.events.sum() / table.exposure.sum()
        self._exposure = (1 - _MIN_EXPOSURE) * self.start * table.exposure + _MIN_EXPOSURE * table.events
        self._events, self._event_scores = table.events.sum(axis=1), np.sum(table.events @ scores)
        self._scores, self._vehicle = scores, table.vehicle
        factors = [table.group, table.period, *table.further]
        ends = np.cumsum([factor.size for factor in factors])
        self._size = int(ends[-1]) + 1
        self._classes = np.array(
            [factor.of_row + end - factor.size for factor, end in zip(factors, ends, strict=True)]
        )
        one, other = np.triu_indices(len(factors), 1)
        self._pairs = self._classes[one] * self._size + self._classes[other]

    def value(self, values: np.ndarray, frailty_spread: float) -> float:
        fitted = self._moments(values)[0]
        rates = np.log(self.start) + values[self._classes].sum(axis=0)
        value = self._events @ (rates + 1) + values[-1] * self._event_scores
        if not self._vehicle:
            return float(value - fitted.sum())
        return float(value + _gamma_poisson(*self._by_vehicle(fitted), frailty_spread))

    def derivatives(self, values: np.ndarray, frailty_spread: float) -> tuple[np.ndarray, ...]:
        """The gradient, the information if the frailties were known, and what is lost as they are not."""
        moments, lost = self._moments(values), np.zeros(())
        if self._vehicle:
            size, owner = 1 / frailty_spread**2, self._vehicle.of_row
            observed, expected = self._by_vehicle(moments[0])
            moments = moments * ((size + observed) / (size + expected))[owner]
            pulls = _totals(self._classes + self._size * owner, moments[0], self._size * self._vehicle.size)
            pulls = pulls.reshape(-1, self._size)
            pulls[:, -1] = self._vehicle.total(moments[1])
            lost = pulls.T @ (pulls / (size + observed)[:, None])
        fitted, first, second = moments
        gradient = _totals(self._classes, self._events - fitted, self._size)
        gradient[-1] = self._event_scores - first.sum()
        upper = _totals(self._pairs, fitted, self._size**2).reshape(self._size, -1)
        upper[:, -1] = _totals(self._classes, first, self._size)
        information = upper + upper.T + np.diag(_totals(self._classes, fitted, self._size))
        information[-1, -1] = second.sum()
        return gradient, information, lost

    def frailty_spread(self, values: np.ndarray, shape: float) -> float:
        """The posterior mean of the frailties' standard deviation. It is not used if there are none."""
        if not self._vehicle:
            return 1.0
        spreads, evidence = _gamma_evidence(*self._by_vehicle(self._moments(values)[0]), shape)
        return float(normalised(evidence + np.log(_SPREAD_PRIOR)) @ spreads)

    def frailties(self, values: np.ndarray, frailty_spread: float) -> tuple[np.ndarray, np.ndarray]:
        """The log of each vehicle's posterior mean frailty, and its relative variance."""
        if not self._vehicle:
            return np.empty(0), np.empty(0)
        size, (observed, expected) = 1 / frailty_spread**2, self._by_vehicle(self._moments(values)[0])
        return np.log((size + observed) / (size + expected)), 1 / (size + observed)

    def _by_vehicle(self, fitted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        assert self._vehicle
        return self._vehicle.total(self._events), self._vehicle.total(fitted)

    def _moments(self, values: np.ndarray) -> np.ndarray:
        """Each cell's expected failures, weighted by the age score to the powers 0, 1 and 2."""
        powers = np.exp(values[-1] * self._scores) * self._scores ** np.arange(3)[:, None]
        return np.exp(values[self._classes].sum(axis=0)) * (powers @ self._exposure.T)


def _totals(index: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """Add each cell's value to every place that `index` [k, cell] names for it."""
    return np.bincount(index.ravel(), np.concatenate([values] * len(index)), size)


def _typical_spreads(shape: float, further: int) -> np.ndarray:
    steepness = max(shape, 1.0)
    return np.concatenate(
        [steepness * _GROUP_SPREAD, _DRIFT_SPREAD, [_VAGUE_SPREAD], [steepness * _FACTOR_SPREAD] * further]
    )


def _design(table: Table, period_years: float) -> tuple[np.ndarray, np.ndarray]:
    """The matrix from effects to `Effects.values`, and each effect's family."""
    groups, periods = table.group.size, table.period.size
    group, further = np.arange(groups), [factor.size for factor in table.further]
    family = np.repeat(
        [_FIXED, _MODEL, _LATER, _BOTH, _WALK, *range(_FURTHER, _FURTHER + len(further)), _TREND, _FIXED],
        [1, groups // 2, 1, groups, periods - 1, *further, 1, 1],
    )
    design = np.zeros((groups + periods + sum(further) + 1, len(family)))
    by_group, by_period, by_further = np.split(design[:-1], [groups, groups + periods])
    by_group[:, 0] = design[-1, -1] = 1
    by_group[:, family == _MODEL] = np.eye(groups // 2)[group // 2]
    by_group[:, family == _LATER] = group[:, None] % 2 - 0.5
    by_group[:, family == _BOTH] = np.eye(groups)
    by_period[:, family == _WALK] = np.sqrt(period_years) * np.triu(np.ones((periods, periods - 1)))
    by_period[:, -2] = period_years * (np.arange(periods) + 0.5 - periods)
    by_further[:, family >= _FURTHER] = np.eye(sum(further))
    return design, family


def _spreads(
    beta: np.ndarray, covariance: np.ndarray, family: np.ndarray, spread: np.ndarray, typicals: np.ndarray
) -> np.ndarray:
    """Each family's posterior mean spread, with the others' as they are. A typical spread of NaN keeps it."""
    updated = spread.copy()
    for kind in np.flatnonzero(~np.isnan(typicals)):
        members, typical = family == kind, typicals[kind]
        variances, directions = np.linalg.eigh(covariance[members][:, members])
        # Take the present prior out of the posterior, to leave what the data say in each direction.
        precision = np.maximum(1 / variances - 1 / spread[kind] ** 2, 0.0)
        pull = (beta[members] @ directions / variances) ** 2
        choices = (typical * _SPREAD_CHOICES[:, None]) ** 2
        evidence = (
            np.sum(pull * choices / (1 + choices * precision) - np.log1p(choices * precision), axis=1) / 2
        )
        mean = normalised(evidence + np.log(_SPREAD_PRIOR)) @ _SPREAD_CHOICES
        updated[kind] = typical * max(mean, _MIN_SPREAD)
    return updated
