"""The home page. Its panels follow from what the user may do, so each role sees its own job first."""

from datetime import date
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef
from django.http import HttpRequest
from django.utils.translation import gettext as _

from fleet.access import visible
from fleet.models import Component, Event, JobLine, Part, Reading, Vehicle
from fleet.today import planning_date
from forecasting.charts import spend_chart
from forecasting.models import Order, OrderLine, StockCount, StockLevel, StoredForecast
from forecasting.models.stock import WARNING_CHANCE
from forecasting.orders.jumps import UNSETTLED
from forecasting.orders.overview import order_totals
from forecasting.plan.missed import missed_plans
from forecasting.totals import totals_for
from reliability.planning.models import Recommendation
from workshop.home import panel_context
from workshop.vehicles.finding import in_service, vehicles_of

MAX_SAVINGS_LISTED = 8


class Step(NamedTuple):
    """One thing that a new site needs before it can place its first order."""

    title: str
    why: str
    url_name: str
    done: bool


def dashboard(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    user, today = request.user, planning_date()
    context |= {"title": _("Home"), "vehicles": in_service(vehicles_of(user), today).count()}
    if user.has_perm("exchange.add_upload"):
        context["first_steps"] = _first_steps()
    plans = user.has_perm("reliability.add_adoptedinterval")
    buys = user.has_perm("forecasting.publish_order")
    if user.has_perms(["forecasting.view_order", "forecasting.view_forecastmonth"]) and (buys or not plans):
        context["logistics"] = _logistics_panel(user, today)
    if plans:
        context["planning"] = _planning_panel()
    if user.has_perm("fleet.add_event"):
        context |= panel_context(user)
    return context


def _logistics_panel(user: Any, today: date) -> dict[str, Any]:
    orders = visible(Order.objects.filter(month__gte=today.replace(day=1)), user)
    current = orders.exclude(status=Order.Status.SUPERSEDED).select_related("depot")
    return {
        "chart": spend_chart(totals_for(user)),
        "forecasts": StoredForecast.objects.select_related("component").defer("packed"),
        "orders": order_totals(current.order_by("month", "depot__name")),
        "waiting": current.filter(
            Exists(OrderLine.objects.filter(UNSETTLED, order=OuterRef("pk"))),
            status=Order.Status.DRAFT,
            month__lte=today,
        ),
        "off_target": list(missed_plans(current.filter(status=Order.Status.DRAFT, month__lte=today))),
        "at_risk": visible(StockLevel.objects.filter(stockout_chance__gte=WARNING_CHANCE), user).count(),
    }


def _planning_panel() -> dict[str, Any]:
    chosen = list(Recommendation.objects.filter(chosen=True, problem="").select_related("component"))
    savings = [each for each in chosen if (each.saving_against_today or 0) >= 1]
    return {
        "moved": [each for each in chosen if each.moved],
        "savings": sorted(savings, key=lambda each: -(each.saving_against_today or 0))[:MAX_SAVINGS_LISTED],
    }


def _first_steps() -> list[Step]:
    """The checklist of a new site. It is empty once an order has been published."""
    if Order.objects.exclude(status=Order.Status.DRAFT).exists():
        return []
    return [
        Step(
            _("Add your vehicles"),
            _("Each with its model and first day."),
            "admin:fleet_vehicle_add",
            Vehicle.objects.exists(),
        ),
        Step(
            _("Enter meter readings"),
            _("Two for each vehicle show its pace."),
            "workshop:readings",
            Reading.objects.exists(),
        ),
        Step(
            _("Name the components"),
            _("Needed for lives and intervals. An order can do without."),
            "exchange:proposals" if JobLine.objects.exists() else "admin:fleet_component_add",
            Component.objects.exists(),
        ),
        Step(
            _("Record the jobs"),
            _("Past ones too: the forecast learns from them."),
            "workshop:job",
            Event.objects.exists() or JobLine.objects.exists(),
        ),
        Step(
            _("Add part numbers"),
            _("With their prices and lead times."),
            "admin:fleet_part_add",
            Part.objects.exists(),
        ),
        Step(
            _("Count the stock"),
            _("A count of 0 is a count."),
            "admin:forecasting_stockcount_add",
            StockCount.objects.exists(),
        ),
        Step(
            _("Check the draft and publish it"),
            _("Each line shows its reasons."),
            "forecasting:orders",
            done=False,
        ),
    ]
