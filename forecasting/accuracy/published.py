"""Compare the forecasts that orders were published on with the parts that were then used."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import Count, Max

from fleet.today import planning_date
from forecasting.demand.months import month_start
from forecasting.models import ForecastMonth, PublishedForecast, StoredForecast
from forecasting.use import replacements


def keep_forecasts(order_month: date) -> None:
    """Copy the present forecasts for this order month. Only its first copy is kept, to rule out hindsight."""
    months = defaultdict(list)
    for month in ForecastMonth.objects.filter(partial=False):
        figures = {name: getattr(month, name) for name in ("expected", "lower", "upper")}
        months[month.component_id].append({"month": f"{month.month:%Y-%m}", **figures})
    forecasts = StoredForecast.objects.filter(component__in=months)
    PublishedForecast.objects.bulk_create(
        (
            PublishedForecast(
                component_id=pk,
                order_month=order_month,
                as_of=as_of,
                months=months[pk],
                moving_average=average,
            )
            for pk, as_of, average in forecasts.values_list("component", "as_of", "moving_average")
        ),
        ignore_conflicts=True,
    )


@dataclass(frozen=True)
class Outcome:
    """A published forecast beside the real demand. The totals cover the months that have ended."""

    forecast: PublishedForecast
    months: list[dict[str, Any]]  # `actual` is None until the month has ended

    @property
    def ended(self) -> list[dict[str, Any]]:
        return [month for month in self.months if month["actual"] is not None]

    @property
    def months_ended(self) -> int:
        return len(self.ended)

    @property
    def months_in_range(self) -> int:
        return sum(month["lower"] <= month["actual"] <= month["upper"] for month in self.ended)

    @property
    def expected(self) -> float:
        return sum(month["expected"] for month in self.ended)

    @property
    def actual(self) -> int:
        return sum(month["actual"] for month in self.ended)

    @property
    def moving_average(self) -> float:
        return self.forecast.moving_average * self.months_ended

    @property
    def moving_average_did_better(self) -> bool:
        return abs(self.moving_average - self.actual) < abs(self.expected - self.actual)


def outcomes(forecasts: Sequence[PublishedForecast]) -> list[Outcome]:
    """Add the real demand to each forecast, for the months that have ended."""
    if not forecasts:
        return []
    planned_on = StoredForecast.objects.aggregate(day=Max("as_of"))["day"] or planning_date()
    unfinished = month_start(planned_on + timedelta(days=1))
    days = [forecast.as_of for forecast in forecasts]
    fitted = replacements().filter(
        component__in={forecast.component_id for forecast in forecasts},
        date__range=(min(days), month_start(max(days), 13)),
    )
    used: Counter = Counter()
    for component, day, count in fitted.values_list("component", "date").annotate(Count("id")):
        used[component, f"{day:%Y-%m}"] += count

    def actual(forecast: PublishedForecast, month: str) -> int | None:
        return used[forecast.component_id, month] if month < f"{unfinished:%Y-%m}" else None

    return [
        Outcome(each, [month | {"actual": actual(each, month["month"])} for month in each.months])
        for each in forecasts
    ]
