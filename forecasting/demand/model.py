"""Fit the forecasting model to one history: usage, failure hazard, habit and the ages of today's parts."""

from dataclasses import dataclass, replace

import numpy as np

from reliability.stats import Fit

from .compliance import Compliance, habit_beside, learn_compliance
from .exposure import Spells, cut_into_spells, life_ages
from .failures import Failures, ageless_failures, fitted_failures, given_failures
from .habit import Habit, Rounds, learn_habit, learn_schedule
from .inputs import Fleet, History, Lives, Policies, without_meters
from .limits import Limits
from .parts import Parts, Rules, fitted_parts
from .regression import Traits
from .unknown_ages import with_likely_ages
from .unrecorded import unrecorded_days
from .usage import Usage, calendar_usage, predict_usage

# Any other method, such as a handbook or a wear study, marks a life that is used as given.
_FROM_THE_RECORDS = ("mle", "rrx", "rry", "weibayes")


@dataclass(frozen=True, eq=False)
class Schedule:
    """Planned changes on dates that failures do not move. The parts' days count from the last such change."""

    habit: Habit
    parts: Parts


@dataclass(frozen=True, eq=False)
class Model:
    """Everything that was fitted to one history, from which `project` computes the demand."""

    fleet: Fleet
    usage: Usage
    rules: Rules
    parts: Parts
    schedule: Schedule | None
    depots: int
    by_calendar: bool
    basis: str  # of the failure hazard: fitted, given or ageless
    unmetered: bool  # the component ages by usage, but no meter has moved
    compliance: Compliance | None  # None: there are no records since an adoption


def learn(history: History, life: Fit | None, policy: Policies) -> Model:
    """Fit the model. If no meter has moved, parts age by the calendar and `life` is not used."""
    usage = None
    if not history.by_calendar:
        history = without_meters(history, _dead_meters(history))
        usage = history.fleet.shared(predict_usage)
    unmetered = usage is None and not history.by_calendar
    if unmetered:
        history = replace(without_meters(history, np.ones(len(history.fleet), bool)), by_calendar=True)
        life = None
    fleet, lives = history.fleet, history.lives
    usage = usage or fleet.shared(calendar_usage)
    ages = life_ages(lives, fleet, usage)
    spells = cut_into_spells(lives, ages, fleet, usage)
    model = fleet.model[lives.vehicle]
    aged, has_age = with_likely_ages(spells, lives, ages)
    traits = Traits(history, usage.clock, ages.known, 2 * model + ~lives.first)
    basis, failures = _failures(life, aged, has_age, traits)
    limits = Limits.of(policy, fleet, metered=not unmetered)
    if limits:
        first_due = limits.first_due(lives, ages, fleet, usage)
        # While no jobs are entered, every part looks as if it had been left on.
        stopped = unrecorded_days(history.unrecorded, history.as_of, history.as_of)
        compliance = None if stopped else learn_compliance(limits, first_due, lives, ages, fleet, usage.rate)
        habit = habit_beside(limits, compliance, lives, spells, ages.known, fleet, history.by_calendar)
    else:
        first_due, compliance = np.full(len(model), -np.inf), None
        habit = learn_habit(spells, ages.known, model, fleet.models, history.by_calendar)
    rules = Rules(failures, habit, limits, compliance.lateness if compliance else None)
    parts = fitted_parts(lives, ages, fleet, usage.rate, rules, first_due, adapt=basis == "fitted")
    schedule = _schedule(lives, spells, fleet, habit, parts) if habit and not limits else None
    return Model(
        fleet,
        usage,
        rules,
        parts,
        schedule,
        history.depots,
        history.by_calendar,
        basis,
        unmetered,
        compliance,
    )


def _failures(life: Fit | None, spells: Spells, has_age: np.ndarray, traits: Traits) -> tuple[str, Failures]:
    """The failure model and its basis: fitted, given or ageless."""
    if life is None or not life.ok:
        return "ageless", ageless_failures(spells, traits)
    dated, fitted = spells.take(has_age[spells.life]), None
    if life.method in _FROM_THE_RECORDS:
        fitted = fitted_failures(life.distribution, dated, traits, life.method == "weibayes")
    return (
        ("fitted", fitted) if fitted else ("given", given_failures(life.distribution, dated, traits.groups))
    )


def _schedule(lives: Lives, spells: Spells, fleet: Fleet, habit: Habit, parts: Parts) -> Schedule | None:
    rounds = Rounds.of(lives)
    found = learn_schedule(spells, rounds, fleet.model[lives.vehicle], fleet.models, habit)
    if found is None:
        return None
    return Schedule(found, replace(parts, days=parts.days + rounds.head_start[parts.life][parts.slot]))


def _dead_meters(history: History) -> np.ndarray:
    """Mark the vehicles that use up parts while their meter stands still."""
    lives, count = history.lives, len(history.vehicles)
    moved = np.bincount(lives.vehicle, lives.end_usage > lives.entry_usage, count) > 0
    return ~moved & (
        np.bincount(lives.vehicle, lives.replaced & (lives.end_day > lives.start_day), count) > 0
    )
