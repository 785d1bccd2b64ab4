from fleet.reports import Report, api_rows, reasons
from reliability.planning.api import IntervalViewSet
from reliability.planning.models import Recommendation

REPORTS = [
    Report(
        "intervals",
        api_rows(IntervalViewSet),
        ("component", "criterion", "interval", "unit", "value", "reason"),
        reasons(Recommendation.objects.exclude(problem=""), "problem"),
    ),
]
