"""Orders whose stock plan can no longer meet its target. Such a draft is not published by schedule."""

from collections.abc import Iterable

from forecasting.models import Order, StoredPlan
from forecasting.plan.levels import Policies


def missed_plans(orders: Iterable[Order]) -> dict[Order, StoredPlan]:
    """The plan of each of these orders whose budget or fill rate is out of reach. Its `message` says why."""
    plans = {plan.depot_id: plan for plan in StoredPlan.objects.exclude(message="").only("depot", "message")}
    if not plans:
        return {}
    policies = Policies()
    return {order: plan for order in orders if (plan := plans.get(policies.scope_of(order.depot_id)))}


def missed_plan(order: Order) -> StoredPlan | None:
    return missed_plans([order]).get(order)
