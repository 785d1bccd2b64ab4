"""An order split by supplier, for printing, downloading and mailing."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _

from fleet.names import name_key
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
                "description": ", ".join(line.components),
                "quantity": line.quantity,
                "unit_cost": line.unit_cost,
                "cost": line.cost,
                "currency": settings.CURRENCY,
                "due": line.due,
            }
            for line in self.lines
        ]

    def as_download(self, file_type: str) -> HttpResponse:
        return download(self.name, file_type, COLUMNS, self.rows)


def supplier_orders(order: Order) -> list[SupplierOrder]:
    """Split an order by supplier. A line that a revision set to 0 stays in, so its supplier is told."""
    earlier = OrderLine.objects.filter(
        order__month=order.month,
        order__depot=order.depot_id,
        order__version__lt=order.version,
        quantity__gt=0,
    )
    once_ordered = set(earlier.values_list("key", flat=True))
    lines = [line for line in order.lines.all() if line.quantity or line.key in once_ordered]
    return [
        SupplierOrder(order, supplier, [line for line in lines if line.supplier == supplier])
        for supplier in sorted({line.supplier for line in lines})
    ]


def supplier_order(order: Order, supplier: str) -> SupplierOrder:
    for each in supplier_orders(order):
        if name_key(each.supplier) == name_key(supplier):
            return each
    raise Http404(_("The order has nothing for the supplier “%s”.") % supplier)
