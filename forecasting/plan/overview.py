"""What a stored plan shows, for the page, the API and the report alike."""

from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from forecasting.demand.stock_replay import SERVICE_LEVELS, Outcome, value_for
from forecasting.models import StoredPlan


class Point(NamedTuple):
    fill_rate: float
    stock_value: float
    chosen: bool


class Comparison(NamedTuple):
    """What a rule would have done in the store's past, and what a plan needed for the same fill rate."""

    rule: str  # "one_service_level", "per_part" or "min_max"
    label: str
    fill_rate: float
    stock_value: float
    plan_value: float | None  # None if no plan reached that fill rate

    @property
    def saving(self) -> float | None:
        return None if self.plan_value is None else self.stock_value - self.plan_value


def points_of(plan: StoredPlan) -> list[Point]:
    """The curve with the chosen point in its place. Both figures rise from each point to the next."""
    if not (plan.chosen and plan.points):
        return [Point(*point, False) for point in plan.curve]
    chosen = Outcome(*plan.chosen)
    below = [each for each in plan.curve if _is_below(each, chosen)]
    above = [each for each in plan.curve if _is_below(chosen, each)]
    return [Point(*point, point is chosen) for point in (*below, chosen, *above)]


def _is_below(one: Outcome, other: Outcome) -> bool:
    return one.fill_rate < other.fill_rate - 1e-9 and one.stock_value < other.stock_value * (1 - 1e-9)


def replayed_choice(plan: StoredPlan) -> float | None:
    """The fill rate that plans like the chosen one reached in the store's past."""
    replay = plan.replay
    if plan.uncorrected is None or not replay.requests:
        return None
    return float(np.interp(plan.uncorrected, replay.promised, [each.fill_rate for each in replay.plans]))


def comparisons(plan: StoredPlan) -> list[Comparison]:
    replay, rows = plan.replay, []
    reached = replayed_choice(plan)
    if reached is not None and (value := value_for(replay.common, reached)) is not None:
        level = np.interp(reached, [each.fill_rate for each in replay.common], SERVICE_LEVELS)
        label = _("One service level of %.3g%% for all parts") % min(100 * level, 99.9)
        # Even the lowest service level may have met more than the plan.
        reached = max(reached, replay.common[0].fill_rate)
        rows.append(Comparison("one_service_level", label, reached, value, value_for(replay.plans, reached)))
    if own := replay.own:
        label = _("Each part's own service level")
        rows.append(Comparison("per_part", label, *own, value_for(replay.plans, own.fill_rate)))
    if limits := replay.min_max:
        label = _("Your min/max, where you have one (%s, counting a part once for each store)")
        label %= f"{replay.min_max_lines:,}"
        rows.append(Comparison("min_max", label, *limits, value_for(replay.min_max_plans, limits.fill_rate)))
    return rows
