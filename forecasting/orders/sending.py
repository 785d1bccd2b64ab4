"""Hand out a purchase order's PDF, and queue it for its supplier."""

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from fleet.web.downloads import pdf_download
from forecasting.models import Buyer, Notice, Order
from forecasting.orders.documents import SupplierOrder, supplier_orders
from forecasting.orders.purchase_orders import PurchaseOrder


def sendings(order: Order, supplier: str | None = None) -> QuerySet[Notice]:
    """The e-mails of every version of the order to its suppliers, or to one, the oldest first."""
    notices = Notice.objects.filter(
        channel=Notice.Channel.SUPPLIER, order__month=order.month, order__depot=order.depot_id
    )
    notices = notices if supplier is None else notices.filter(supplier=supplier)
    return notices.select_related("order", "sent_by").defer("pdf")


def download_pdf(document: SupplierOrder) -> HttpResponse:
    """The PDF that the supplier last got of this version, or else one with today's details."""
    purchase = PurchaseOrder(document)
    sent = (
        sendings(document.order, document.supplier).filter(order=document.order, sent_at__isnull=False).last()
    )
    return pdf_download(purchase.file_name, bytes(sent.pdf) if sent else render_pdf(purchase))


def render_pdf(purchase: PurchaseOrder) -> bytes:
    # Imported here, so that the many commands that draw no PDF need not load ReportLab.
    from forecasting.orders.pdf import draw_pdf

    return draw_pdf(purchase)


@transaction.atomic
def send_to_supplier(document: SupplierOrder, by: User | None, *, again: bool = False) -> Notice:
    """Queue the purchase order for its supplier. One that has gone out is repeated only with `again`."""
    lock_records()
    document.order.refresh_from_db()
    purchase = PurchaseOrder(document)
    if obstacles := purchase.obstacles:
        raise ValidationError(obstacles)
    last = sendings(document.order, document.supplier).filter(order=document.order).last()
    if last and not last.sent_at and not last.error:
        return last
    if last and last.sent_at and not again:
        raise ValidationError(_("This purchase order has been sent already, so it was not sent again."))
    if last and not last.sent_at:
        last.delete()  # The new one replaces a failed one, whose address may have been wrong.
    return _queue(purchase, by)


def _queue(purchase: PurchaseOrder, by: User | None) -> Notice:
    return Notice.objects.create(
        order=purchase.order,
        channel=Notice.Channel.SUPPLIER,
        supplier=purchase.document.supplier,
        recipient=purchase.supplier.email,
        sent_by=by,
    )


def send_on_publication(order: Order) -> None:
    """If the buyer has chosen so, queue each purchase order that can go, unless its supplier has the same."""
    if not Buyer.objects.filter(send_on_publication=True).exists():
        return
    has = {each.supplier: each.order for each in sendings(order).filter(sent_at__isnull=False)}
    for document in supplier_orders(order):
        purchase, earlier = PurchaseOrder(document), has.get(document.supplier)
        if not purchase.obstacles and not (earlier and _same_lines(earlier, order, document.supplier)):
            _queue(purchase, order.published_by)


def _same_lines(first: Order, second: Order, supplier: str) -> bool:
    def bought(order: Order) -> set[tuple[object, ...]]:
        lines = order.lines.filter(supplier=supplier, quantity__gt=0)
        return set(lines.values_list("part_number", "quantity", "unit_cost", "due"))

    return bought(first) == bought(second)
