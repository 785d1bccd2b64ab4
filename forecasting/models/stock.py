"""Stock counts, and the stock levels that are derived from them."""

from collections.abc import Collection
from datetime import date, datetime
from urllib.parse import urlencode

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from fleet.models import Depot, Voidable
from fleet.models.base import validate_amount
from fleet.models.fields import QuantityField, occurrence_field
from fleet.models.parts import MAX_PARTS, Part, own_limit_field
from fleet.today import planning_date

# A stock-out that is at least this likely is worth a buyer's attention.
WARNING_CHANCE = 0.2


def time_of_count(day: date | None) -> datetime | None:
    """The time of a count that is entered now. That of another day's count is not known."""
    return timezone.now() if day in (timezone.localdate(), planning_date()) else None


class StockCount(Voidable):
    """How many of a part were found in a store on a day. The counts of its bins add up."""

    DEPOT_PATH = "depot"
    IDENTITY = ("part_id", "depot_id", "date", "on_hand", "bin", "occurrence")

    part = models.ForeignKey(Part, models.PROTECT, related_name="counts", verbose_name=_("part"))
    depot = models.ForeignKey(
        Depot,
        models.PROTECT,
        null=True,
        blank=True,
        verbose_name=_("depot"),
        help_text=_("Empty: the central store, which serves every depot that has no count of its own."),
    )
    date = models.DateField(_("date"))
    on_hand = QuantityField(_("on hand"), validators=[validate_amount, MAX_PARTS])
    bin = models.CharField(
        _("bin"),
        max_length=100,
        blank=True,
        help_text=_("If the part lies in several places, count each on the same day. The counts are added."),
    )
    end_of_day = models.BooleanField(
        _("counted after the day's work"),
        default=True,
        help_text=_(
            "Otherwise a count of today is what the shelf holds now, "
            "and a count of an earlier day is what it held that morning."
        ),
    )
    counted_at = models.DateTimeField(
        _("time of the count"),
        null=True,
        blank=True,
        help_text=_(
            "It is filled in for a count of today. Jobs and deliveries of that day that were entered "
            "before this time are part of the count, and later ones are applied to it."
        ),
    )
    occurrence = occurrence_field()
    min_stock = own_limit_field(_("minimum stock"))
    max_stock = own_limit_field(_("maximum stock"))

    class Meta:
        verbose_name = _("stock count")
        verbose_name_plural = _("stock counts")
        ordering = ["-date", "-id"]

    def __str__(self) -> str:
        where = f", {self.bin}" if self.bin else ""
        return f"{self.on_hand:.12g} × {self.part}{where}, {self.date}"

    def clean(self) -> None:
        if self.pk is None:
            if not (self.end_of_day or self.counted_at):
                self.counted_at = time_of_count(self.date)
        elif self.counted_at:
            # The time no longer holds for a count that is moved to another day, or to the end of its day.
            stored = StockCount.objects.get(pk=self.pk)
            if self.date != stored.date or (self.end_of_day and not stored.end_of_day):
                self.counted_at = None

    def affected_components(self) -> Collection[int]:
        return ()


def store_name(depot: Depot | None) -> str:
    return str(depot or _("central store"))


class StockLevel(models.Model):
    """One store's stock of a part and of those it supersedes. Derived together with the draft orders."""

    DEPOT_PATH = "depot"

    # A level is stored with its draft line, whose references the database checks. Checking twice is slow.
    part = models.ForeignKey(Part, models.CASCADE, related_name="+", db_constraint=False)
    depot = models.ForeignKey(Depot, models.CASCADE, null=True, related_name="+", db_constraint=False)
    as_of = models.DateField()
    revision = models.BigIntegerField(help_text="The revision of the records.")
    on_hand = QuantityField()
    on_order = models.IntegerField()
    late = models.IntegerField(help_text="On order and past the day it was due.")
    next_delivery = models.DateField(help_text="Of what is on order, or else of the next order.")
    stockout_chance = models.FloatField(null=True, help_text="Before that day. Null without a forecast.")
    transfer_part = models.ForeignKey(Part, models.CASCADE, null=True, related_name="+", db_constraint=False)
    transfer_from = models.ForeignKey(
        Depot, models.CASCADE, null=True, related_name="+", db_constraint=False, db_index=False
    )
    transfer_quantity = models.IntegerField(default=0, help_text="0: no transfer is suggested.")
    warnings = models.JSONField(default=list)
    workings = models.JSONField(default=list, help_text="The arithmetic, a sentence for each part number.")

    class Meta:
        default_permissions = ("view",)
        ordering = [models.F("depot__name").asc(nulls_first=True), "part__number"]

    def __str__(self) -> str:
        return f"{self.part}, {store_name(self.depot)}"

    @property
    def negative(self) -> bool:
        return self.on_hand < 0

    @property
    def at_risk(self) -> bool:
        return (self.stockout_chance or 0) >= WARNING_CHANCE

    @property
    def transfer_query(self) -> str:
        """The query string that fills in the form of the suggested transfer."""
        ends = {"source": self.transfer_from_id or "", "target": self.depot_id or ""}
        return urlencode({"part": self.transfer_part_id, **ends, "quantity": self.transfer_quantity})
