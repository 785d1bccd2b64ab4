"""The likely ages of parts that were already fitted when the records began.

Such a part is either the original, as old as its vehicle, or a replacement. A replacement's age has a density
proportional to the chance of lasting that long. Having lasted since then tells more, by Bayes' rule.
"""

from dataclasses import dataclass

import numpy as np

from .rules import Rules

_CANDIDATES = 24
_PROBES = np.geomspace(1e-4, 1, 16)
_NEGLIGIBLE = 7.0  # cumulative hazard that one part in a thousand survives
_MODEL_WORTH = 4  # failures


@dataclass(frozen=True, eq=False)
class UnknownAges:
    """Parts of unknown age, each at most `oldest` when watching began and watched for `watched` since."""

    rules: Rules
    model: np.ndarray
    rate: np.ndarray
    oldest: np.ndarray
    watched: np.ndarray
    watched_days: np.ndarray

    def level_correction(self, failures: int) -> float:
        """Log of the failures that these parts had over those expected of them, shrunk toward none."""
        _, ages, log_prior = self._prior(self.oldest)
        level = self.rules.failures.level[2 * self.model + 1]
        rise = self.rules.failure_hazard(ages + self.watched[:, None], level)
        rise -= self.rules.failure_hazard(ages, level)
        lasting = np.sum(np.exp(log_prior - rise), axis=1) / np.sum(np.exp(log_prior), axis=1)
        expected = -np.sum(np.log(np.maximum(lasting, np.exp(-_NEGLIGIBLE))))
        return float(np.log((failures + _MODEL_WORTH) / (expected + _MODEL_WORTH)))

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        """Ages [part, level] when watching began. An adopted interval is taken to have been kept so far."""
        days_left = self.rules.day_limit - self.watched_days
        allowed = np.minimum(self.rules.usage_limit - self.watched, days_left * self.rate)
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
        """Cells of age up to `limit`, their middles and then the original's age, and log prior weights."""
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
        failure = self.rules.failure_hazard(usage, self.rules.failures.level[2 * self.model + 1])
        return failure + self.rules.habit_hazard(usage, days, self.model)
