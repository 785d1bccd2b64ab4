"""The reports `forecast`, `part-forecast`, `orders`, `stock` and `stock-plan`."""

from django.utils.translation import gettext as _

from fleet.findings import Touches
from fleet.models import Component, Part
from fleet.reports import Report, Rows, api_rows, reasons
from fleet.web.findings import FindingsField
from forecasting.api import ForecastViewSet, OrderViewSet
from forecasting.api.stock import StockLevelViewSet
from forecasting.catalogue import Catalogue
from forecasting.models import PartForecast, StoredForecast
from forecasting.plan.overview import points_of
from forecasting.plan.policy import plans_in_force, remarks
from forecasting.use import tidy


def _orders(component: Component | None) -> Rows:
    return [
        {name: order[name] for name in ("month", "status", "version", "depot")}
        | line
        | {"part_number": line["part_number"] or None}
        for order in api_rows(OrderViewSet)(None)
        for line in order["lines"]
        if component is None or component.name in line["components"]
    ]


def _stock(component: Component | None) -> Rows:
    rows = api_rows(StockLevelViewSet)(None)
    if component is None:
        return rows
    numbers = {part.number for part in _parts_of(component)}
    return [row for row in rows if row["part_number"] in numbers]


def _part_forecast(component: Component | None) -> Rows:
    forecasts = PartForecast.objects.select_related("part")
    if component:
        forecasts = forecasts.filter(part__in=_parts_of(component))
    findings = FindingsField(Touches.FORECAST)
    return [
        {
            "part_number": forecast.part.number,
            "month": month.isoformat()[:7],
            "expected": expected,
            "lower": tidy(lower),
            "upper": tidy(upper),
            "source": forecast.source,
            "findings": findings.to_representation(forecast),
        }
        for forecast in forecasts
        for month, expected, lower, upper in forecast.months
    ]


def _stock_plan(component: Component | None) -> Rows:
    return [
        point._asdict() | {"depot": plan.depot.name if plan.depot else None}
        for plan in plans_in_force()
        for point in points_of(plan)
    ]


def _stock_plan_remarks(component: Component | None) -> list[str]:
    whole = [_("The curve is that of all parts, and not of one component.")] if component else []
    return whole + [remark for plan in plans_in_force() for remark in remarks(plan.depot)]


def _parts_of(component: Component) -> set[Part]:
    return Catalogue(only=()).kit_parts.get(component.pk, set())


REPORTS = [
    Report(
        "forecast",
        api_rows(ForecastViewSet),
        ("component", "month", "expected", "lower", "upper", "failures", "planned", "partial"),
        reasons(StoredForecast.objects.exclude(status="ok"), "explanation"),
        Touches.FORECAST,
    ),
    Report(
        "part-forecast",
        _part_forecast,
        ("part_number", "month", "expected", "lower", "upper", "source"),
        touched_as=Touches.FORECAST,
    ),
    Report(
        "orders",
        _orders,
        (
            "month",
            "status",
            "part_number",
            "depot",
            "order_up_to",
            "on_hand",
            "on_order",
            "quantity",
            "problem",
            "reason",
        ),
        touched_as=Touches.ORDER,
    ),
    Report("stock", _stock, ("part_number", "depot", "on_hand", "on_order", "next_delivery", "warnings")),
    Report("stock-plan", _stock_plan, ("fill_rate", "stock_value", "chosen", "depot"), _stock_plan_remarks),
]
