"""The charts of demand, spend and back-tests."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.conf import settings
from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _

from fleet.web.charts import Axis, Chart, Series
from forecasting.models import ForecastMonth
from forecasting.models.part_forecasts import WHOLE_MONTHS, PartMonth
from forecasting.totals import Totals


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


def spend_chart(totals: Totals) -> Chart | None:
    """The expected spend by month and source; or the pieces, where no part has a price."""
    if not totals.by_month:
        return None
    priced = totals.spend is not None
    sources = {
        _("In component replacements"): totals.renewals_by_month,
        _("Other use"): totals.history_by_month,
    }
    bars = {
        label: [month.spend if priced else month.expected for month in months]
        for label, months in sources.items()
    }
    return Chart(
        _("Expected spend on parts by month") if priced else _("Expected use of parts by month"),
        Axis(""),
        Axis(settings.CURRENCY if priced else _("Pieces"), from_zero=True),
        [
            Series(label, "bar", bars[label], colour=place)
            for place, label in enumerate(bars)
            if any(bars[label])
        ],
        categories=[_label(month) for month in totals.months],
        stacked=True,
    )


class PastUse(NamedTuple):
    month: date
    in_replacements: float
    other: float


def part_chart(unit: str, past: Sequence[PastUse], months: Sequence[PartMonth]) -> Chart:
    """One part's use in past months, by source, and its forecast for the whole months to come."""
    coming = months[-WHOLE_MONTHS:]
    before, after = [None] * len(past), [None] * len(coming)
    bars = {
        _("Used in replacements"): [each.in_replacements for each in past],
        _("Other use"): [each.other for each in past],
    }
    series = [
        Series(label, "bar", [*bars[label], *after], colour=place)
        for place, label in enumerate(bars)
        if any(bars[label])
    ]
    if coming:
        _months, expected, lower, upper = ([*before, *column] for column in zip(*coming, strict=True))
        series.append(Series(_("Forecast"), "line", expected, colour=2))
        series.append(Series(_("90% range"), "band", lower, upper=upper, colour=2))
    labels = [_label(each.month) for each in past] + [_label(each.month) for each in coming]
    if past and months and past[-1].month == months[0].month:
        labels[len(past) - 1] = _("%s so far") % labels[len(past) - 1]
    return Chart(
        _("Use by month, and the forecast"),
        Axis(""),
        Axis(_("Quantity in %s") % unit if unit else _("Pieces"), from_zero=True),
        series,
        categories=labels,
        stacked=True,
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
