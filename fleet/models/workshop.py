"""What the workshop enters: meter readings and work on components."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.derive.rows import REPLACEMENTS, EventKind, Flag
from fleet.models.base import Voidable, validate_amount
from fleet.models.catalogue import Component, Depot, Position, Vehicle
from fleet.models.fields import CountField, PriceField, occurrence_field
from fleet.models.parts import QUANTITY, Part
from fleet.names import NameKeyField
from fleet.units import METER_UNITS


class WorkshopRecord(Voidable):
    DEPOT_PATH = "vehicle__depot"

    vehicle = models.ForeignKey(Vehicle, models.PROTECT, verbose_name=_("vehicle"), related_name="%(class)ss")
    date = models.DateField(_("date"))
    # Derived by fleet.screening in the transaction of every write.
    flag = models.CharField(_("flag"), max_length=20, choices=Flag, blank=True, editable=False)

    class Meta:
        abstract = True
        ordering = ["-date", "-id"]
        indexes = [
            models.Index(fields=["vehicle", "date"]),
            models.Index(fields=["date", "id"]),
            models.Index(
                fields=["vehicle"], condition=~models.Q(flag=""), name="%(app_label)s_%(class)s_flagged"
            ),
        ]

    def affected_vehicles(self) -> Collection[int]:
        return [self.vehicle_id]


class Reading(WorkshopRecord):
    IDENTITY = ("vehicle_id", "date", "odometer", "unit", "new_meter")

    odometer = models.FloatField(
        _("odometer"), validators=[validate_amount], help_text=_("What the meter shows.")
    )
    unit = models.CharField(_("unit"), max_length=4, choices=METER_UNITS)
    new_meter = models.FloatField(
        _("new meter"),
        null=True,
        blank=True,
        validators=[validate_amount],
        help_text=_(
            "Only if the meter was replaced or rolled over: the new one's first value. "
            "The odometer is then the old one's last."
        ),
    )
    confirmed = models.BooleanField(
        _("confirmed"),
        default=False,
        help_text=_("The value has been checked: use it even if it looks doubtful."),
    )

    class Meta(WorkshopRecord.Meta):
        verbose_name = _("reading")
        verbose_name_plural = _("readings")

    def __str__(self) -> str:
        return f"{self.vehicle}, {self.date}: {self.odometer:,.0f} {self.unit}"


class Event(WorkshopRecord):
    IDENTITY = (
        "vehicle_id",
        "date",
        "component_id",
        "position_id",
        "kind",
        "odometer",
        "mode",
        "serial",
        "reference",
        "occurrence",
    )
    # What a mechanic may add about each part. The job screen and the completion of a work order offer these.
    DETAILS = ("mode", "serial", "cost", "downtime_hours", "batch")
    # An old record may not say which of several parts was replaced. Whoever enters a new one is asked.
    position_may_be_unknown = False

    component = models.ForeignKey(
        Component, models.PROTECT, verbose_name=_("component"), related_name="events"
    )
    position = models.ForeignKey(
        Position,
        models.PROTECT,
        verbose_name=_("position"),
        null=True,
        blank=True,
        related_name="events",
        help_text=_("Needed only where the vehicle has several of this component."),
    )
    kind = models.CharField(_("event"), max_length=10, choices=EventKind, default=EventKind.FAILURE)
    odometer = models.FloatField(
        _("odometer"),
        null=True,
        blank=True,
        validators=[validate_amount],
        help_text=_("If empty, it is estimated."),
    )
    unit = models.CharField(
        _("unit"),
        max_length=4,
        choices=METER_UNITS,
        blank=True,
        help_text=_("If empty, that of the vehicle's readings."),
    )
    mode = models.CharField(_("failure mode"), max_length=100, blank=True)
    serial = models.CharField(
        _("serial"), max_length=100, blank=True, help_text=_("Of the part that was fitted.")
    )
    serial_key = NameKeyField()
    reference = models.CharField(
        _("reference"), max_length=100, blank=True, help_text=_("A job or invoice number.")
    )
    cost = PriceField(_("cost"), null=True, blank=True, validators=[MinValueValidator(0)])
    downtime_hours = models.FloatField(
        _("downtime hours"), null=True, blank=True, validators=[validate_amount]
    )
    quantity = CountField(_("quantity"), validators=QUANTITY, help_text=_("How many were replaced at once."))
    part = models.ForeignKey(
        Part,
        models.PROTECT,
        verbose_name=_("part fitted"),
        null=True,
        blank=True,
        related_name="events",
        help_text=_("If empty, the component's usual kit was used."),
    )
    batch = models.CharField(
        _("batch"), max_length=100, blank=True, help_text=_("The batch or lot of the part that was fitted.")
    )
    depot = models.ForeignKey(
        Depot,
        models.PROTECT,
        verbose_name=_("depot"),
        null=True,
        blank=True,
        related_name="+",
        help_text=_("Where the work was done. If empty, the vehicle's depot on that day."),
    )
    occurrence = occurrence_field()
    notes = models.TextField(_("notes"), blank=True)

    class Meta(WorkshopRecord.Meta):
        verbose_name = _("event")
        verbose_name_plural = _("events")
        indexes = [
            *WorkshopRecord.Meta.indexes,
            models.Index(fields=["serial_key"], name="fleet_event_serial"),
        ]

    def __str__(self) -> str:
        what = self.get_kind_display().lower()
        return f"{self.vehicle}, {self.date}: {self.position or self.component} ({what})"

    def clean(self) -> None:
        if self.vehicle_id is not None and self.component_id is not None:
            self._settle_depot()
            self._settle_position()

    def _settle_depot(self) -> None:
        """An event keeps the depot of its day, so that moving the vehicle later moves no stock."""
        if self.depot_id is None or (self.pk and self._has_another_vehicles_depot()):
            self.depot_id = self.vehicle.depot_id

    def _has_another_vehicles_depot(self) -> bool:
        return Event.objects.filter(pk=self.pk, depot=self.depot_id).exclude(vehicle=self.vehicle_id).exists()

    def _settle_position(self) -> None:
        """The position may be left out where the vehicle has only one."""
        about = {"vehicle": self.vehicle, "component": self.component, "position": self.position}
        if self.position and self.position.component_id != self.component_id:
            raise ValidationError(
                {"position": _("“%(position)s” is not a position of %(component)s.") % about}
            )
        if self.position is None and self.kind == EventKind.OVERHAUL:
            return
        fitted = [each for each in self.component.positions.all() if each.is_on(self.vehicle.model_id)]
        if self.position is None and len(fitted) == 1:
            self.position = fitted[0]
        # An old event stays editable after its position is taken off the model.
        if self.position in fitted or (self.position and self.pk):
            return
        if not fitted:
            message = _("The model of %(vehicle)s has no %(component)s. Give it a position there.")
            raise ValidationError({"component": message % about})
        if self.position is None and self.kind in REPLACEMENTS and self._may_lack_its_position():
            return
        names = ", ".join(each.name or str(_("(unnamed)")) for each in fitted)
        raise ValidationError(
            {"position": _("Say which %(component)s on %(vehicle)s: %(names)s.") % (about | {"names": names})}
        )

    def _may_lack_its_position(self) -> bool:
        stored = Event.objects.filter(pk=self.pk, position=None, kind__in=REPLACEMENTS)
        return self.position_may_be_unknown or (self.pk is not None and stored.exists())

    def affected_components(self) -> Collection[int] | None:
        # An odometer moves the vehicle's timeline, and with it the age of every part.
        if self.odometer is not None or self.kind == EventKind.OVERHAUL:
            return None
        return [self.component_id]
