"""The first page: the coming demand and this month's order."""

from typing import Any

from django.http import HttpRequest

from fleet.models import Event, Reading, Vehicle
from fleetlife.freshness import planning_date
from forecasting.charts import fleet_demand_chart
from forecasting.models import ForecastMonth, Order, StoredForecast


def dashboard(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    today = planning_date()
    months = list(ForecastMonth.objects.select_related("component"))
    orders = Order.objects.filter(month__gte=today.replace(day=1)).exclude(status=Order.Status.SUPERSEDED)
    return context | {
        "title": "Dashboard",
        "vehicles": Vehicle.objects.filter(in_service__lte=today).exclude(retired__lt=today).count(),
        "flagged_readings": Reading.objects.exclude(flag="").count(),
        "flagged_events": Event.objects.exclude(flag="").count(),
        "chart": fleet_demand_chart(months) if months else None,
        "forecasts": StoredForecast.objects.select_related("component").defer("packed"),
        "orders": orders.select_related("depot").prefetch_related("lines").order_by("month", "depot__name"),
    }
