"""The parts on the vehicles today: their known or likely ages, and what takes them off."""

from dataclasses import dataclass

import numpy as np

from .compliance import BACKLOG, FRESH, Lateness
from .exposure import Ages
from .failures import Failures
from .habit import Habit
from .inputs import FAILURE, RUNNING, Fleet, Lives
from .limits import Limits
from .unknown_ages import UnknownAges, unseen_stretches

_GUESS_BUDGET = 1000
_GUESSES = (2, 32)
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Rules:
    """Everything that takes a part off a vehicle: failure, the workshop's habit or an adopted interval."""

    failures: Failures
    habit: Habit | None
    limits: Limits | None
    lateness: Lateness | None = None  # None: a part is changed on the day that it falls due

    def limits_of(self, model: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The adopted interval of these models, in usage and in days. It is infinite where none is set."""
        if not self.limits:
            return np.full(len(model), np.inf), np.full(len(model), np.inf)
        return self.limits.usage[model], self.limits.days[model]

    def changed_at(self, due: np.ndarray) -> np.ndarray:
        """The point that no part gets past: `due` itself, or never if the workshop leaves parts on."""
        return np.full(len(due), np.inf) if self.lateness else due

    @property
    def plans_changes(self) -> bool:
        return bool(self.habit) or bool(self.limits and self.limits.replaces)

    def planned_by_calendar(self, typical_rate: float) -> bool:
        """Whether days rather than usage bring most of the planned changes."""
        if self.habit:
            return self.habit.by_days and self.habit.typical_age is not None
        return bool(self.limits and np.any(self.limits.days < self.limits.usage / max(typical_rate, 1e-12)))

    def failure_hazard(self, usage: np.ndarray, level: np.ndarray) -> np.ndarray:
        """The cumulative failure hazard, for ages [part, k] and a log level for each part."""
        return self.failures.base.at(usage) * np.exp(level)[:, None]

    def habit_hazard(self, usage: np.ndarray, days: np.ndarray, model: np.ndarray) -> np.ndarray | float:
        """The cumulative hazard of a preventive change by habit, or 0 without a habit."""
        if not self.habit:
            return 0.0
        return self.habit.hazard.at(days if self.habit.by_days else usage, model[:, None])

    def late_hazard(self, overdue_days: np.ndarray, kind: np.ndarray | int = FRESH) -> np.ndarray | float:
        """The cumulative hazard of a change at or after the interval, or 0 if all are made on the day."""
        return self.lateness.hazard.at(np.maximum(overdue_days, 0.0), kind) if self.lateness else 0.0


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
    turn: np.ndarray  # the days until a phase-in lets the part fall due
    overdue_days: np.ndarray  # 0 unless the part is known to have been left on
    due_kind: np.ndarray  # FRESH or BACKLOG


def fitted_parts(
    lives: Lives, ages: Ages, fleet: Fleet, rate: np.ndarray, rules: Rules, first_due: np.ndarray, adapt: bool
) -> Parts:
    """The parts that are on the vehicles today, with their ages.

    With `adapt`, the failures of parts of unknown age correct the hazard of the remaining ones. That leaves
    out those whose like the fit has seen: the parts with a likely age, and those found after a gap.
    """
    rate = np.maximum(rate, 1e-9)
    rows = np.flatnonzero((lives.ending == RUNNING) & (fleet.retired[lives.vehicle] > fleet.as_of))
    vehicle, unknown = lives.vehicle[rows], ~ages.known[rows]
    usage, days = ages.present_usage[rows], ages.end_days[rows].astype(float)
    usage_limit, day_limit = rules.limits_of(fleet.model[vehicle])
    turn = first_due[rows] - fleet.as_of
    overdue = (usage >= rules.changed_at(usage_limit)) | (days >= rules.changed_at(day_limit))
    overdue &= turn <= 0
    guessed = unknown & ~overdue
    guesses = int(np.clip(_GUESS_BUDGET // max(guessed.sum(), 1), *_GUESSES))
    slot = np.repeat(np.arange(len(rows)), np.where(guessed, guesses, 1))
    own_level = rules.failures.own_levels(lives.vehicle)
    correction = np.where(overdue, rules.failures.future_levels(fleet.model)[vehicle], own_level[rows])[slot]
    before = np.zeros(len(slot))

    def of_unknown_age(chosen: np.ndarray, watched: np.ndarray) -> UnknownAges:
        owner = lives.vehicle[chosen]
        return UnknownAges(
            rules,
            fleet.model[owner],
            rules.failures.level[2 * fleet.model[owner] + 1] + own_level[chosen],
            rate[owner],
            watched[chosen],
            ages.end_days[chosen],
            *(each[chosen] for each in unseen_stretches(lives, ages)),
        )

    if guessed.any():
        waiting = of_unknown_age(rows[guessed], ages.present_usage)
        before[guessed[slot]] = waiting.quantiles(
            _levels(waiting, fleet.depot[vehicle[guessed]], guesses)
        ).ravel()
        unfitted = ~ages.known & ~lives.resumed & (lives.earlier_usage == 0)
        if adapt and unfitted.any():
            failed = int(np.sum(lives.ending[unfitted] == FAILURE))
            shift = of_unknown_age(unfitted, ages.end_usage).level_correction(failed)
            correction[(guessed & unfitted[rows])[slot]] += shift
    usage = np.where(overdue, 0.0, usage)[slot] + before
    days = np.where(overdue, 0.0, days)[slot] + before / rate[vehicle[slot]]
    past = np.maximum((usage - usage_limit[slot]) / rate[vehicle[slot]], days - day_limit[slot])
    due_kind = np.where(past >= np.maximum(-turn[slot], 0), BACKLOG, FRESH)
    waited = np.minimum(past, -turn[slot])
    grace = rules.lateness.grace[due_kind] if rules.lateness else np.inf
    return Parts(
        life=rows,
        vehicle=vehicle,
        overdue=overdue,
        unknown=unknown,
        slot=slot,
        later=(~lives.first[rows] | overdue)[slot],
        usage=usage,
        days=days,
        correction=correction,
        turn=np.maximum(turn, 0.0)[slot],
        overdue_days=np.where(waited > grace, waited, 0.0),
        due_kind=due_kind,
    )


def _levels(parts: UnknownAges, depot: np.ndarray, guesses: int) -> np.ndarray:
    """Evenly spaced quantile levels, staggered so that like parts do not fall due together."""
    order = np.lexsort((parts.rate.astype(np.float32), parts.watched_days, parts.oldest, parts.model, depot))
    stagger = (0.5 + _GOLDEN * np.argsort(order)) % 1
    return (np.arange(guesses) + stagger[:, None]) / guesses
