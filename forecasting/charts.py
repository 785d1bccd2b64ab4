"""The charts of demand, spend and back-tests."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.conf import settings
from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _

from fleet.web.charts import Axis, Chart, Series
from forecasting.models import ForecastMonth
from forecasting.totals import Total

MAX_SERIES = 7  # the colours that a chart has


def _label(month: date | str) -> str:
    return format_date(date.fromisoformat(f"{month}-01") if isinstance(month, str) else month, "M Y")


def demand_chart(title: str, months: Sequence[ForecastMonth]) -> Chart:
    """One component's failures and planned replacements by month, with the 90% range."""
    whole = [month for month in months if not month.partial]
    return Chart(
        title,
        Axis(""),
        Axis(_("Parts a month"), from_zero=True),
        [
            Series(_("Failures"), "bar", [month.failures for month in whole]),
            Series(_("Planned"), "bar", [month.planned for month in whole], colour=1),
            Series(
                _("90% range"),
                "band",
                [month.lower for month in whole],
                upper=[month.upper for month in whole],
            ),
        ],
        categories=[_label(month.month) for month in whole],
        stacked=True,
    )


def fleet_demand_chart(months: Sequence[ForecastMonth]) -> Chart:
    """Demand by month, stacked by component. Those with the least demand share one series."""
    whole = [month for month in months if not month.partial]
    calendar = sorted({month.month for month in whole})
    demand: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(calendar))
    for month in whole:
        demand[month.component.name][calendar.index(month.month)] = month.expected
    ranked = sorted(demand.items(), key=lambda item: -sum(item[1]))
    if len(ranked) > MAX_SERIES:
        rest = [values for _name, values in ranked[MAX_SERIES - 1 :]]
        ranked[MAX_SERIES - 1 :] = [(_("Others"), [sum(values) for values in zip(*rest, strict=True)])]
    return Chart(
        _("Expected demand in the next twelve months"),
        Axis(""),
        Axis(_("Parts a month"), from_zero=True),
        [Series(name, "bar", values, colour=index) for index, (name, values) in enumerate(ranked)],
        categories=[_label(month) for month in calendar],
        stacked=True,
    )


def spend_chart(months: Sequence[Total]) -> Chart:
    return Chart(
        _("Expected spend by month"),
        Axis(""),
        Axis(settings.CURRENCY, from_zero=True),
        [Series(_("Spend"), "bar", [month.spend for month in months])],
        categories=[_label(month.name or "") for month in months],
    )


def backtest_chart(title: str, rows: Sequence[Mapping[str, Any]]) -> Chart:
    """Each origin's forecast and moving average, beside the parts that were really used."""

    def column(name: str) -> list[float]:
        return [row[name] for row in rows]

    averages = [row["baselines"]["moving_average"] for row in rows]
    return Chart(
        title,
        Axis(_("Forecast made at the end of")),
        Axis(_("Parts"), from_zero=True),
        [
            Series(_("Really used"), "points", column("actual"), colour=3),
            Series(_("Forecast"), "line", column("expected")),
            Series(_("90% range"), "band", column("lower"), upper=column("upper")),
            Series(_("Moving average"), "dashed", averages, colour=6),
        ],
        categories=[_label(row["origin"]) for row in rows],
    )
