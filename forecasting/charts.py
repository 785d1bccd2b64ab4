from collections.abc import Sequence

from fleet.web.charts import Axis, Chart, Series
from forecasting.models import ForecastMonth


def demand_chart(title: str, months: Sequence[ForecastMonth]) -> Chart:
    whole = [month for month in months if not month.partial]
    return Chart(
        title,
        Axis(""),
        Axis("Parts a month", from_zero=True),
        [
            Series("Failures", "bar", [month.failures for month in whole]),
            Series("Planned", "bar", [month.planned for month in whole], colour=1),
            Series(
                "90% range", "band", [month.lower for month in whole], upper=[month.upper for month in whole]
            ),
        ],
        categories=[f"{month.month:%b %Y}" for month in whole],
        stacked=True,
    )


def fleet_demand_chart(months: Sequence[ForecastMonth]) -> Chart:
    """The busiest components, and the rest together."""
    whole = [month for month in months if not month.partial]
    calendar = sorted({month.month for month in whole})
    demand: dict[str, list[float]] = {}
    for month in whole:
        demand.setdefault(month.component.name, [0.0] * len(calendar))[calendar.index(month.month)] = (
            month.expected
        )
    ranked = sorted(demand.items(), key=lambda item: -sum(item[1]))
    if len(ranked) > 7:
        ranked[6:] = [("Others", [sum(values) for values in zip(*dict(ranked[6:]).values(), strict=True)])]
    return Chart(
        "Expected demand in the next twelve months",
        Axis(""),
        Axis("Parts a month", from_zero=True),
        [Series(name, "bar", values, colour=index) for index, (name, values) in enumerate(ranked)],
        categories=[f"{month:%b %Y}" for month in calendar],
        stacked=True,
    )
