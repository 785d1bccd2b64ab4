"""The production forecast for any windows of days, shared by the monthly plan and the back-test."""

from dataclasses import dataclass

import numpy as np

from reliability.stats import Fit

from .blend import SelfCheck, agreement_of, blended, check_against_history, recent_demand
from .inputs import PREVENTIVE, History, Policy, Scenario
from .model import Model, learn
from .months import YEAR
from .outlook import Outlook, project
from .reshape import with_added

_FEW_PARTS = 3  # keeps a quiet year from making any forecast look like a leap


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
