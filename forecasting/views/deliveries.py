"""The page of orders that were placed outside Fleetlife and have not arrived."""

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from fleet.access import visible
from fleet.part_search import part_matches
from fleet.today import planning_date
from fleet.web.data_tables import Column, DataTable
from fleet.web.pages import page, render_page
from forecasting.models import Delivery
from forecasting.stock.deliveries import arrive, open_orders
from forecasting.views.filters import store_filter


class ArrivalForm(forms.Form):
    quantity = forms.FloatField(required=False)


@page("forecasting.view_delivery")
def outside_orders(request: HttpRequest) -> HttpResponse:
    table = DataTable(
        request,
        visible(open_orders(), request.user).select_related("part", "depot", "supplier"),
        [
            Column(_("Part"), "part", expression=F("part__number")),
            Column(_("Store"), "store", wide_only=True, expression=F("depot__name")),
            Column(_("Order"), "reference", wide_only=True),
            Column(_("Due"), "due"),
            Column(_("Arrived today"), numeric=True),
        ],
        order=["due", "pk"],
        filters=[store_filter(request)],
        search=part_matches,
    )
    title = _("Outside orders")
    return render_page(request, "forecasting/outside_orders.html", title, table=table, today=planning_date())


@page("forecasting.add_delivery", "forecasting.change_delivery")
@require_POST
def record_arrival(request: HttpRequest, delivery_id: int) -> HttpResponse:
    order = get_object_or_404(visible(Delivery.objects.all(), request.user), pk=delivery_id)
    form = ArrivalForm(request.POST)
    try:
        if not form.is_valid():
            raise ValidationError(_("Enter how many arrived."))
        arrival = arrive(order, planning_date(), form.cleaned_data["quantity"])
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    else:
        messages.success(request, _("Recorded: %s.") % arrival)
    return redirect("forecasting:outside-orders")
