"""The likely ages of parts that were fitted while nobody kept records."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .parts import Rules

_CANDIDATES = 24
_PROBES = np.geomspace(1e-4, 1, 16)
_NEGLIGIBLE = 7.0  # cumulative hazard that one part in a thousand survives
_PRIOR_FAILURES = 4  # failures


@dataclass(frozen=True, eq=False)
class UnknownAges:
    """The likely ages of parts that were already fitted when the records began.

    Such a part is either the original, as old as its vehicle, or a replacement. A replacement's age has
    the equilibrium density of a renewal process, which is proportional to the survival function. Bayes'
    rule adds that the part has lasted since. Each was at most `oldest` then, and has run `watched` since.
    """

    rules: "Rules"
    model: np.ndarray
    level: np.ndarray  # the log multiplier of the failure hazard
    rate: np.ndarray
    oldest: np.ndarray
    watched: np.ndarray
    watched_days: np.ndarray

    def level_correction(self, failures: int) -> float:
        """The log of these parts' observed over expected failures, shrunk toward 0."""
        _, ages, log_prior = self._prior(self.oldest)
        rise = self.rules.failure_hazard(ages + self.watched[:, None], self.level)
        rise -= self.rules.failure_hazard(ages, self.level)
        lasting = np.sum(np.exp(log_prior - rise), axis=1) / np.sum(np.exp(log_prior), axis=1)
        expected = -np.sum(np.log(np.maximum(lasting, np.exp(-_NEGLIGIBLE))))
        return float(np.log((failures + _PRIOR_FAILURES) / (expected + _PRIOR_FAILURES)))

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        """Quantiles [part, level] of the age when the records began. An adopted interval is taken as kept."""
        usage_limit, day_limit = map(self.rules.changed_at, self.rules.limits_of(self.model))
        allowed = np.minimum(usage_limit - self.watched, (day_limit - self.watched_days) * self.rate)
        edges, ages, log_weight = self._prior(np.clip(allowed, 0.0, self.oldest))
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
        replaced = np.log(-np.expm1(log_weight[:, -1:]) + 1e-12)
        log_weight[:, :-1] -= log_weight[:, :1]
        log_weight[:, :-1] += replaced - np.log(np.exp(log_weight[:, :-1]).sum(axis=1, keepdims=True))
        return edges, ages, log_weight

    def _hazard(self, ages: np.ndarray, since: float = 0.0) -> np.ndarray:
        usage = ages + since * self.watched[:, None]
        days = ages / self.rate[:, None] + since * self.watched_days[:, None]
        failure = self.rules.failure_hazard(usage, self.level)
        return failure + self.rules.habit_hazard(usage, days, self.model)
