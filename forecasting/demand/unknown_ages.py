"""The likely ages of parts that were fitted while nobody kept records."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from reliability.stats.hidden import renewals

from .exposure import Ages, Spells
from .inputs import UNSEEN, Lives

_CANDIDATES = 24
_PROBES = np.geomspace(1e-4, 1, 16)
_NEGLIGIBLE = 7.0  # cumulative hazard that one part in a thousand survives
_PRIOR_FAILURES = 4  # failures


class Hazards(Protocol):
    """What `UnknownAges` needs of the rules that take parts off."""

    def failure_hazard(self, usage: np.ndarray, level: np.ndarray) -> np.ndarray: ...

    def habit_hazard(self, usage: np.ndarray, days: np.ndarray, model: np.ndarray) -> np.ndarray | float: ...

    def limits_of(self, model: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...

    def changed_at(self, limit: np.ndarray) -> np.ndarray: ...


def with_likely_ages(spells: Spells, lives: Lives, ages: Ages) -> tuple[Spells, np.ndarray]:
    """The spells with the likely ages that the lives give, and which lives then have an age."""
    earlier = np.where(ages.known, 0.0, lives.earlier_usage)
    if not earlier.any():
        return spells, ages.known
    return replace(spells, usage=spells.usage + earlier[spells.life]), ages.known | (earlier > 0)


def unseen_stretches(lives: Lives, ages: Ages) -> tuple[np.ndarray, np.ndarray]:
    """The usage without records before each life, and the age of the slot's part when that stretch began.

    The stretch is a gap if the part before it has an age. Otherwise it is the vehicle's whole past.
    """
    if not lives.resumed.any():
        return ages.fitted_at, np.zeros(len(ages.known))
    order = np.lexsort((lives.end_day, lives.start_day, lives.slot))
    last = np.roll(order, 1)[np.argsort(order)]
    follows = lives.resumed & (lives.slot[last] == lives.slot) & (lives.ending[last] == UNSEEN)
    follows &= (ages.known | (lives.earlier_usage > 0))[last]
    gap = np.maximum(ages.fitted_at - (ages.fitted_at + ages.end_usage)[last], 0.0)
    before = (ages.end_usage + np.where(ages.known, 0.0, lives.earlier_usage))[last]
    return np.where(follows, gap, ages.fitted_at), np.where(follows, before, 0.0)


@dataclass(frozen=True, eq=False)
class UnknownAges:
    """The likely ages of parts that were already fitted when the records began, or resumed after a gap.

    Such a part is either the original, as old as its vehicle, or a replacement. A replacement's age has
    the equilibrium density of a renewal process, which is proportional to the survival function. Bayes'
    rule adds that the part has lasted since. After a gap, the part that was `before` old takes the place of
    the original, and the renewal equation says when in the gap a replacement was fitted.
    """

    rules: Hazards
    model: np.ndarray
    level: np.ndarray  # the log multiplier of the failure hazard
    rate: np.ndarray
    watched: np.ndarray  # the usage since
    watched_days: np.ndarray
    unseen: np.ndarray  # the usage without records
    before: np.ndarray

    @property
    def oldest(self) -> np.ndarray:
        """The greatest age that a part can have had when watching began."""
        return self.before + self.unseen

    def level_correction(self, failures: int) -> float:
        """The log of these parts' observed over expected failures, shrunk toward 0."""
        _, ages, log_prior = self._prior(self.unseen)
        rise = self.rules.failure_hazard(ages + self.watched[:, None], self.level)
        rise -= self.rules.failure_hazard(ages, self.level)
        lasting = np.sum(np.exp(log_prior - rise), axis=1) / np.sum(np.exp(log_prior), axis=1)
        expected = -np.sum(np.log(np.maximum(lasting, np.exp(-_NEGLIGIBLE))))
        return float(np.log((failures + _PRIOR_FAILURES) / (expected + _PRIOR_FAILURES)))

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        """Quantiles [part, level] of the age when the records began. An adopted interval is taken as kept."""
        usage_limit, day_limit = map(self.rules.changed_at, self.rules.limits_of(self.model))
        allowed = np.minimum(usage_limit - self.watched, (day_limit - self.watched_days) * self.rate)
        edges, ages, log_weight = self._prior(np.clip(allowed, 0.0, self.unseen))
        log_weight += self._hazard(ages) - self._hazard(ages, since=1.0)
        log_weight[allowed <= self.oldest, -1] = -np.inf
        weight = np.exp(log_weight - log_weight.max(axis=1, keepdims=True)) + 1e-12
        reached = np.cumsum(weight, axis=1) / weight.sum(axis=1, keepdims=True)
        cell = np.sum(reached[:, None, :-1] < levels[:, :, None], axis=2)
        part = np.arange(len(cell))[:, None]
        short = (reached[part, cell] - levels) / (weight / weight.sum(axis=1, keepdims=True))[part, cell]
        replacement = edges[part, np.minimum(cell + 1, _CANDIDATES)] - short * edges[:, 1:2]
        return np.where(cell == _CANDIDATES, self.oldest[:, None], np.maximum(replacement, 0.0))

    def _prior(self, limit: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The prior of the age: edges of cells up to `limit`, candidate ages, and their log weights.

        The candidates are the cells' middles, followed by the age of the original part.
        """
        probes = limit[:, None] * _PROBES
        top = np.where(self._hazard(probes) > _NEGLIGIBLE, probes, limit[:, None]).min(axis=1)
        edges = top[:, None] * np.linspace(0, 1, _CANDIDATES + 1)
        ages = np.column_stack([(edges[:, 1:] + edges[:, :-1]) / 2, self.oldest])
        log_weight = -self._hazard(ages)
        if self.before.any():
            log_weight[:, -1:] += self._hazard(self.before[:, None])
            log_weight[:, :-1] += np.log(self._fitted_in_gap(ages[:, :-1]))
        replaced = np.log(-np.expm1(log_weight[:, -1:]) + 1e-12)
        log_weight[:, :-1] -= log_weight[:, :1]
        log_weight[:, :-1] += replaced - np.log(np.exp(log_weight[:, :-1]).sum(axis=1, keepdims=True))
        return edges, ages, log_weight

    def _fitted_in_gap(self, ages: np.ndarray) -> np.ndarray:
        """The relative rate at which parts of these ages were fitted. Without a gap it is taken as even."""
        edges = self.unseen[:, None] * np.linspace(0, 1, _CANDIDATES + 1)
        middles = (edges[:, 1:] + edges[:, :-1]) / 2
        fitted = renewals(self._hazard(self.before[:, None] + edges), self._hazard(middles))[:, ::-1]
        cell = np.sum(ages[:, :, None] > edges[:, None, 1:-1], axis=2)
        return np.where(self.before[:, None] > 0, np.take_along_axis(fitted, cell, axis=1) + 1e-12, 1.0)

    def _hazard(self, ages: np.ndarray, since: float = 0.0) -> np.ndarray:
        usage = ages + since * self.watched[:, None]
        days = ages / self.rate[:, None] + since * self.watched_days[:, None]
        failure = self.rules.failure_hazard(usage, self.level)
        return failure + self.rules.habit_hazard(usage, days, self.model)
