"""The parts on the vehicles today: their known or likely ages, and what takes them off."""

from dataclasses import dataclass

import numpy as np

from .exposure import Ages
from .failures import Failures
from .habit import Habit
from .inputs import FAILURE, RUNNING, Fleet, Lives, Policy
from .unknown_ages import UnknownAges

_GUESS_BUDGET = 1000
_GUESSES = (2, 32)
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Rules:
    """Everything that takes a part off a vehicle: failure, the workshop's habit or an adopted interval."""

    failures: Failures
    habit: Habit | None
    policy: Policy | None

    @property
    def usage_limit(self) -> float:
        return self.policy.usage if self.policy and self.policy.usage else np.inf

    @property
    def day_limit(self) -> float:
        return self.policy.days if self.policy and self.policy.days else np.inf

    @property
    def plans_changes(self) -> bool:
        return bool(self.habit) or min(self.usage_limit, self.day_limit) < np.inf

    def planned_by_calendar(self, typical_rate: float) -> bool:
        """Whether days rather than usage bring most of the planned changes."""
        if self.habit:
            return self.habit.by_days and self.habit.typical_age is not None
        return self.day_limit < self.usage_limit / max(typical_rate, 1e-12)

    def failure_hazard(self, usage: np.ndarray, level: np.ndarray) -> np.ndarray:
        """The cumulative failure hazard, for ages [part, k] and a log level for each part."""
        return self.failures.base.at(usage) * np.exp(level)[:, None]

    def habit_hazard(self, usage: np.ndarray, days: np.ndarray, model: np.ndarray) -> np.ndarray | float:
        """The cumulative hazard of a preventive change by habit, or 0 without a habit."""
        if not self.habit:
            return 0.0
        return self.habit.hazard.at(days if self.habit.by_days else usage, model[:, None])


@dataclass(frozen=True, eq=False)
class Parts:
    """Today's parts: a row for each of known age, and several equally likely rows for each of the others."""

    life: np.ndarray  # for each slot, like the next three
    vehicle: np.ndarray
    overdue: np.ndarray  # changed at once, so that its row is a new part
    unknown: np.ndarray
    slot: np.ndarray  # for each row, like the rest; in order
    later: np.ndarray
    usage: np.ndarray
    days: np.ndarray
    correction: np.ndarray  # to the group's log failure level


def fitted_parts(
    lives: Lives, ages: Ages, fleet: Fleet, rate: np.ndarray, rules: Rules, adapt: bool
) -> Parts:
    """The parts that are on the vehicles today, with their ages.

    With `adapt`, the failures of parts of unknown age correct the hazard of the remaining ones.
    """
    rate = np.maximum(rate, 1e-9)
    rows = np.flatnonzero((lives.ending == RUNNING) & (fleet.retired[lives.vehicle] > fleet.as_of))
    vehicle, unknown = lives.vehicle[rows], ~ages.known[rows]
    usage, days = ages.present_usage[rows], ages.end_days[rows].astype(float)
    overdue = (usage >= rules.usage_limit) | (days >= rules.day_limit)
    guessed = unknown & ~overdue
    guesses = int(np.clip(_GUESS_BUDGET // max(guessed.sum(), 1), *_GUESSES))
    slot = np.repeat(np.arange(len(rows)), np.where(guessed, guesses, 1))
    before, correction = np.zeros(len(slot)), np.zeros(len(slot))

    def of_unknown_age(chosen: np.ndarray, watched: np.ndarray) -> UnknownAges:
        owner = lives.vehicle[chosen]
        return UnknownAges(
            rules,
            fleet.model[owner],
            rate[owner],
            ages.fitted_at[chosen],
            watched[chosen],
            ages.end_days[chosen],
        )

    if guessed.any():
        waiting = of_unknown_age(rows[guessed], ages.present_usage)
        before[guessed[slot]] = waiting.quantiles(
            _levels(waiting, fleet.depot[vehicle[guessed]], guesses)
        ).ravel()
        if adapt:
            failed = int(np.sum(lives.ending[~ages.known] == FAILURE))
            correction[guessed[slot]] = of_unknown_age(~ages.known, ages.end_usage).level_correction(failed)
    return Parts(
        life=rows,
        vehicle=vehicle,
        overdue=overdue,
        unknown=unknown,
        slot=slot,
        later=(~lives.first[rows] | overdue)[slot],
        usage=np.where(overdue, 0.0, usage)[slot] + before,
        days=np.where(overdue, 0.0, days)[slot] + before / rate[vehicle[slot]],
        correction=correction,
    )


def _levels(parts: UnknownAges, depot: np.ndarray, guesses: int) -> np.ndarray:
    """Evenly spaced quantile levels, staggered so that like parts do not fall due together."""
    order = np.lexsort((parts.rate.astype(np.float32), parts.watched_days, parts.oldest, parts.model, depot))
    stagger = (0.5 + _GOLDEN * np.argsort(order)) % 1
    return (np.arange(guesses) + stagger[:, None]) / guesses
