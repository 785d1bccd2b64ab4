"""The pages of orders, and the forms that adjust, publish, revise and receive them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from fleet.access import visible
from fleet.models import Part
from fleet.models.parts import LARGEST_QUANTITY
from fleet.today import planning_date
from fleet.web.pages import StyledForm, page, render_page
from forecasting.models import Cancellation, Order, OrderLine, Receipt
from forecasting.models.orders import LONGEST_REASON
from forecasting.orders import drafting, notices, publishing, receiving
from forecasting.orders.documents import supplier_order, supplier_orders
from forecasting.orders.publishing import obstacle_to_publishing

ORDERS = Order.objects.select_related("depot", "published_by").prefetch_related("lines")

VIEW_ORDER = "forecasting.view_order"


def _quantity(**options: Any) -> forms.IntegerField:
    return forms.IntegerField(min_value=0, max_value=LARGEST_QUANTITY, required=False, **options)


class LineForm(forms.Form):
    """A quantity and a reason for one line. It names the part, since a draft's lines get new ids often."""

    part = forms.ModelChoiceField(Part.objects.all())
    quantity = _quantity(label=gettext_lazy("Quantity"))
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=LONGEST_REASON, required=False)


class QuantitiesForm(StyledForm):
    """A quantity for each part, beside the form's own fields."""

    def __init__(self, data: Any, initial: Iterable[tuple[Part, int | None]]) -> None:
        super().__init__(data)
        self.own_fields = [self[name] for name in self.fields]
        self._parts = {}
        for part, quantity in initial:
            widget = forms.NumberInput({"class": "fl-input", "aria-label": part.number})
            self.fields[f"part-{part.pk}"] = _quantity(initial=quantity, widget=widget)
            self._parts[f"part-{part.pk}"] = part

    def field_of(self, part_id: int | None) -> forms.BoundField:
        return self[f"part-{part_id}"]

    @property
    def quantities(self) -> dict[Part, int]:
        given = self.cleaned_data
        return {part: given[name] for name, part in self._parts.items() if given[name] is not None}


class ReceiveForm(QuantitiesForm):
    date = forms.DateField(label=gettext_lazy("Arrived on"), initial=lambda: planning_date().isoformat())
    reference = forms.CharField(label=gettext_lazy("Delivery note"), max_length=100, required=False)


class ReviseForm(QuantitiesForm):
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=LONGEST_REASON)


def find_order(request: HttpRequest, order_id: int) -> Order:
    return get_object_or_404(visible(ORDERS.all(), request.user), pk=order_id)


@page("forecasting.view_order")
def order_list(request: HttpRequest) -> HttpResponse:
    current = visible(ORDERS.exclude(status=Order.Status.SUPERSEDED), request.user)
    orders = Paginator(current, 30).get_page(request.GET.get("page"))
    return render_page(request, "forecasting/order_list.html", _("Orders"), orders=orders)


@page("forecasting.view_order")
def order_detail(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    documents = supplier_orders(order)
    listed = {line.pk for document in documents for line in document.lines}
    rest = [line for line in order.lines.all() if line.pk not in listed]
    keys = order.lines.values("key")
    settlements = [
        record
        for model in (Receipt, Cancellation)
        for record in model.objects.filter(voided=False, line__key__in=keys).select_related("line")
    ]
    versions = Order.objects.filter(month=order.month, depot=order.depot_id).exclude(
        status=Order.Status.DRAFT
    )
    return render_page(
        request,
        "forecasting/order.html",
        _("Order: %s") % order,
        order=order,
        documents=documents,
        not_computed=[line for line in rest if line.problem],
        not_needed=[line for line in rest if not line.problem],
        settlements=sorted(settlements, key=lambda record: record.date),
        versions=[] if order.is_draft else list(versions.select_related("published_by").order_by("-version")),
        obstacle=obstacle_to_publishing(order),
    )


@page("forecasting.view_order")
def document(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    chosen = supplier_order(order, request.GET.get("supplier", ""))
    if file_type := request.GET.get("file_type"):
        return chosen.as_download(file_type)
    title = _("Order %s") % order.number
    return render_page(request, "forecasting/order_document.html", title, order=order, document=chosen)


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


def _back_to(order: Order) -> HttpResponse:
    return redirect(order if Order.objects.filter(pk=order.pk).exists() else "forecasting:orders")


@page(VIEW_ORDER, "forecasting.add_adjustment")
@require_POST
def adjust(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    with _reporting(request, _("The draft is updated.")):
        given = _line_input(request)
        drafting.adjust(order, given["part"], given["quantity"], given["reason"])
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
    with _reporting(request, _("The rest is cancelled. The next draft makes up for it.")):
        given = _line_input(request)
        receiving.close(order, given["part"], planning_date(), given["reason"])
    return redirect(order)


@page(VIEW_ORDER, "forecasting.publish_order")
@require_POST
def resend(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    if notices.retry_notices(order):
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
            revised = publishing.revise(order, form.quantities, form.cleaned_data["reason"], request.user)  # type: ignore[arg-type]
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
