from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from fleet.models import Part
from fleet.today import planning_date
from fleet.web.pages import page, render_page
from forecasting.models import Order, OrderLine
from forecasting.orders import adjusting, outbox, publishing, receiving, revising
from forecasting.views.forms import LineForm, ReceiveForm, ReviseForm
from forecasting.views.orders import find_order

VIEW_ORDER = "forecasting.view_order"


@contextmanager
def _reporting(request: HttpRequest, success: str) -> Iterator[None]:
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


def _back_to(order: Order) -> HttpResponse:
    return redirect(order if Order.objects.filter(pk=order.pk).exists() else "forecasting:orders")


@page(VIEW_ORDER, "forecasting.add_adjustment")
@require_POST
def adjust(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    with _reporting(request, _("The draft is updated.")):
        given = _line_input(request)
        adjusting.adjust(order, given["part"], given["quantity"], given["reason"])
    return _back_to(order)


@page(VIEW_ORDER, "forecasting.publish_order")
@require_POST
def publish(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    with _reporting(request, _("The order is published.")):
        publishing.publish(order, request.user, request.POST.get("fingerprint", ""))  # type: ignore[arg-type]
    return _back_to(order)


@page(VIEW_ORDER, "forecasting.add_cancellation")
@require_POST
def close(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    with _reporting(request, _("The line is closed. The next draft makes up for it.")):
        given = _line_input(request)
        receiving.close(order, given["part"], planning_date(), given["reason"])
    return redirect(order)


@page(VIEW_ORDER, "forecasting.publish_order")
@require_POST
def resend(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    if outbox.retry_notices(order):
        messages.success(request, _("It will be sent again shortly."))
    return redirect(order)


@page(VIEW_ORDER, "forecasting.add_receipt")
def receive(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    lines = order.lines.filter(quantity__gt=0).select_related("part").order_by("supplier", "part_number")
    form = ReceiveForm(request.POST or None, [(line.part, None) for line in lines if line.part])
    if form.is_valid():
        given = form.cleaned_data
        quantities = None if "everything" in request.POST else form.quantities
        try:
            recorded = receiving.receive(order, quantities, given["date"], given["reference"])
        except ValidationError as error:
            form.add_error(None, error.messages)
        else:
            _report_delivery(request, len(recorded), sum(map(bool, (quantities or {}).values())))
            return redirect(order)
    rows = [(line, form.field_of(line.part_id)) for line in lines if line.outstanding]
    return render_page(
        request,
        "forecasting/order_receive.html",
        _("Delivery: %s") % order,
        order=order,
        form=form,
        rows=rows,
    )


def _report_delivery(request: HttpRequest, recorded: int, entered: int) -> None:
    if recorded:
        messages.success(request, _("The delivery is recorded."))
    if recorded < max(entered, 1):
        message = _(
            "What was already recorded is not counted again. "
            "For a second delivery of the same quantity on one day, give its delivery note."
        )
        messages.warning(request, message)


@page(VIEW_ORDER, "forecasting.publish_order")
def revise(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    ordered = _by_part(order.lines.all())
    drafted = _by_part(
        OrderLine.objects.filter(order__status=Order.Status.DRAFT, order__depot=order.depot_id)
    )
    parts = sorted(ordered.keys() | drafted.keys(), key=str)
    initial = [(part, (ordered[part].quantity or 0) if part in ordered else 0) for part in parts]
    form = ReviseForm(request.POST or None, initial)
    if form.is_valid():
        try:
            revised = revising.revise(order, form.quantities, form.cleaned_data["reason"], request.user)  # type: ignore[arg-type]
        except ValidationError as error:
            form.add_error(None, error.messages)
        else:
            messages.success(request, _("The revision is published."))
            return redirect(revised)
    rows = [(part, ordered.get(part), drafted.get(part), form.field_of(part.pk)) for part in parts]
    return render_page(
        request, "forecasting/order_revise.html", _("Revise: %s") % order, order=order, form=form, rows=rows
    )


def _by_part(lines: Any) -> dict[Part, OrderLine]:
    return {line.part: line for line in lines.exclude(part=None).select_related("part")}
