"""Receipts and cancellations, which reduce what is outstanding on a published order line."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from fleet.models import Voidable
from fleet.models.parts import QUANTITY
from forecasting.models.orders import LONGEST_REASON, OrderLine


class Settlement(Voidable):
    """A quantity of an order line that is no longer outstanding."""

    DEPOT_PATH = "line__order__depot"

    line = models.ForeignKey(OrderLine, models.PROTECT, related_name="%(class)ss", verbose_name=_("line"))
    date = models.DateField(_("date"))
    quantity = models.PositiveIntegerField(_("quantity"), validators=QUANTITY)

    class Meta:
        abstract = True
        ordering = ["-date", "-id"]

    def clean(self) -> None:
        complete = self.line_id and isinstance(self.quantity, int) and self.date
        if not complete or self.voided or self.twin():
            return
        # Read afresh: the line in hand may date from before another delivery or a revision.
        current = OrderLine.objects.filter(key=self.line.key, order__status="published").first()
        if current is None or (self.pk is None and current.pk != self.line_id):
            raise ValidationError(_("That line is not in the published version of its order."))
        if self.date < current.order.as_of:
            message = _("The order is dated %s, so this cannot be earlier.")
            raise ValidationError({"date": message % current.order.as_of})
        if self.date > timezone.localdate():
            raise ValidationError({"date": _("%s is in the future. Check the year.") % self.date})
        before = type(self)._default_manager.filter(pk=self.pk, voided=False, line__key=current.key).first()
        outstanding = current.outstanding + (before.quantity if before else 0)
        if self.quantity > outstanding:
            message = _("Only %(count)s of %(part)s are outstanding.")
            if isinstance(self, Receipt) and self.pk is None:
                message = _("Only %(count)s of %(part)s are outstanding. If more came, keep the surplus.")
            raise ValidationError({"quantity": message % {"count": outstanding, "part": current.part_number}})

    def affected_components(self) -> Collection[int]:
        return ()

    def _facts(self) -> dict[str, object]:
        return {"count": self.quantity, "part": self.line.part_number, "date": self.date}


class Receipt(Settlement):
    """Parts of an order line that have arrived."""

    IDENTITY = ("line_id", "date", "quantity", "reference")

    reference = models.CharField(
        _("reference"), max_length=100, blank=True, help_text=_("The delivery note's number.")
    )

    class Meta(Settlement.Meta):
        verbose_name = _("receipt")
        verbose_name_plural = _("receipts")

    def __str__(self) -> str:
        return _("%(count)s of %(part)s received on %(date)s") % self._facts()


class Cancellation(Settlement):
    """Parts of an order line that will not be delivered."""

    IDENTITY = ("line_id", "date", "quantity", "reason")

    reason = models.CharField(_("reason"), max_length=LONGEST_REASON)

    class Meta(Settlement.Meta):
        verbose_name = _("cancellation")
        verbose_name_plural = _("cancellations")

    def __str__(self) -> str:
        return _("%(count)s of %(part)s cancelled on %(date)s") % self._facts()
