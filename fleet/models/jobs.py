"""What the workshop and the store used: the lines of jobs, and parts that left for no known vehicle.

A job is the work on one vehicle on one day under one reference. Its lines say what was used and what it cost;
its events say what that means for the components' lives.
"""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models.base import Voidable, validate_amount
from fleet.models.catalogue import Depot, Vehicle
from fleet.models.fields import PriceField, QuantityField, occurrence_field, validate_signed_amount
from fleet.models.parts import Part
from fleet.models.workshop import Event


class JobLine(Voidable):
    """One line of a job: a part with its quantity, labour, or free text. It needs no component."""

    DEPOT_PATH = "vehicle__depot"
    IDENTITY = (
        "vehicle_id",
        "date",
        "reference",
        "job_type",
        "description",
        "part_id",
        "quantity",
        "cost",
        "labour_hours",
        "occurrence",
    )

    vehicle = models.ForeignKey(
        Vehicle, models.PROTECT, verbose_name=_("vehicle"), related_name="job_lines", db_index=False
    )
    date = models.DateField(_("date"))
    reference = models.CharField(
        _("reference"), max_length=100, blank=True, help_text=_("A job or invoice number.")
    )
    job_type = models.CharField(
        _("job type"), max_length=100, blank=True, help_text=_("Your own word or code, such as PM02.")
    )
    description = models.TextField(_("description"), blank=True)
    part = models.ForeignKey(
        Part, models.PROTECT, verbose_name=_("part"), null=True, blank=True, related_name="job_lines"
    )
    quantity = QuantityField(
        _("quantity"),
        null=True,
        blank=True,
        validators=[validate_signed_amount],
        help_text=_("In the part's unit. A negative quantity went back to the store."),
    )
    cost = PriceField(
        _("cost"),
        null=True,
        blank=True,
        validators=[validate_signed_amount],
        help_text=_("Of the whole line. A negative cost is a credit."),
    )
    labour_hours = models.FloatField(_("labour hours"), null=True, blank=True, validators=[validate_amount])
    downtime_hours = models.FloatField(
        _("downtime hours"), null=True, blank=True, validators=[validate_amount]
    )
    depot = models.ForeignKey(
        Depot,
        models.PROTECT,
        verbose_name=_("depot"),
        null=True,
        blank=True,
        related_name="+",
        help_text=_("Whose store gave the part. If empty, the vehicle's depot is filled in."),
    )
    event = models.ForeignKey(
        Event,
        models.PROTECT,
        verbose_name=_("event"),
        null=True,
        blank=True,
        related_name="lines",
        help_text=_("The replacement or repair that this line belongs to, if any."),
    )
    occurrence = occurrence_field()

    class Meta:
        verbose_name = _("job line")
        verbose_name_plural = _("job lines")
        ordering = ["-date", "-id"]
        indexes = [models.Index(fields=["vehicle", "date"]), models.Index(fields=["date", "id"])]

    def __str__(self) -> str:
        what = f"{self.quantity:g} × {self.part}" if self.part and self.quantity else self.description
        return f"{self.vehicle}, {self.date}: {what or _('labour')}"

    def clean(self) -> None:
        if self.part_id is None and not self.description.strip() and self.labour_hours is None:
            raise ValidationError(_("A line needs a part, a description or labour hours."))
        if self.part_id is not None and self.quantity is None:
            raise ValidationError({"quantity": _("Say how many of %s were used.") % self.part})
        if self.vehicle_id is None:
            return
        if self.event and self.event.vehicle_id != self.vehicle_id:
            raise ValidationError({"event": _("That event is on another vehicle.")})
        # A line keeps the depot of its day, so that moving the vehicle later moves no stock.
        if self.depot_id is None and self.pk is None:
            self.depot_id = (self.event and self.event.depot_id) or self.vehicle.depot_id

    def affected_components(self) -> Collection[int]:
        return [self.event.component_id] if self.event else ()

    def affected_vehicles(self) -> Collection[int]:
        # Its event takes its cost from it, and its day shows what time the records cover.
        return [self.vehicle_id]


class Consumption(Voidable):
    """Parts that left the store for no known vehicle."""

    DEPOT_PATH = "depot"
    IDENTITY = ("part_id", "date", "depot_id", "quantity", "occurrence")

    part = models.ForeignKey(Part, models.PROTECT, verbose_name=_("part"), related_name="consumption")
    date = models.DateField(_("date"))
    quantity = QuantityField(
        _("quantity"),
        validators=[validate_signed_amount],
        help_text=_("In the part's unit. A negative quantity went back to the store."),
    )
    depot = models.ForeignKey(
        Depot,
        models.PROTECT,
        verbose_name=_("depot"),
        null=True,
        blank=True,
        related_name="+",
        help_text=_("Empty: the central store."),
    )
    occurrence = occurrence_field()

    class Meta:
        verbose_name = _("issue from the store")
        verbose_name_plural = _("issues from the store")
        ordering = ["-date", "-id"]
        indexes = [models.Index(fields=["date", "id"])]

    def __str__(self) -> str:
        return f"{self.quantity:g} × {self.part}, {self.date}"

    def affected_components(self) -> Collection[int]:
        return ()
