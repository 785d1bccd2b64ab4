"""The pages of orders and their lines, and the actions on them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Case, F, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from fleet.access import is_own, visible
from fleet.models import Part
from fleet.models.parts import LARGEST_QUANTITY
from fleet.today import planning_date
from fleet.web.data_tables import Column, DataTable, Filter, choices_of
from fleet.web.pages import page, render_page
from forecasting.models import Cancellation, Order, Receipt
from forecasting.models.orders import LONGEST_REASON
from forecasting.orders import cap, drafting, notices, overview, publishing, receiving
from forecasting.orders.jumps import UNSETTLED, unsettled_jumps
from forecasting.orders.publishing import obstacle_to_publishing
from forecasting.plan.missed import missed_plan
from forecasting.views.filters import line_supplier_filter, store_filter

ORDERS = Order.objects.select_related("depot", "published_by")

VIEW_ORDER = "forecasting.view_order"


def quantity_field(**options: Any) -> forms.IntegerField:
    return forms.IntegerField(min_value=0, max_value=LARGEST_QUANTITY, required=False, **options)


class LineForm(forms.Form):
    """A quantity and a reason for one line. It names the part, since a draft's lines get new ids often."""

    part = forms.ModelChoiceField(Part.objects.all())
    quantity = quantity_field(label=gettext_lazy("Quantity"))
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=LONGEST_REASON, required=False)


def find_order(request: HttpRequest, order_id: int) -> Order:
    return get_object_or_404(visible(ORDERS.all(), request.user), pk=order_id)


@page(VIEW_ORDER)
def order_list(request: HttpRequest) -> HttpResponse:
    statuses = [(each.value, each.label) for each in (Order.Status.DRAFT, Order.Status.PUBLISHED)]
    table = DataTable(
        request,
        visible(ORDERS.exclude(status=Order.Status.SUPERSEDED), request.user),
        [],
        order=["-month", "depot__name"],
        filters=[store_filter(request), Filter("status", _("Status"), choices_of("status", statuses))],
        page_size=20,
    )
    totals = overview.order_totals(table.page)
    return render_page(request, "forecasting/order_list.html", _("Orders"), table=table, totals=totals)


@page(VIEW_ORDER)
def order_detail(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    of_the_month = visible(ORDERS.filter(month=order.month), request.user)
    versions = of_the_month.filter(depot=order.depot_id).exclude(status=Order.Status.DRAFT)
    missed = missed_plan(order) if order.is_draft else None
    return render_page(
        request,
        "forecasting/order.html",
        _("Order: %s") % order,
        order=order,
        total=overview.order_totals([order])[0],
        suppliers=overview.supplier_totals(order),
        table=_lines_table(request, order),
        other_stores=of_the_month.exclude(depot=order.depot_id).exclude(status=Order.Status.SUPERSEDED),
        versions=[] if order.is_draft else list(versions.order_by("-version")),
        jumps=unsettled_jumps(order).count() if order.is_draft else 0,
        missed_plan=missed,
        # The site's figures are not for people who are limited to depots.
        sees_plan=missed and is_own(missed, request.user),
        put_off=cap.put_off_in(order),
        exceeded_cap=cap.exceeded_cap(order) if order.is_draft else None,
        obstacle=obstacle_to_publishing(order),
        today=planning_date(),
    )


def _lines_table(request: HttpRequest, order: Order) -> DataTable:
    states = overview.line_states(order)
    if order.is_draft:
        figures = [
            Column(_("Order up to"), "order_up_to", numeric=True, wide_only=True),
            Column(_("On hand"), "on_hand", numeric=True, wide_only=True),
            Column(_("On order"), "on_order", numeric=True, wide_only=True),
        ]
        first = [UNSETTLED, overview.WARNED, overview.NOT_COMPUTED, overview.TO_BUY]
    else:
        figures = [
            Column(_("Due"), "due", numeric=True, wide_only=True),
            Column(_("Received"), "received", numeric=True, wide_only=True),
            Column(_("Outstanding"), numeric=True, wide_only=True),
        ]
        first = [states["decide"], states["outstanding"], overview.TO_BUY, overview.NOT_COMPUTED]
    cost = Case(When(overview.TO_BUY, then=F("unit_cost") * F("quantity")))
    urgency = Case(*(When(state, then=place) for place, state in enumerate(first)), default=len(first))
    return DataTable(
        request,
        order.lines.defer("workings"),
        [
            Column(_("Part"), "part_number"),
            Column(_("Supplier"), "supplier", wide_only=True),
            *figures,
            Column(_("Quantity"), "quantity", numeric=True),
            Column(_("Cost"), "cost", numeric=True, expression=cost),
            Column(""),
        ],
        order=[urgency, cost.desc(nulls_last=True), "part_number"],
        tabs=overview.state_tabs(states),
        filters=[line_supplier_filter(order)],
        search=overview.line_matches,
    )


@page(VIEW_ORDER)
def line_detail(request: HttpRequest, order_id: int, part_id: int) -> HttpResponse:
    """Why a line has its quantity, and the forms that change it. The order's table opens it in place."""
    order = find_order(request, order_id)
    line = order.lines.filter(part=part_id).first()
    settlements = [
        record
        for model in (Receipt, Cancellation)
        if line
        for record in model.objects.filter(voided=False, line__key=line.key).select_related("line")
    ]
    return render_page(
        request,
        "forecasting/order_line.html",
        str(line or order),
        order=order,
        line=line,
        settlements=sorted(settlements, key=lambda record: record.date),
    )


@contextmanager
def _reporting(request: HttpRequest, success: str) -> Iterator[None]:
    """Show the block's validation error as a message, or else `success`."""
    try:
        yield
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    else:
        messages.success(request, success)


def _line_input(request: HttpRequest) -> dict[str, Any]:
    form = LineForm(request.POST)
    if not form.is_valid():
        raise ValidationError([f"{field.label}: {error}" for field in form for error in field.errors])
    return form.cleaned_data


def _back_to(request: HttpRequest, order: Order) -> HttpResponse:
    """Return to the order, with the filters, sorting and page that the form's address carries."""
    if not Order.objects.filter(pk=order.pk).exists():
        return redirect("forecasting:orders")
    return redirect(reverse("forecasting:order", args=[order.pk], query=request.GET))


@page(VIEW_ORDER, "forecasting.add_adjustment")
@require_POST
def adjust(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    with _reporting(request, _("The draft is updated.")):
        given = _line_input(request)
        drafting.adjust(order, given["part"], given["quantity"], given["reason"])
    return _back_to(request, order)


@page(VIEW_ORDER, "forecasting.publish_order")
@require_POST
def publish(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    with _reporting(request, _("The order is published.")):
        publishing.publish(order, request.user, request.POST.get("fingerprint", ""))  # type: ignore[arg-type]
    return _back_to(request, order)


@page(VIEW_ORDER, "forecasting.add_cancellation")
@require_POST
def close(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    with _reporting(request, _("The rest is cancelled. The next draft makes up for it.")):
        given = _line_input(request)
        receiving.close(order, given["part"], planning_date(), given["reason"])
    return _back_to(request, order)


@page(VIEW_ORDER, "forecasting.publish_order")
@require_POST
def resend(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    if notices.retry_notices(order):
        messages.success(request, _("It will be sent again shortly."))
    return redirect(order)
