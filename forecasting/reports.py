"""The reports `forecast`, `orders` and `stock`."""

from fleet.models import Component
from fleet.reports import Report, Rows, api_rows, reasons
from forecasting.api import ForecastViewSet, OrderViewSet
from forecasting.api.stock import StockLevelViewSet
from forecasting.catalogue import Catalogue
from forecasting.models import StoredForecast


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
    part = Catalogue().part_for(component.pk) if component else None
    rows = api_rows(StockLevelViewSet)(None)
    return [row for row in rows if component is None or (part and row["part_number"] == part.number)]


REPORTS = [
    Report(
        "forecast",
        api_rows(ForecastViewSet),
        ("component", "month", "expected", "lower", "upper", "failures", "planned", "partial"),
        reasons(StoredForecast.objects.exclude(status="ok"), "explanation"),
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
    ),
    Report("stock", _stock, ("part_number", "depot", "on_hand", "on_order", "next_delivery", "warnings")),
]
