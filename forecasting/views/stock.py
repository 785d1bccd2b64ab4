"""The table of stock levels, and one part's stock in every store."""

from django.db.models import Case, F, Q, QuerySet, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from fleet.access import visible
from fleet.models import Part
from fleet.part_search import part_matches
from fleet.web.data_tables import Choice, Column, DataTable
from fleet.web.pages import page, render_page
from forecasting.models import StockLevel
from forecasting.models.stock import WARNING_CHANCE
from forecasting.views.filters import store_filter, supplier_filter

WARNED = ~Q(warnings=[])
NEGATIVE = Q(on_hand__lt=0)
AT_RISK = Q(stockout_chance__gte=WARNING_CHANCE)


def levels_for(request: HttpRequest) -> QuerySet[StockLevel]:
    return visible(StockLevel.objects.select_related("part", "depot"), request.user)


@page("forecasting.view_stocklevel")
def stock_list(request: HttpRequest) -> HttpResponse:
    table = DataTable(
        request,
        levels_for(request).defer("workings").prefetch_related("part__uses__component"),
        [
            Column(_("Part"), "part", expression=F("part__number")),
            Column(_("Store"), "store", wide_only=True, expression=F("depot__name")),
            Column(_("On hand"), "on_hand", numeric=True),
            Column(_("On order"), "on_order", numeric=True, wide_only=True),
            Column(_("Overdue"), "late", numeric=True, wide_only=True),
            Column(_("Next delivery"), "next_delivery", numeric=True, wide_only=True),
            Column(_("Risk of running out"), "stockout_chance", numeric=True),
            Column(""),
        ],
        order=[
            Case(When(NEGATIVE, then=0), When(WARNED, then=1), default=2),
            F("stockout_chance").desc(nulls_last=True),
        ],
        tabs=[
            Choice("all", _("All"), Q()),
            Choice("decide", _("Needs a decision"), WARNED),
            Choice("at_risk", _("May run out"), AT_RISK),
            Choice("overdue", _("Overdue"), Q(late__gt=0)),
            Choice("negative", _("Negative"), NEGATIVE),
        ],
        filters=[store_filter(request), supplier_filter("part__supplier")],
        search=part_matches,
    )
    return render_page(request, "forecasting/stock.html", _("Stock"), table=table)


@page("forecasting.view_stocklevel")
def part_stock(request: HttpRequest, part_id: int) -> HttpResponse:
    """How a part's stock adds up in each store. The stock table opens it in place."""
    part = get_object_or_404(Part, pk=part_id)
    levels = levels_for(request).filter(part=part)
    return render_page(
        request, "forecasting/part_stock.html", _("Stock: %s") % part, part=part, levels=levels
    )
