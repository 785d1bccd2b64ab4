"""The forecast for any windows of days, which the monthly plan and the back-test share.

The model's forecast is tried on the recent past, and blended with recent demand if that did better.
"""

from dataclasses import dataclass

import numpy as np

from reliability.stats import Fit

from .counts import normalised, variance_factor
from .inputs import (
    FAILURE,
    PREVENTIVE,
    RUNNING,
    Fleet,
    History,
    Policy,
    Scenario,
    as_it_stood,
    only_vehicles,
    with_added,
)
from .model import Model, learn
from .months import YEAR
from .outlook import Outlook, project

_TRIALS = 5
_SHORTEST_TRIAL_DAYS = 30
_TRIAL_STEPS = 26
_MOST_VEHICLES = 300
_FEWEST_EVENTS = 3
_SHARES = np.linspace(0, 1, 11)
_LEAST_ODDS = 0.1
_NEGLIGIBLE_SHARE = 0.05
_SCALE_FREEDOM = 4  # how firmly errors are expected to match the model's variance

_FEW_PARTS = 3  # keeps a quiet year from making any forecast look like a leap


@dataclass(frozen=True)
class SelfCheck:
    trials: int = 0
    history_share: float = 0.0
    history_did_better: bool = False
    widening: float = 1.0


def check_against_history(history: History, life: Fit | None, agreement: float) -> SelfCheck:
    """Forecast the last few periods by the model and by recent demand, and weigh the two.

    Where they roughly agree about the coming year, a blend is as likely as not to do better. Where the
    ages point to a change that recent demand cannot know of, only the trials can win it a share.
    """
    history = _sample(history)
    span = history.as_of - history.fleet.opened
    length = int(np.clip(span / (_TRIALS + 1), _SHORTEST_TRIAL_DAYS, YEAR))
    origins = history.as_of - length * np.arange(1, _TRIALS + 1)
    trials = [trial for day in origins if (trial := _trial(history, life, int(day), length))]
    if not trials:
        return SelfCheck()
    actual, modelled, recent, variance = np.array(trials).T
    blends = modelled + _SHARES[:, None] * (recent - modelled)
    # The floor keeps one odd part from counting as a gross miss where the model was nearly sure.
    squares = np.sum((actual - blends) ** 2 / (variance + 0.5), axis=1)
    prior = np.where(_SHARES > 0, max(agreement, _LEAST_ODDS) / (len(_SHARES) - 1), 1.0)
    weight = normalised(np.log(prior) - (_SCALE_FREEDOM + len(trials)) / 2 * np.log(_SCALE_FREEDOM + squares))
    share = max(float(weight @ _SHARES - _NEGLIGIBLE_SHARE) / (1 - _NEGLIGIBLE_SHARE), 0.0)
    widening = variance_factor(float(np.interp(share, _SHARES, squares)), len(trials))
    return SelfCheck(len(trials), share, bool(squares[-1] < squares[0]), widening)


def agreement_of(modelled: Outlook, recent: Outlook, window: int) -> float:
    """1 if the two forecasts are the same, falling to 0 as they differ by more than their errors."""
    gap = modelled.fleet_mean[window] - recent.fleet_mean[window]
    variance = modelled.fleet_variance[window] + recent.fleet_variance[window]
    return float(np.exp(-(gap**2) / (2 * variance + 1e-9)))


