"""Everything learnt from one history."""

from dataclasses import dataclass, replace

import numpy as np

from reliability.stats import Fit

from .exposure import cut_into_spells, life_ages
from .failures import ageless_failures, fitted_failures, given_failures
from .fleet import Fleet, Meters
from .habit import learn_habit
from .inputs import History, Policy
from .parts import Parts, fitted_parts
from .rules import Rules
from .usage import Usage, calendar_usage, predict_usage


@dataclass(frozen=True, eq=False)
class Model:
    fleet: Fleet
    usage: Usage
    rules: Rules
    parts: Parts
    depots: int
    by_calendar: bool
    basis: str  # of the failure hazard: fitted, given or ageless
    unmetered: bool  # the component ages by usage, but no meter has moved


def learn(history: History, life: Fit | None, policy: Policy | None) -> Model:
    fleet = Fleet.of(history)
    usage = None if history.by_calendar else predict_usage(fleet, Meters(history))
    unmetered = usage is None and not history.by_calendar
    if unmetered:
        history, life, policy = _in_days(history, fleet), None, _days_only(policy)
    usage = usage or calendar_usage(fleet, Meters(history))
    lives, groups = history.lives, 2 * fleet.models
    ages = life_ages(lives, fleet, usage)
    spells = cut_into_spells(lives, ages, fleet, usage)
    model = fleet.model[lives.vehicle]
    distribution = life.distribution if life and life.ok else None
    dated = spells.take(ages.known[spells.life])
    if life is None or distribution is None:
        # Without ages, a difference between first and later lives would only be wear in disguise.
        basis, failures = "ageless", ageless_failures(spells, 2 * model[spells.life] + 1, groups)
        failures = replace(failures, level=np.repeat(failures.level[1::2], 2))
        lives = replace(lives, first=np.zeros_like(lives.first))
    elif life.covariance is None:
        basis, failures = "given", given_failures(distribution, dated, groups)
    else:
        group = (2 * model + ~lives.first)[dated.life]
        basis, failures = "fitted", fitted_failures(distribution, dated, group, groups)
    habit = None if policy else learn_habit(spells, ages.known, model, fleet.models, history.by_calendar)
    rules = Rules(failures, habit, policy)
    parts = fitted_parts(lives, ages, fleet, usage.rate, rules, adapt=basis == "fitted")
    return Model(fleet, usage, rules, parts, history.depots, history.by_calendar, basis, unmetered)


def _in_days(history: History, fleet: Fleet) -> History:
    """The same history with days for usage."""
    lives, nothing = history.lives, np.empty(0)
    in_service = fleet.in_service[lives.vehicle]
    blank = np.full(len(in_service), np.nan)
    start = np.where(np.isnan(lives.start_usage), np.nan, lives.start_day - in_service)
    return replace(
        history,
        vehicles=[replace(vehicle, days=nothing, usage=nothing) for vehicle in history.vehicles],
        lives=replace(lives, start_usage=start, entry_usage=blank, end_usage=blank),
        by_calendar=True,
    )


def _days_only(policy: Policy | None) -> Policy | None:
    """An interval in usage cannot be followed without a meter; the habit then tells more."""
    if policy is None or policy.usage is None:
        return policy
    return Policy(None, policy.days) if policy.days else None
