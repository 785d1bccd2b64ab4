"""Deliveries that belong to no line of a Fleetlife order: outside orders, surpluses and returns."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models import Depot, Part, Supplier, Voidable
from fleet.models.fields import QuantityField, occurrence_field
from fleet.models.parts import LARGEST_QUANTITY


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
            # Imported here, since the checks read the ledger, which reads this model.
            from forecasting.models.outside_checks import check_against_records

            check_against_records(self)

    def affected_components(self) -> Collection[int]:
        return ()
