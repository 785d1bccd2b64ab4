"""The home page. Its panels follow from what the user may do, so each role sees its own job first."""

from datetime import date
from typing import Any

from django.db.models import Prefetch
from django.http import HttpRequest
from django.utils.translation import gettext as _

from fleet.access import visible
from fleet.today import planning_date
from fleetlife.first_steps import first_steps
from forecasting.charts import fleet_demand_chart
from forecasting.models import ForecastMonth, Order, OrderLine, StockLevel, StoredForecast
from reliability.planning.models import Recommendation
from workshop.home import panel_context
from workshop.vehicles.finding import in_service, vehicles_of

MOST_LISTED = 8


def dashboard(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    user, today = request.user, planning_date()
    context |= {"title": _("Home"), "vehicles": in_service(vehicles_of(user), today).count()}
    if user.has_perm("exchange.add_upload"):
        context["first_steps"] = first_steps()
    plans = user.has_perm("reliability.add_adoptedinterval")
    buys = user.has_perm("forecasting.publish_order")
    if user.has_perms(["forecasting.view_order", "forecasting.view_forecastmonth"]) and (buys or not plans):
        context["logistics"] = _logistics(user, today)
    if plans:
        context["planning"] = _planning()
    if user.has_perm("fleet.add_event"):
        context |= panel_context(user)
    return context


def _logistics(user: Any, today: date) -> dict[str, Any]:
    months = list(
        ForecastMonth.objects.select_related("component").only(
            "month", "partial", "expected", "component__name"
        )
    )
    orders = visible(Order.objects.filter(month__gte=today.replace(day=1)), user)
    lines = Prefetch("lines", OrderLine.objects.only("order", "quantity", "unit_cost", "problem"))
    current = orders.exclude(status=Order.Status.SUPERSEDED).select_related("depot").prefetch_related(lines)
    levels = visible(StockLevel.objects.only("stockout_chance"), user)
    return {
        "chart": fleet_demand_chart(months) if months else None,
        "forecasts": StoredForecast.objects.select_related("component").defer("packed"),
        "orders": current.order_by("month", "depot__name"),
        "at_risk": sum(level.at_risk for level in levels),
    }


def _planning() -> dict[str, Any]:
    chosen = list(Recommendation.objects.filter(chosen=True, problem="").select_related("component"))
    savings = [each for each in chosen if (each.saving_against_today or 0) >= 1]
    return {
        "moved": [each for each in chosen if each.moved],
        "savings": sorted(savings, key=lambda each: -(each.saving_against_today or 0))[:MOST_LISTED],
    }
