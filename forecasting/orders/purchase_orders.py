"""A supplier's purchase order: its number, addresses and tax, and what it still lacks."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property

from django.conf import settings
from django.db.models import Min
from django.utils.translation import gettext as _

from fleet.models import Depot, Part, Supplier
from forecasting.catalogue import among
from forecasting.models import Buyer, Order, OrderLine
from forecasting.models.orders import CENT
from forecasting.orders.documents import SupplierOrder


def purchase_order_numbers(order: Order) -> dict[str, str]:
    """The number of each supplier's purchase order. A revision keeps them, and a new supplier comes last."""
    versions = order.versions.filter(version__lte=order.version)
    lines = OrderLine.objects.filter(order__in=versions, quantity__gt=0).order_by()
    firsts = lines.values("supplier").annotate(first=Min("order__version")).values_list("first", "supplier")
    return {name: f"{order.number}-{place}" for place, (_first, name) in enumerate(sorted(firsts), 1)}


@dataclass(frozen=True)
class PurchaseOrder:
    """One supplier's lines, with today's addresses, rates and supplier's part numbers."""

    document: SupplierOrder

    @property
    def order(self) -> Order:
        return self.document.order

    @cached_property
    def number(self) -> str:
        return purchase_order_numbers(self.order)[self.document.supplier]

    @cached_property
    def buyer(self) -> Buyer:
        return Buyer.objects.first() or Buyer()

    @cached_property
    def supplier(self) -> Supplier:
        """The supplier that the lines name, even if it has been renamed since."""
        name = self.document.supplier
        once_so_named = Supplier.history.filter(name=name).values("id")
        known = Supplier.objects.filter(name__iexact=name).first()
        return known or Supplier.objects.filter(pk__in=once_so_named).first() or Supplier(name=name)

    @cached_property
    def their_numbers(self) -> dict[int, str]:
        """The supplier's own numbers, by part id. A part that has moved to another supplier has none."""
        parts = Part.objects.filter(
            among("pk", {line.part_id for line in self.document.lines if line.part_id})
        )
        return dict(parts.filter(supplier=self.supplier.pk).values_list("pk", "supplier_part_number"))

    @cached_property
    def earlier_quantities(self) -> dict[int | None, int | None]:
        """What the last version before this one ordered here, by part id. Empty for a first document."""
        versions = self.order.versions.filter(version__lt=self.order.version)
        lines = OrderLine.objects.filter(order__in=versions, supplier=self.document.supplier)
        quantities = list(lines.order_by("order__version").values_list("part", "quantity"))
        return dict(quantities) if any(quantity for _part, quantity in quantities) else {}

    def change_in(self, line: OrderLine) -> str:
        """How a revision has changed the line, if it has."""
        before = self.earlier_quantities.get(line.part_id)
        if not line.quantity:
            return _("No longer wanted.")
        if not self.earlier_quantities or before == line.quantity:
            return ""
        return _("Changed from %s.") % before if before else _("New in this version.")

    @property
    def rows(self) -> list[tuple[OrderLine, str, str]]:
        """Each line, with the supplier's number for it and its change."""
        lines = self.document.lines
        return [(line, self.their_numbers.get(line.part_id or 0, ""), self.change_in(line)) for line in lines]

    @property
    def delivery_depot(self) -> Depot | None:
        """The order's depot, if the goods go to an address of its own."""
        depot = self.order.depot
        return depot if depot and depot.address else None

    @property
    def delivery_address(self) -> str:
        depot = self.delivery_depot
        return depot.address if depot else self.buyer.delivery_address or self.buyer.address

    @property
    def tax_percent(self) -> Decimal | None:
        own = self.supplier.tax_percent
        return self.buyer.tax_percent if own is None else own

    @property
    def tax(self) -> Decimal:
        return (self.document.cost * (self.tax_percent or 0) / 100).quantize(CENT, ROUND_HALF_UP)

    @property
    def total(self) -> Decimal:
        return self.document.cost + self.tax

    @property
    def file_name(self) -> str:
        version = "draft" if self.order.is_draft else f"v{self.order.version}"
        return f"purchase order {self.number} {version}"

    @property
    def obstacles(self) -> list[str]:
        """Why it cannot be e-mailed now."""
        if not self.order.is_published:
            return [_("Only the current version of a published order can be sent.")]
        if not self.document.supplier:
            return [_("These parts have no supplier.")]
        lacking = {
            _("No mail server is set up. Ask the administrator to set EMAIL_URL."): settings.HAS_MAIL_SERVER,
            _("Enter your organisation's name under Buyer's details."): self.buyer.name,
            _("Enter an e-mail address for the supplier %s.") % self.supplier: self.supplier.email,
        }
        return [remedy for remedy, present in lacking.items() if not present]

    @property
    def omissions(self) -> list[str]:
        """What the supplier would expect to read in it, and will not."""
        lacking = {
            _("It has no address of yours."): self.buyer.address,
            _("It has no address of the supplier."): self.supplier.address,
            _("It has no delivery address."): self.delivery_address,
            _("%s has no address of its own, so the goods will go to your main one.") % self.order.depot: (
                self.delivery_depot or not (self.order.depot and self.delivery_address)
            ),
            _("It has no tax rate, so its total is before tax."): self.tax_percent is not None,
            _("It names no currency. Ask the administrator to set FLEETLIFE_CURRENCY."): settings.CURRENCY,
            _("Some of its lines have no price."): not self.document.has_unpriced_lines,
        }
        return [omission for omission, present in lacking.items() if not present]
