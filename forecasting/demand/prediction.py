"""The forecast for any windows of days, which the monthly plan and the back-test share.

It is a mixture over the ways in which the hazard may go on, and over blends with recent demand.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from reliability.stats import Fit

from .allowances import first_failures, further_campaigns
from .counts import RANGE_LEVELS
from .inputs import CAMPAIGN, PREVENTIVE, History, Policies, Scenario, with_added
from .mixture import Mixture
from .model import Model, learn
from .months import YEAR
from .one_off import one_off
from .outlook import Outlook, project
from .self_check import Gap, SelfCheck, check_against_history, recent_demand
from .tails import Extrapolation, extrapolation

_FEW_PARTS = 3  # keeps a quiet year from inflating `ratio_to_recent`
_TAIL_STEP_DAYS = 4  # a forecast that is in doubt need not be followed day by day


@dataclass(frozen=True, eq=False)
class Prediction:
    """A forecast for some windows of days, with the model and the self-check behind it."""

    mixture: Mixture
    model: Model | None  # None: there are no vehicles
    check: SelfCheck = field(default_factory=SelfCheck)
    ratio_to_recent: float = 1.0  # the coming year's demand over that at the last twelve months' rate
    extrapolation: Extrapolation | None = None
    allowances: np.ndarray | None = None  # [(first failures, campaigns), window]: upper bounds
    one_off_chance: float = 0.0  # that what looks like a habit was a campaign
    had_campaign: bool = False

    @property
    def outlook(self) -> Outlook:
        return self.mixture.merged

    @property
    def method(self) -> str:
        if self.model is None:
            return "none"
        rules = self.model.rules
        if self.model.basis != "ageless":
            return "blend" if self.check.history_share > 0 else "renewal"
        return "history" if rules.plans_changes or rules.failures.observed or self.had_campaign else "none"

    def range_of(self, window: int) -> tuple[int, int]:
        """The 90% predictive range of the whole fleet's demand. Without a forecast it is never 0 to 0."""
        lower, upper = self.mixture.fleet_count(window).quantiles(RANGE_LEVELS).tolist()
        if self.allowances is not None and (room := self.allowances[:, window].max()) >= 1:
            upper = max(upper, round(self.outlook.fleet_mean[window] + room))
        return lower, max(upper, int(self.method == "none"))


def predict(
    history: History, life: Fit | None, policy: Policies, scenario: Scenario, windows: np.ndarray
) -> Prediction:
    """The forecast. Where a habit may have been a campaign, it is a mixture of both readings."""
    as_entered = _predict(history, life, policy, scenario, windows)
    if as_entered.model is None or (doubt := one_off(history, as_entered.model)) is None:
        return as_entered
    without = _predict(doubt.history, life, policy, scenario, windows)
    mixture = Mixture.of(
        (chance * weight, outlook)
        for chance, each in ((1 - doubt.chance, as_entered.mixture), (doubt.chance, without.mixture))
        for weight, outlook in zip(each.weights, each.outlooks, strict=True)
    )
    return replace(as_entered, mixture=mixture, one_off_chance=doubt.chance)


def _predict(
    history: History, life: Fit | None, policy: Policies, scenario: Scenario, windows: np.ndarray
) -> Prediction:
    """Fit the model, compute the demand in each window, and blend it with recent demand where that helps."""
    planned = with_added(history, scenario.added_vehicles)
    if not len(planned.lives.vehicle):
        return Prediction(Mixture.certain(Outlook.empty(history.depots, windows.shape[1])), None)
    model = learn(planned, life, policy)
    # One more window, the coming year, settles the blend for all the others.
    year, windows = windows.shape[1], np.column_stack([windows, [0, int(YEAR)]])
    beyond = extrapolation(planned, model, YEAR * max(scenario.usage_factor, 1.0))
    modelled = _over_tails(model, beyond, windows, scenario.usage_factor)
    days = windows[1] - windows[0]
    allowances = np.array([bound(planned, model, days) for bound in (first_failures, further_campaigns)])
    recalled = bool(np.any(history.lives.ending == CAMPAIGN))
    prediction = Prediction(
        modelled, model, extrapolation=beyond, allowances=allowances, had_campaign=recalled
    )
    if not _past_is_a_guide(history, model):
        return prediction
    recent = recent_demand(planned, model, windows, scenario.usage_factor)
    gap = Gap.between(modelled.merged, recent, year)
    check = check_against_history(history, life, model.rules.failures, gap)
    # Beyond the ages on record, the doubt is about the rise, so the nearest months must not be cut for it.
    keeps_course = beyond is None or model.rules.plans_changes or model.rules.failures.season
    mixture = check.applied(modelled, recent, year if keeps_course else None)
    ratio = mixture.merged.fleet_mean[year] / (recent.fleet_mean[year] + _FEW_PARTS)
    return replace(prediction, mixture=mixture, check=check, ratio_to_recent=ratio)


def _over_tails(model: Model, beyond: Extrapolation | None, windows: np.ndarray, usage: float) -> Mixture:
    if beyond is None or beyond.trusted:
        return Mixture.certain(project(model, windows, usage))
    step = 1 if model.rules.plans_changes else _TAIL_STEP_DAYS
    return Mixture.of(
        (weight, project(replace(model, rules=replace(model.rules, failures=failures)), windows, usage, step))
        for weight, failures in beyond.tails
    )


def _past_is_a_guide(history: History, model: Model) -> bool:
    """Whether to blend with past demand: not for a given life, nor for an interval that it may predate."""
    if model.basis == "given" or not history.lives.routine.any():
        return False
    limits = model.rules.limits
    return limits is None or not (limits.replaces or np.any(history.lives.ending == PREVENTIVE))
