from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from fleet.services import record_once
from fleet.web.pages import page, render_page
from forecasting.models import Order, Receipt
from forecasting.orders.publishing import obstacle_to_publishing, publish

ORDERS = Order.objects.select_related("depot").prefetch_related("lines")


@page("forecasting.view_order")
def order_list(request: HttpRequest) -> HttpResponse:
    orders = Paginator(ORDERS.all(), 50).get_page(request.GET.get("page"))
    return render_page(request, "forecasting/order_list.html", "Orders", orders=orders)


@page("forecasting.view_order")
def order_detail(request: HttpRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(ORDERS, pk=order_id)
    lines = order.lines.annotate(
        received=Sum("receipts__quantity", filter=Q(receipts__voided=False), default=0)
    )
    return render_page(
        request,
        "forecasting/order.html",
        f"Order: {order}",
        order=order,
        lines=lines.order_by("id"),
        obstacle=obstacle_to_publishing(order),
    )


@page("forecasting.publish_order")
@require_POST
def publish_order(request: HttpRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=order_id)
    try:
        publish(order, by=request.user)  # type: ignore[arg-type]
        messages.success(request, "The order is published.")
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return redirect(order)


@page("forecasting.add_receipt")
@require_POST
def receive(request: HttpRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=order_id)
    try:
        with transaction.atomic():
            for line in order.lines.all():
                if quantity := request.POST.get(f"line-{line.pk}"):
                    record_once(Receipt(line=line, date=timezone.localdate(), quantity=quantity))
        messages.success(request, "The delivery is recorded.")
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return redirect(order)
