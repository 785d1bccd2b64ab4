"""The page of stock levels."""

from django import forms
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from fleet.access import visible
from fleet.models import Depot
from fleet.web.pages import StyledForm, page, render_page
from forecasting.models import StockLevel


class StockFilter(StyledForm):
    depot = forms.ModelChoiceField(
        Depot.objects.none(), label=_("Depot"), empty_label=_("All"), required=False
    )
    part = forms.CharField(label=_("Part number"), required=False)
    warned = forms.BooleanField(label=_("Only with warnings"), required=False)


@page("forecasting.view_stocklevel")
def stock_list(request: HttpRequest) -> HttpResponse:
    levels = visible(StockLevel.objects.select_related("part", "depot"), request.user)
    warned = levels.exclude(warnings=[]).count()
    form = StockFilter(request.GET)
    form.fields["depot"].queryset = visible(Depot.objects.all(), request.user)  # type: ignore[attr-defined]
    if form.is_valid():
        chosen = form.cleaned_data
        levels = levels.filter(part__number__icontains=chosen["part"])
        if chosen["depot"]:
            levels = levels.filter(depot=chosen["depot"])
        if chosen["warned"]:
            levels = levels.exclude(warnings=[])
    levels = levels.prefetch_related("part__uses__component", "part__predecessors")
    shown = Paginator(levels, 100).get_page(request.GET.get("page"))
    return render_page(
        request, "forecasting/stock.html", str(_("Stock")), levels=shown, form=form, warned=warned
    )
