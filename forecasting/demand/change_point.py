"""Find the fitting day from which parts last longer or shorter than earlier ones.

Parts are compared only with others of the same age, by Cox's partial likelihood over age bins. So the wrong
shape of life cannot make the newest parts, which are all young, look better or worse than they are.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .counts import normalised
from .exposure import Binned

# The standard deviation of a change in log life: most lie between a third and three times.
CHANGE_SPREAD = 0.6

_CANDIDATES, _FINE_CANDIDATES = 60, 30
# Candidates are evenly spaced in the log of their distance from a day so far ahead, so most are recent.
_DAYS_AHEAD = 90
_MIN_DAYS_AGO = 14
_NEAR_BEST = 4.0  # in log likelihood
_MIN_EVIDENCE = np.log(1.5)
_NEWTON_STEPS = 8


@dataclass(frozen=True, eq=False)
class ChangePoint:
    """The posterior of a change's day, given that there is one. Parts fitted after that day differ."""

    days: np.ndarray
    chance: np.ndarray
    evidence: float  # the log Bayes factor against no change, averaged over all candidate days
    search_cost: float  # how far the best day's own log Bayes factor overstates that
    size: float = 0.0  # in log hazard, on the best day

    @classmethod
    def certain(cls, day: int) -> "ChangePoint":
        return cls(np.array([day]), np.ones(1), np.inf, -np.inf)

    @property
    def day(self) -> int:
        """The median."""
        return int(self.days[np.searchsorted(np.cumsum(self.chance), 0.5)])

    def chance_before(self, fitted: np.ndarray) -> np.ndarray:
        """The chance that the change came before each of these fitting days."""
        return np.append(0.0, np.cumsum(self.chance))[np.searchsorted(self.days, fitted)]


@dataclass(frozen=True, eq=False)
class ChangeSearch:
    """Whole lives, with the day on which each was fitted and its hazard relative to the others'."""

    ages: Binned
    failed: np.ndarray
    fitted: np.ndarray
    weight: np.ndarray
    shape: float
    bursts: float

    def run(self, as_of: int) -> ChangePoint | None:
        """The likeliest change, or None if the lives give no reason to look closer."""
        span = as_of - self.fitted.min()
        if span <= _MIN_DAYS_AGO:
            return None
        distance = np.geomspace(span + _DAYS_AHEAD, _MIN_DAYS_AGO + _DAYS_AHEAD, _CANDIDATES)
        days = np.unique(np.round(as_of + _DAYS_AHEAD - distance))
        by_day, sizes = self._evidence(days)
        evidence = float(special.logsumexp(by_day) - np.log(len(days)))
        if evidence < _MIN_EVIDENCE:
            return None
        # Look closer round the best day, as far as the first candidates that are clearly worse.
        best, worse = by_day.argmax(), np.flatnonzero(by_day < by_day.max() - _NEAR_BEST)
        first, last = worse[worse < best].max(initial=0), worse[worse > best].min(initial=len(days) - 1)
        close = np.unique(np.round(np.linspace(days[first], days[last], _FINE_CANDIDATES)))
        chance = normalised(self._evidence(close)[0])
        return ChangePoint(close, chance, evidence, float(by_day[best]) - evidence, float(sizes[best]))

    def _evidence(self, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log Bayes factor of a change after each day, by Laplace's method, and its likeliest size."""
        cohort = np.searchsorted(days, self.fitted)
        events, exposure = (
            np.cumsum(table[::-1], axis=0)[::-1]
            for table in self.ages.tally(cohort, len(days) + 1, self.failed, self.weight)
        )
        usable = exposure[0] > 0
        at_age, since = events[0, usable] / self.bursts, events[1:, usable].sum(axis=1) / self.bursts
        share = exposure[1:, usable] / exposure[0, usable]
        precision, change = 1 / (CHANGE_SPREAD * max(self.shape, 1.0)) ** 2, np.zeros(len(days))
        for _ in range(_NEWTON_STEPS):
            raised = share * np.exp(change)[:, None]
            raised /= raised + (1 - share)
            information = (raised * (1 - raised)) @ at_age + precision
            change += np.clip((since - raised @ at_age - precision * change) / information, -1, 1)
        likelihood = since * change - np.log1p(share * np.expm1(change)[:, None]) @ at_age
        return likelihood - (precision * change**2 + np.log(information / precision)) / 2, change
