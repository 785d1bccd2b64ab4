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


def _rest_label(month: date) -> str:
    return _("Rest of %s") % _label(month)


def _year_labels(totals: Totals) -> list[str]:
    """The months of the totals. Unless they start at a month's end, the first and last are partial."""
    labels = [_label(month) for month in totals.months]
    if totals.as_of and totals.months[0] <= totals.as_of:
        labels[0], labels[-1] = _rest_label(totals.months[0]), _("Start of %s") % labels[-1]
    return labels


def demand_chart(title: str, months: Sequence[ForecastMonth]) -> Chart:
    """One component's failures and planned replacements by month, with the 90% range."""
    return Chart(
        title,
        Axis(""),
        Axis(_("Parts a month"), from_zero=True),
        [
            Series(_("Failures"), "bar", [month.failures for month in months]),
            Series(_("Planned"), "bar", [month.planned for month in months], colour=1),
            Series(
                _("90% range"),
                "band",
                [month.lower for month in months],
                upper=[month.upper for month in months],
            ),
        ],
        categories=[_rest_label(each.month) if each.partial else _label(each.month) for each in months],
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
        categories=_year_labels(totals),
        stacked=True,
    )


class PastUse(NamedTuple):
    month: date
    in_replacements: float
    other: float


def part_chart(unit: str, past: Sequence[PastUse], coming: Sequence[PartMonth]) -> Chart:
    """One part's use in past months, by source, and its forecast from the rest of this month on."""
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
    if len(coming) > WHOLE_MONTHS:
        labels[len(past)] = _rest_label(coming[0].month)
    if past and coming and past[-1].month == coming[0].month:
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
