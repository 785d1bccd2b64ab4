"""The forecast for any windows of days, which the monthly plan and the back-test share.

The model's forecast is tried on the recent past, and blended with recent demand if that did better.
"""

from dataclasses import dataclass

import numpy as np

from reliability.stats import Fit

from .counts import normalised, variance_factor
from .inputs import (
    CAMPAIGN,
    FAILURE,
    PREVENTIVE,
    RUNNING,
    Fleet,
    History,
    Policies,
    Scenario,
    as_it_stood,
    only_vehicles,
    with_added,
)
from .model import Model, learn
from .months import YEAR
from .outlook import Outlook, project

_TRIALS = 5
_MIN_TRIAL_DAYS = 30
_TRIAL_STEPS = 26
_MAX_VEHICLES = 300
_MIN_EVENTS = 3
_MAX_RECALLED = 0.1  # share of the slots that a campaign may renew in a trial's period
_SHARES = np.linspace(0, 1, 11)
_MIN_ODDS = 0.1
_NEGLIGIBLE_SHARE = 0.05
_SCALE_FREEDOM = 4  # how firmly errors are expected to match the model's variance

_FEW_PARTS = 3  # keeps a quiet year from inflating `ratio_to_recent`


@dataclass(frozen=True)
class SelfCheck:
    """The result of trials on earlier periods: recent demand's weight, and a factor on the variance."""

    trials: int = 0
    history_share: float = 0.0
    history_did_better: bool = False
    widening: float = 1.0


def check_against_history(history: History, life: Fit | None, agreement: float) -> SelfCheck:
    """Forecast the last few periods by the model and by recent demand, and weigh the two by their errors.

    `agreement` sets the prior odds of a blend. They are even where the two agree about the coming year,
    and low where the parts' ages point to a change that recent demand cannot show.
    """
    history = _sample(history)
    span = history.as_of - history.fleet.opened
    length = int(np.clip(span / (_TRIALS + 1), _MIN_TRIAL_DAYS, YEAR))
    origins = history.as_of - length * np.arange(1, _TRIALS + 1)
    trials = [trial for day in origins if (trial := _trial(history, life, int(day), length))]
    if not trials:
        return SelfCheck()
    actual, modelled, recent, variance = np.array(trials).T
    blends = modelled + _SHARES[:, None] * (recent - modelled)
    # The floor keeps one odd part from counting as a gross miss where the model was nearly sure.
    squares = np.sum((actual - blends) ** 2 / (variance + 0.5), axis=1)
    prior = np.where(_SHARES > 0, max(agreement, _MIN_ODDS) / (len(_SHARES) - 1), 1.0)
    weight = normalised(np.log(prior) - (_SCALE_FREEDOM + len(trials)) / 2 * np.log(_SCALE_FREEDOM + squares))
    share = max(float(weight @ _SHARES - _NEGLIGIBLE_SHARE) / (1 - _NEGLIGIBLE_SHARE), 0.0)
    widening = variance_factor(float(np.interp(share, _SHARES, squares)), len(trials))
    return SelfCheck(len(trials), share, bool(squares[-1] < squares[0]), widening)


def agreement_of(modelled: Outlook, recent: Outlook, window: int) -> float:
    """How well two forecasts agree: 1 if they are equal, falling to 0 as the gap outgrows their errors."""
    gap = modelled.fleet_mean[window] - recent.fleet_mean[window]
    variance = modelled.fleet_variance[window] + recent.fleet_variance[window]
    return float(np.exp(-(gap**2) / (2 * variance + 1e-9)))


def _sample(history: History) -> History:
    """A systematic sample of a large fleet's vehicles, which does not depend on their order of entry."""
    count = len(history.vehicles)
    if count <= _MAX_VEHICLES:
        return history
    fleet, lives = history.fleet, history.lives
    first_usage, usage = fleet.shared(_second_and_last_usage)
    dates = np.bincount(lives.vehicle, lives.start_day, count)
    order = np.lexsort(
        (dates, usage, first_usage, fleet.depot, fleet.history_from, fleet.in_service, fleet.model)
    )
    chosen = np.zeros(count, dtype=bool)
    chosen[order[:: -(-count // _MAX_VEHICLES)]] = True
    return only_vehicles(history, chosen)


def _second_and_last_usage(fleet: Fleet) -> np.ndarray:
    """Each vehicle's second and last meter value. The first is skipped because it is usually 0."""
    return np.array([v.usage[[min(1, len(v.usage) - 1), -1]] if len(v.usage) else (0, 0) for v in fleet]).T


def _trial(
    history: History, life: Fit | None, origin: int, length: int
) -> tuple[float, float, float, float] | None:
    """Forecast one earlier period. None if too little was on record at `origin`, or a campaign upset it.

    Returns the real demand, the model's forecast, recent demand's forecast, and the model's variance.
    """
    watched = np.maximum(history.fleet.history_from, history.fleet.in_service) <= origin
    if np.sum(history.lives.routine & (history.lives.end_day <= origin)) < _MIN_EVENTS or not watched.any():
        return None
    history = only_vehicles(history, watched)
    lives = history.lives
    in_period = (lives.end_day > origin) & (lives.end_day <= origin + length)
    if np.sum(in_period & (lives.ending == CAMPAIGN)) > _MAX_RECALLED * len(np.unique(lives.slot)):
        return None
    earlier, window = as_it_stood(history, origin), np.array([[0.0], [length]])
    model = learn(earlier, life, None)
    outlook = project(model, window, shortest_step=length // _TRIAL_STEPS)
    actual = np.sum(lives.routine & in_period)
    recent = recent_demand(earlier, model, window).fleet_mean[0]
    return float(actual), outlook.fleet_mean[0], recent, outlook.fleet_variance[0]


def recent_demand(history: History, model: Model, windows: np.ndarray, usage_factor: float = 1.0) -> Outlook:
    """A forecast that carries on the last twelve months' rate of replacements for each fitted part."""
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
    dispersion, total = model.rules.failures.clustering, failures + planned
    error = total * np.sqrt(dispersion / max(failed + changed, 1))
    return Outlook(failures, planned, dispersion * failures + planned, error[..., None])


def blended(modelled: Outlook, recent: Outlook, share: float, window: int) -> Outlook:
    """Move the total in `window` toward recent demand by `share`.

    A cut scales the model's forecast down. A rise adds a part of recent demand's forecast.
    """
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
    """A forecast for some windows of days, with the model and the self-check behind it."""

    outlook: Outlook
    model: Model | None  # None: there are no vehicles
    check: SelfCheck
    ratio_to_recent: float = 1.0  # the coming year's demand over that at the last twelve months' rate

    @property
    def method(self) -> str:
        if self.model is None:
            return "none"
        rules = self.model.rules
        if self.model.basis != "ageless":
            return "blend" if self.check.history_share > 0 else "renewal"
        return "history" if rules.plans_changes or rules.failures.observed else "none"


def predict(
    history: History, life: Fit | None, policy: Policies, scenario: Scenario, windows: np.ndarray
) -> Prediction:
    """Fit the model, compute the demand in each window, and blend it with recent demand where that helps."""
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
    """Whether to blend with past demand: not for a given life, nor for an interval that it may predate."""
    if model.basis == "given" or not history.lives.routine.any():
        return False
    limits = model.rules.limits
    return limits is None or not (limits.replaces or np.any(history.lives.ending == PREVENTIVE))
