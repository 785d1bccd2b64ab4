"""Deliveries that belong to no line of a Fleetlife order: outside orders, surpluses and returns."""

import datetime
import re
from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models import Depot, Part, Supplier, Voidable
from fleet.models.fields import QuantityField, occurrence_field
from fleet.models.parts import LARGEST_QUANTITY
from forecasting.catalogue import Catalogue
from forecasting.models.ledger import Phase, replay_stock
from forecasting.models.orders import Order, OrderLine
from forecasting.models.stock import store_name
from forecasting.models.transfers import Transfer

# An order's number, which a purchase order's begins with: the year, the month and the depot's id.
ORDER_NUMBER = re.compile(r"(?<![0-9])([12][0-9]{3})(0[1-9]|1[0-2])-([0-9]{1,9})(?![0-9])")


def validate_delivered(quantity: float) -> None:
    if not 0 < abs(quantity) <= LARGEST_QUANTITY:
        message = _("Enter a quantity other than 0, of at most {most:,}.")
        raise ValidationError(message.format(most=LARGEST_QUANTITY))


class Delivery(Voidable):
    """Parts that arrived on `date`, or that are on order while it is empty."""

    DEPOT_PATH = "depot"
    IDENTITY = ("part_id", "depot_id", "date", "due", "quantity", "reference", "occurrence")

    part = models.ForeignKey(Part, models.PROTECT, related_name="deliveries", verbose_name=_("part"))
    quantity = QuantityField(
        _("quantity"),
        validators=[validate_delivered],
        help_text=_("In the part's unit. A negative quantity went back to the supplier."),
    )
    date = models.DateField(
        _("arrived on"), null=True, blank=True, help_text=_("Leave it empty while the parts are on order.")
    )
    due = models.DateField(_("due"), null=True, blank=True, help_text=_("For parts that are on order."))
    depot = models.ForeignKey(
        Depot,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("depot"),
        help_text=_("Empty: the central store."),
    )
    supplier = models.ForeignKey(
        Supplier,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("supplier"),
        help_text=_("Empty: the part's usual supplier."),
    )
    ordered_on = models.DateField(_("ordered on"), null=True, blank=True)
    reference = models.CharField(
        _("reference"),
        max_length=100,
        blank=True,
        help_text=_("The order's number. Parts that arrive under it are no longer on order."),
    )
    occurrence = occurrence_field()

    is_surplus = False  # Set while a surplus is entered, which alone may bear a Fleetlife order's number.

    class Meta:
        verbose_name = _("delivery")
        verbose_name_plural = _("deliveries")
        ordering = [models.F("date").desc(nulls_first=True), "due", "-id"]

    def __str__(self) -> str:
        if self.date is None:
            text = _("%(count).12g of %(part)s due on %(date)s")
        elif self.quantity < 0:
            text = _("%(count).12g of %(part)s returned on %(date)s")
        else:
            text = _("%(count).12g of %(part)s delivered on %(date)s")
        return text % {"count": abs(self.quantity), "part": self.part, "date": self.date or self.due}

    @property
    def is_open(self) -> bool:
        return self.date is None and not self.voided

    def clean(self) -> None:
        day = self.date or self.due
        if day is None:
            message = _("Give the day on which the parts arrived, or the day on which they are due.")
            raise ValidationError({"date": message})
        if self.date is None and (self.quantity or 0) < 0:
            raise ValidationError({"date": _("A return needs the day on which the parts left.")})
        if self.ordered_on and day < self.ordered_on:
            message = _("The order is dated %s, so this cannot be earlier.")
            raise ValidationError({"date" if self.date else "due": message % self.ordered_on})
        if self.part_id and self.quantity and not self.voided:
            _check_against_records(self)

    def affected_components(self) -> Collection[int]:
        return ()


def _check_against_records(delivery: Delivery) -> None:
    """Check a new delivery, or what a correction changes in a stored one."""
    if delivery.twin():
        return
    before = Delivery.objects.filter(pk=delivery.pk, part=delivery.part_id, voided=False).first()
    if delivery.quantity < 0:
        _check_return(delivery, before)
    elif not delivery.is_surplus and not (before and before.reference == delivery.reference):
        refuse_own_order(delivery.part_id, delivery.reference)


def refuse_own_order(part_id: int, reference: str) -> None:
    """Refuse a reference to a published order for this part. That order's line counts the parts already."""
    if not (quoted := ORDER_NUMBER.search(reference)):
        return
    year, month, depot_id = map(int, quoted.groups())
    lines = OrderLine.objects.filter(
        order__status=Order.Status.PUBLISHED,
        order__month=datetime.date(year, month, 1),
        order__depot=depot_id or None,
        part=part_id,
        quantity__gt=0,
    )
    if lines.exists():
        message = _(
            "%(number)s is an order that Fleetlife placed for this part, so it would count twice here. "
            "Open that order under Orders and press “Record a delivery”, unless that is done already. "
            "In the API, use the order's route receive/."
        )
        raise ValidationError({"reference": message % {"number": quoted[0]}})


def _check_return(sent: Delivery, before: Delivery | None) -> None:
    """Refuse to send back parts that are not there. Without a count, nobody knows how many there are."""
    if sent.date is None:
        return
    already_taken = 0.0
    if before and before.date and before.depot_id == sent.depot_id and before.date <= sent.date:
        if before.quantity <= sent.quantity:
            return
        already_taken = -before.quantity
    ledger = replay_stock(sent.date, Catalogue([sent.part_id]), Transfer.objects.all(), Phase.WORKSHOP)
    if ledger.store_for(sent.part_id, sent.depot_id) not in ledger.stores:
        return
    held = ledger.balance(sent.part_id, sent.depot_id).on_hand + already_taken
    if -sent.quantity > held:
        message = _(
            "Only %(count).12g of %(part)s are at %(store)s on that day, so %(sent).12g cannot go back to "
            "the supplier. If there are more, count them."
        )
        facts = {"count": max(held, 0), "part": sent.part, "store": store_name(sent.depot)}
        raise ValidationError({"quantity": message % (facts | {"sent": -sent.quantity})})
