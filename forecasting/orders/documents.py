"""An order split by supplier, for printing, downloading and mailing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _

from fleet.web.downloads import download
from forecasting.models import Order, OrderLine
from forecasting.models.orders import total_cost

COLUMNS = (
    "order",
    "version",
    "status",
    "depot",
    "supplier",
    "part_number",
    "description",
    "quantity",
    "unit_cost",
    "cost",
    "currency",
    "due",
    "unit",
)


@dataclass(frozen=True)
class SupplierOrder:
    """The lines of an order that go to one supplier."""

    order: Order
    supplier: str  # empty for the parts that have none
    lines: Sequence[OrderLine]

    @property
    def cost(self) -> Decimal:
        return total_cost(self.lines)

    @property
    def has_unpriced_lines(self) -> bool:
        return any(line.quantity and line.unit_cost is None for line in self.lines)

    @property
    def has_closed_lines(self) -> bool:
        return any(line.cancelled for line in self.lines)

    @property
    def name(self) -> str:
        version = "draft" if self.order.is_draft else f"v{self.order.version}"
        return f"order {self.order.number} {version} {self.supplier}"

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "order": self.order.number,
                "version": self.order.version,
                "status": str(self.order.status),
                "depot": self.order.depot.name if self.order.depot else None,
                "supplier": line.supplier,
                "part_number": line.part_number,
                "description": line.description,
                "quantity": line.quantity,
                "unit_cost": line.unit_cost,
                "cost": line.cost,
                "currency": settings.CURRENCY,
                "due": line.due,
                "unit": line.unit,
            }
            for line in self.lines
        ]

    def as_download(self, file_type: str) -> HttpResponse:
        return download(self.name, file_type, COLUMNS, self.rows)


def sent_lines(order: Order) -> QuerySet[OrderLine]:
    """The lines that go to suppliers. One that a revision set to 0 stays in, so its supplier is told."""
    sent = Q(quantity__gt=0)
    if order.version > 1:
        earlier = order.versions.filter(version__lt=order.version)
        # A revision gives each line that it changes a reason.
        once_ordered = OrderLine.objects.filter(sent, order__in=earlier, key=OuterRef("key"))
        sent |= ~Q(reason="") & Q(Exists(once_ordered))
    return order.lines.filter(sent)


def supplier_orders(order: Order) -> list[SupplierOrder]:
    """Split an order by supplier."""
    by_supplier = defaultdict(list)
    for line in sent_lines(order).defer("workings"):
        by_supplier[line.supplier].append(line)
    return [SupplierOrder(order, supplier, by_supplier[supplier]) for supplier in sorted(by_supplier)]


def supplier_order(order: Order, supplier: str) -> SupplierOrder:
    if lines := list(sent_lines(order).filter(supplier__iexact=supplier).defer("workings")):
        return SupplierOrder(order, lines[0].supplier, lines)
    raise Http404(_("The order has nothing for the supplier “%s”.") % supplier)
