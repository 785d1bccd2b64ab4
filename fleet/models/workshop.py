"""What the workshop enters: meter readings and work on components."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models

from fleet.derive.rows import EventKind, Flag
from fleet.models.base import Voidable, validate_amount
from fleet.models.catalogue import Component, Position
from fleet.models.vehicle import Vehicle
from fleet.units import METER_UNITS


class WorkshopRecord(Voidable):
    DEPOT_PATH = "vehicle__depot"

    vehicle = models.ForeignKey(Vehicle, models.PROTECT, related_name="%(class)ss")
    date = models.DateField()
    # Derived by fleet.screening in the transaction of every write.
    flag = models.CharField(max_length=20, choices=Flag, blank=True, editable=False)

    class Meta:
        abstract = True
        ordering = ["-date", "-id"]
        indexes = [models.Index(fields=["vehicle", "date"]), models.Index(fields=["date", "id"])]

    def affected_vehicles(self) -> Collection[int]:
        return [self.vehicle_id]


class Reading(WorkshopRecord):
    IDENTITY = ("vehicle_id", "date", "odometer", "unit", "new_meter")

    odometer = models.FloatField(validators=[validate_amount], help_text="What the meter shows.")
    unit = models.CharField(max_length=4, choices=METER_UNITS)
    new_meter = models.FloatField(
        null=True,
        blank=True,
        validators=[validate_amount],
        help_text="Only if the meter was replaced or rolled over: the new one's first value. "
        "The odometer is then the old one's last.",
    )
    confirmed = models.BooleanField(
        default=False, help_text="The value has been checked: use it even if it looks doubtful."
    )

    def __str__(self) -> str:
        return f"{self.vehicle} at {self.odometer:,.0f} {self.unit} on {self.date}"


class Event(WorkshopRecord):
    IDENTITY = (
        *("vehicle_id", "date", "component_id", "position_id", "kind"),
        *("odometer", "mode", "serial", "reference"),
    )

    component = models.ForeignKey(Component, models.PROTECT, related_name="events")
    position = models.ForeignKey(
        Position,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="events",
        help_text="Needed only where the vehicle has several of this component.",
    )
    kind = models.CharField("event", max_length=10, choices=EventKind, default=EventKind.FAILURE)
    odometer = models.FloatField(
        null=True, blank=True, validators=[validate_amount], help_text="If empty, it is estimated."
    )
    unit = models.CharField(
        max_length=4, choices=METER_UNITS, blank=True, help_text="If empty, that of the vehicle's readings."
    )
    mode = models.CharField("failure mode", max_length=100, blank=True)
    serial = models.CharField(max_length=100, blank=True, help_text="Of the part that was fitted.")
    reference = models.CharField(max_length=100, blank=True, help_text="A job or invoice number.")
    cost = models.DecimalField(
        max_digits=14, decimal_places=2, null=True, blank=True, validators=[MinValueValidator(0)]
    )
    downtime_hours = models.FloatField(null=True, blank=True, validators=[validate_amount])
    notes = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"{self.vehicle}: {self.position or self.component}, {self.kind} on {self.date}"

    def clean(self) -> None:
        """Settle the position: it may be left out where the vehicle has only one."""
        if self.vehicle_id is None or self.component_id is None:
            return
        if self.position and self.position.component_id != self.component_id:
            raise ValidationError({"position": f"“{self.position}” is not a position of {self.component}."})
        if self.position is None and self.kind == EventKind.OVERHAUL:
            return
        fitted = [each for each in self.component.positions.all() if each.is_on(self.vehicle.model_id)]
        if self.position is None and len(fitted) == 1:
            self.position = fitted[0]
        # An old event stays editable after its position is taken off the model.
        if self.position in fitted or (self.position and self.pk):
            return
        if not fitted:
            message = (
                f"Model {self.vehicle.model} has no {self.component}. Give the component a position on it."
            )
            raise ValidationError({"component": message})
        names = ", ".join(each.name or "(unnamed)" for each in fitted)
        raise ValidationError({"position": f"Say which {self.component} on {self.vehicle}: {names}."})

    def affected_components(self) -> Collection[int] | None:
        # An odometer moves the vehicle's timeline, and with it the age of every part.
        if self.odometer is not None or self.kind == EventKind.OVERHAUL:
            return None
        return [self.component_id]
