from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from fleet.access import visible
from fleet.web.pages import page, render_page
from forecasting.models import Cancellation, Order, Receipt
from forecasting.orders.documents import supplier_order, supplier_orders
from forecasting.orders.publishing import obstacle_to_publishing

ORDERS = Order.objects.select_related("depot", "published_by").prefetch_related("lines")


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
