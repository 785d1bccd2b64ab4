"""The page of one supplier's purchase order, from which the buyer downloads and sends it."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from fleet.web.pages import page, render_page
from forecasting.orders import sending
from forecasting.orders.documents import supplier_order
from forecasting.orders.purchase_orders import PurchaseOrder
from forecasting.views.orders import VIEW_ORDER, find_order


@page(VIEW_ORDER)
def document(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    chosen = supplier_order(order, request.GET.get("supplier", ""))
    if file_type := request.GET.get("file_type"):
        return sending.download_pdf(chosen) if file_type == "pdf" else chosen.as_download(file_type)
    purchase, sendings = PurchaseOrder(chosen), list(sending.sendings(order, chosen.supplier))
    return render_page(
        request,
        "forecasting/order_document.html",
        _("Purchase order %s") % purchase.number,
        order=order,
        document=chosen,
        purchase=purchase,
        sendings=sendings,
        latest=next((each for each in reversed(sendings) if each.order_id == order.pk), None),
    )


@page(VIEW_ORDER, "forecasting.publish_order")
@require_POST
def send(request: HttpRequest, order_id: int) -> HttpResponse:
    order = find_order(request, order_id)
    chosen = supplier_order(order, request.POST.get("supplier", ""))
    try:
        notice = sending.send_to_supplier(chosen, request.user, again="again" in request.POST)  # type: ignore[arg-type]
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return redirect(reverse("forecasting:document", args=[order.pk], query={"supplier": chosen.supplier}))
    messages.success(request, _("The purchase order is on its way to %s.") % notice.recipient)
    return redirect(order)
