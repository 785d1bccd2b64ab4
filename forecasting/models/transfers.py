"""Transfers of parts between stores."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from fleet.models import Depot, Part, Voidable
from fleet.models.parts import QUANTITY
from forecasting.catalogue import Catalogue
from forecasting.models.ledger import Phase, replay_stock
from forecasting.models.stock import store_name


def _store_field(name: StrOrPromise) -> models.ForeignKey:
    return models.ForeignKey(
        Depot,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=name,
        help_text=_("Empty: the central store."),
    )


class Transfer(Voidable):
    """Parts moved from one store to another. Both see it, and only the giving one may change it."""

    DEPOT_PATH = "source"
    READER_DEPOT_PATH = "target"
    IDENTITY = ("part_id", "source_id", "target_id", "date", "quantity", "reference")

    part = models.ForeignKey(Part, models.PROTECT, related_name="transfers", verbose_name=_("part"))
    source = _store_field(_("from"))
    target = _store_field(_("to"))
    date = models.DateField(_("date"))
    quantity = models.PositiveIntegerField(_("quantity"), validators=QUANTITY)
    reference = models.CharField(
        _("reference"), max_length=100, blank=True, help_text=_("Tells two equal transfers on one day apart.")
    )

    class Meta:
        verbose_name = _("transfer")
        verbose_name_plural = _("transfers")
        ordering = ["-date", "-id"]

    def __str__(self) -> str:
        route = f"{store_name(self.source)} → {store_name(self.target)}"
        return f"{self.quantity} × {self.part}, {route}, {self.date}"

    def clean(self) -> None:
        if self.source_id == self.target_id:
            raise ValidationError({"target": _("Choose two different stores.")})
        if self.part_id and self.date and self.quantity and not self.voided and not self.twin():
            _check_stock(self)

    def affected_components(self) -> Collection[int]:
        return ()


def _check_stock(transfer: Transfer) -> None:
    """Refuse to move parts that are not there, or to a store whose stock nobody knows."""
    catalogue, others = Catalogue([transfer.part_id]), Transfer.objects.exclude(pk=transfer.pk)
    # A count at the end of that day shows what the transfer left, not what there was to take.
    ledger = replay_stock(transfer.date, catalogue, others, Phase.WORKSHOP)
    for field, depot in (("source", transfer.source), ("target", transfer.target)):
        if ledger.store_for(transfer.part_id, depot.pk if depot else None) not in ledger.stores:
            message = _("%(part)s has no count at %(store)s before this transfer. Enter one, even of 0.")
            raise ValidationError({field: message % {"part": transfer.part, "store": store_name(depot)}})
    source = ledger.balance(transfer.part_id, transfer.source_id)
    if transfer.quantity > source.on_hand:
        message = _("Only %(count)s of %(part)s are at %(store)s on that day. If there are more, count them.")
        facts = {"count": max(source.on_hand, 0), "part": transfer.part, "store": store_name(transfer.source)}
        raise ValidationError({"quantity": message % facts})