def _sample(history: History) -> History:
    """Evenly through a large fleet, in an order that the vehicles' own facts set."""
    count = len(history.vehicles)
    if count <= _MOST_VEHICLES:
        return history
    fleet, lives = history.fleet, history.lives
    first_usage, usage = fleet.shared(_first_and_last_usage)
    dates = np.bincount(lives.vehicle, lives.start_day, count)
    order = np.lexsort(
        (dates, usage, first_usage, fleet.depot, fleet.history_from, fleet.in_service, fleet.model)
    )
    chosen = np.zeros(count, dtype=bool)
    chosen[order[:: -(-count // _MOST_VEHICLES)]] = True
    return only_vehicles(history, chosen)


def _first_and_last_usage(fleet: Fleet) -> np.ndarray:
    """The first point is mostly 0, so the second speaks for it."""
    return np.array([v.usage[[min(1, len(v.usage) - 1), -1]] if len(v.usage) else (0, 0) for v in fleet]).T


def _trial(
    history: History, life: Fit | None, origin: int, length: int
) -> tuple[float, float, float, float] | None:
    """What happened after `origin`, the model's forecast, recent demand's, and the model's variance."""
    watched = np.maximum(history.fleet.history_from, history.fleet.in_service) <= origin
    if (
        np.sum(history.lives.replaced & (history.lives.end_day <= origin)) < _FEWEST_EVENTS
        or not watched.any()
    ):
        return None
    history = only_vehicles(history, watched)
    earlier, window = as_it_stood(history, origin), np.array([[0.0], [length]])
    model = learn(earlier, life, None)
    outlook = project(model, window, shortest_step=length // _TRIAL_STEPS)
    lives = history.lives
    actual = np.sum(lives.replaced & (lives.end_day > origin) & (lives.end_day <= origin + length))
    recent = recent_demand(earlier, model, window).fleet_mean[0]
    return float(actual), outlook.fleet_mean[0], recent, outlook.fleet_variance[0]


def recent_demand(history: History, model: Model, windows: np.ndarray, usage_factor: float = 1.0) -> Outlook:
    """The last twelve months' replacements for each day that a part was fitted, carried forward."""
    lives, fleet, clock = history.lives, model.fleet, model.usage.clock
    since = history.as_of - int(YEAR)
    watched_from = np.maximum(np.maximum(lives.start_day, fleet.history_from[lives.vehicle]), since)
    ends = np.where(
        lives.ending == RUNNING, np.minimum(lives.end_day, fleet.retired[lives.vehicle]), lives.end_day
    )
    part_days = max(np.sum(np.maximum(ends - watched_from, 0)), 1)
    failed, changed = (
        np.sum((lives.ending == kind) & (lives.end_day > since)) for kind in (FAILURE, PREVENTIVE)
    )
    slots = np.bincount(model.parts.vehicle, minlength=len(fleet.model))
    bounds = np.clip(windows[:, None], fleet.arrives_in[:, None], fleet.leaves_in[:, None])
    by_depot = (fleet.depot == np.arange(model.depots)[:, None]) * slots / part_days
    days = by_depot @ (bounds[1] - bounds[0])
    used = days if model.by_calendar else usage_factor * by_depot @ np.diff(clock.ticks_at(bounds), axis=0)[0]
    habit = model.rules.habit
    failures, planned = failed * used, changed * (days if habit and habit.by_days else used)
    bursts, total = model.rules.failures.clustering, failures + planned
    error = total * np.sqrt(bursts / max(failed + changed, 1))
    return Outlook(failures, planned, bursts * failures + planned, error[..., None])


def blended(modelled: Outlook, recent: Outlook, share: float, window: int) -> Outlook:
    """Move the total in `window` toward recent demand, keeping the model's word on which month and depot."""
    ours, theirs = modelled.fleet_mean[window], recent.fleet_mean[window]
    keep = 1 - share * max(ours - theirs, 0.0) / max(ours, 1e-12)
    add = share * max(theirs - ours, 0.0) / max(theirs, 1e-12)
    return Outlook(
        failures=keep * modelled.failures + add * recent.failures,
        planned=keep * modelled.planned + add * recent.planned,
        own_variance=keep * modelled.own_variance + add * recent.own_variance,
        shared=np.dstack([keep * modelled.shared, add * recent.shared]),
    )


@dataclass(frozen=True, eq=False)
class Prediction:
    outlook: Outlook
    model: Model | None  # None: there are no vehicles
    check: SelfCheck
    leap: float = 1.0  # the coming year's demand over that at the last twelve months' rate

    @property
    def method(self) -> str:
        if self.model is None:
            return "none"
        rules = self.model.rules
        if self.model.basis != "ageless":
            return "blend" if self.check.history_share > 0 else "renewal"
        return "history" if rules.plans_changes or rules.failures.observed else "none"


def predict(
    history: History, life: Fit | None, policy: Policy | None, scenario: Scenario, windows: np.ndarray
) -> Prediction:
    planned = with_added(history, scenario.added_vehicles)
    if not len(planned.lives.vehicle):
        return Prediction(Outlook.empty(history.depots, windows.shape[1]), None, SelfCheck())
    model = learn(planned, life, policy)
    if not _past_is_a_guide(history, model):
        return Prediction(project(model, windows, scenario.usage_factor), model, SelfCheck())
    # One more window, the coming year, settles the blend for all the others.
    year, windows = windows.shape[1], np.column_stack([windows, [0, int(YEAR)]])
    outlook = project(model, windows, scenario.usage_factor)
    recent = recent_demand(planned, model, windows, scenario.usage_factor)
    check = check_against_history(history, life, agreement_of(outlook, recent, year))
    outlook = blended(outlook, recent, check.history_share, year).widened(check.widening)
    return Prediction(
        outlook, model, check, outlook.fleet_mean[year] / (recent.fleet_mean[year] + _FEW_PARTS)
    )


def _past_is_a_guide(history: History, model: Model) -> bool:
    """Past demand cannot overrule a given life, nor speak for an interval that it may not have followed."""
    if model.basis == "given" or not history.lives.replaced.any():
        return False
    policy = model.rules.policy
    return policy is None or (policy == Policy(None, None) and not np.any(history.lives.ending == PREVENTIVE))
