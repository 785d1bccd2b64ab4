"""The table of all parts' forecasts, and the page of one part."""

from datetime import date

import numpy as np
from django.db.models import F, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from fleet.access import visible
from fleet.models import ComponentPart, Part
from fleet.part_search import part_matches
from fleet.today import planning_date
from fleet.web.data_tables import Choice, Column, DataTable
from fleet.web.pages import page, render_page
from forecasting.accuracy.parts import stored_backtest, stored_rows
from forecasting.accuracy.stored import HORIZON
from forecasting.accuracy.verdicts import part_verdict
from forecasting.catalogue import Catalogue
from forecasting.charts import PastUse, part_chart
from forecasting.demand.months import month_number, month_start
from forecasting.models import Order, OrderLine, PartForecast
from forecasting.models.part_forecasts import PRICE_OF_USE, DemandSource
from forecasting.parts.history import components_with_forecasts
from forecasting.use import read_use
from forecasting.views.filters import supplier_filter
from forecasting.views.stock import levels_for

LEAST_MONTHS_SHOWN = 12
MAX_MONTHS_SHOWN = 36


@page("forecasting.view_forecastmonth")
def part_list(request: HttpRequest) -> HttpResponse:
    forecasts = (
        PartForecast.objects.defer("packed")
        .select_related("part__supplier")
        .prefetch_related("part__uses__component")
        .annotate(spend=F("expected") * PRICE_OF_USE)
    )
    table = DataTable(
        request,
        forecasts,
        [
            Column(_("Part"), "part", expression=F("part__number")),
            Column(_("Supplier"), "supplier", wide_only=True, expression=F("part__supplier__name")),
            Column(_("In replacements"), "from_renewals", numeric=True, wide_only=True),
            Column(_("Other use"), "from_history", numeric=True, wide_only=True),
            Column(_("Expected"), "expected", numeric=True),
            Column(_("Spend"), "spend", numeric=True),
        ],
        order=[F("spend").desc(nulls_last=True), "-expected"],
        tabs=[
            Choice("all", _("All"), Q()),
            Choice("kits", _("In a kit"), Q(source__in=[DemandSource.RENEWALS, DemandSource.BOTH])),
            Choice("history", _("From past use alone"), Q(source=DemandSource.HISTORY)),
            Choice("none", _("No forecast"), Q(source=DemandSource.NONE)),
            Choice("unpriced", _("No price"), Q(part__unit_cost=None, expected__gt=0)),
        ],
        filters=[supplier_filter("part__supplier")],
        search=part_matches,
    )
    return render_page(request, "forecasting/part_list.html", _("Forecast by part"), table=table)


@page("forecasting.view_forecastmonth")
def part_detail(request: HttpRequest, part_id: int) -> HttpResponse:
    part = get_object_or_404(Part.objects.select_related("supplier"), pk=part_id)
    catalogue = Catalogue(only=[part.pk])
    forecast = PartForecast.objects.filter(part=part).first()
    successor = catalogue.current(part.pk) if part.superseded_by_id else None
    past = [] if successor else _past_use(catalogue, forecast.as_of if forecast else planning_date())
    months = forecast.months if forecast and forecast.depots else []
    drafted = OrderLine.objects.filter(part=part, order__status=Order.Status.DRAFT)
    kit_lines = ComponentPart.objects.filter(catalogue.only_chosen("part")).order_by("component__name", "pk")
    trials = stored_rows(stored_backtest(), part.pk)
    return render_page(
        request,
        "forecasting/part.html",
        f"{part.number} {part.name}".strip(),
        part=part,
        successor=successor,
        older=[] if successor else catalogue.family(part.pk)[:-1],
        forecast=forecast,
        months=months,
        chart=part_chart(part.unit, past, months) if past or months else None,
        lines=visible(drafted, request.user).select_related("order__depot").order_by("order__depot__name"),
        levels=levels_for(request).filter(part=part),
        kit_lines=kit_lines.select_related("component", "vehicle_model", "position"),
        trials=trials,
        verdict=part_verdict(trials, part.unit),
        horizon=HORIZON,
    )


def _past_use(catalogue: Catalogue, as_of: date) -> list[PastUse]:
    """The chosen family's use in each recent month; or if it had none, in the months up to its last use."""
    use = read_use(as_of, catalogue, components_with_forecasts())
    if not len(use):
        return []
    back = month_number(as_of.toordinal()) - month_number(use["day"].astype(np.int64))
    latest = 0 if back.min() < MAX_MONTHS_SHOWN else int(back.min())
    count = int(np.clip(back.max() - latest + 1, LEAST_MONTHS_SHOWN, MAX_MONTHS_SHOWN))
    total, other = (np.bincount(back - latest, use[name], count) for name in ("quantity", "remaining"))
    return [
        PastUse(month_start(as_of, -latest - each), round(total[each] - other[each], 6), other[each])
        for each in reversed(range(count))
    ]
