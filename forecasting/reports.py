from fleet.models import Component
from fleet.reports import Report, Rows, api_rows, reasons
from forecasting.api import ForecastViewSet, OrderViewSet
from forecasting.models import StoredForecast


def _orders(component: Component | None) -> Rows:
    return [
        {name: order[name] for name in ("month", "status", "depot")}
        | line
        | {"part_number": line["part_number"] or None}
        for order in api_rows(OrderViewSet)(None)
        for line in order["lines"]
        if component is None or component.name in line["components"]
    ]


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
        ),
    ),
]
