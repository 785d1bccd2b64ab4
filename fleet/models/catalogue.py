"""What the fleet is made of: depots, models, components, positions and vehicles."""

from collections.abc import Collection
from datetime import date

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from fleet.models.base import Named, Record
from fleet.models.fields import address_field
from fleet.names import NameKeyField
from fleet.units import Unit

# `Vehicle.known_since`, for queries.
KNOWN_SINCE = Coalesce("in_service", "history_from")
MAX_PER_VEHICLE = 200


class Depot(Named):
    DEPOT_PATH = "pk"

    address = address_field(_("Where suppliers deliver its store's orders."))

    class Meta(Named.Meta):
        verbose_name = _("depot")
        verbose_name_plural = _("depots")


class VehicleModel(Named):
    class Meta(Named.Meta):
        verbose_name = _("vehicle model")
        verbose_name_plural = _("vehicle models")


class Subsystem(Named):
    class Meta(Named.Meta):
        verbose_name = _("subsystem")
        verbose_name_plural = _("subsystems")


class Component(Named):
    subsystem = models.ForeignKey(
        Subsystem,
        models.PROTECT,
        verbose_name=_("subsystem"),
        null=True,
        blank=True,
        related_name="components",
    )
    unit = models.CharField(
        _("ages by"),
        max_length=4,
        choices=Unit,
        default=Unit.KM,
        help_text=_("Distance, running hours or days."),
    )
    code = models.CharField(
        _("code"), max_length=50, blank=True, help_text=_("Your own or a VMRS code, if you use one.")
    )

    class Meta(Named.Meta):
        verbose_name = _("component")
        verbose_name_plural = _("components")

    def affected_vehicles(self) -> Collection[int]:
        # The unit decides which meter its events are read on.
        if self.history.exclude(unit=self.unit).exists():
            return set(self.events.values_list("vehicle", flat=True))
        return ()


class Position(Record):
    """A place where a component is fitted. With a vehicle it makes a slot, which holds one part at a time."""

    component = models.ForeignKey(
        Component, models.CASCADE, verbose_name=_("component"), related_name="positions"
    )
    name = models.CharField(
        _("name"),
        max_length=100,
        blank=True,
        help_text=_("Such as “front left”. Leave it empty if there is only one."),
    )
    name_key = NameKeyField()
    vehicle_models = models.ManyToManyField(
        VehicleModel,
        verbose_name=_("vehicle models"),
        blank=True,
        related_name="positions",
        help_text=_("Choose none for every model."),
    )
    _history_m2m_fields = [vehicle_models]

    class Meta:
        verbose_name = _("position")
        verbose_name_plural = _("positions")
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                "component",
                models.F("name_key"),
                name="fleet_position_unique_name",
                violation_error_message=_("The component already has that position."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.component}, {self.name}" if self.name else str(self.component)

    def affected_components(self) -> Collection[int]:
        return [self.component_id]

    def is_on(self, vehicle_model_id: int) -> bool:
        chosen = [model.pk for model in self.vehicle_models.all()]
        return not chosen or vehicle_model_id in chosen


class NumberFitted(Record):
    """How many of a component a vehicle carries, where the records do not say which one was replaced."""

    component = models.ForeignKey(
        Component, models.CASCADE, verbose_name=_("component"), related_name="numbers_fitted"
    )
    per_vehicle = models.PositiveSmallIntegerField(
        _("on each vehicle"),
        validators=[MinValueValidator(1), MaxValueValidator(MAX_PER_VEHICLE)],
        help_text=_("Needed only if the records do not say which of several was replaced."),
    )
    vehicle_model = models.ForeignKey(
        VehicleModel,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("model"),
        help_text=_("Empty: every model that has no number of its own."),
    )

    class Meta:
        verbose_name = _("number fitted")
        verbose_name_plural = _("numbers fitted")
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                "component",
                Coalesce("vehicle_model", 0, output_field=models.BigIntegerField()),
                name="fleet_numberfitted_once",
                violation_error_message=_("That number is already set. Change it instead."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.per_vehicle} of {self.component} on each {self.vehicle_model or 'vehicle'}"

    def affected_components(self) -> Collection[int]:
        return [self.component_id]

    def affected_vehicles(self) -> Collection[int]:
        # The number decides whether two replacements on one day are one that was entered twice.
        return set(self.component.events.values_list("vehicle", flat=True))


class Vehicle(Record):
    DEPOT_PATH = "depot"

    number = models.CharField(_("number"), max_length=50)
    number_key = NameKeyField()
    model = models.ForeignKey(VehicleModel, models.PROTECT, verbose_name=_("model"), related_name="vehicles")
    depot = models.ForeignKey(
        Depot, models.PROTECT, verbose_name=_("depot"), null=True, blank=True, related_name="vehicles"
    )
    vin = models.CharField(_("VIN"), max_length=50, blank=True)
    in_service = models.DateField(
        _("in service"),
        null=True,
        blank=True,
        help_text=_(
            "A date in the future plans an arrival. If nobody knows it, give “history from” instead."
        ),
    )
    retired = models.DateField(
        _("retired"), null=True, blank=True, help_text=_("A date in the future plans a retirement.")
    )
    history_from = models.DateField(
        _("history from"),
        null=True,
        blank=True,
        help_text=_("Every replacement since this date is recorded. Empty: since it entered service."),
    )
    original_parts = models.BooleanField(
        _("original parts"),
        default=False,
        help_text=_("The parts on the vehicle on that date were its original ones."),
    )

    class Meta:
        verbose_name = _("vehicle")
        verbose_name_plural = _("vehicles")
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(
                models.F("number_key"),
                name="fleet_vehicle_unique_number",
                violation_error_message=_("Another vehicle has that number."),
            )
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def known_since(self) -> date:
        """The day on which it entered service, or else the day on which its records begin."""
        day = self.in_service or self.history_from
        assert day, "`clean` asks for one of the two"
        return day

    def clean(self) -> None:
        if self.in_service is None and self.history_from is None:
            message = _("Give the date of entry into service, or else the date on which the records begin.")
            raise ValidationError({"in_service": message})
        if self.in_service is None and self.retired and self.retired < self.known_since:
            message = _("%(retired)s is before the vehicle's records begin on %(history_from)s.")
            raise ValidationError({"retired": message % vars(self)})
        if self.in_service and self.retired and self.retired < self.in_service:
            raise ValidationError(
                {
                    "retired": _("%(retired)s is before the vehicle entered service on %(in_service)s.")
                    % vars(self)
                }
            )

    def affected_vehicles(self) -> Collection[int]:
        return [self.pk]


class DepotLimit(models.Model):
    """A depot that a user is limited to. A user without any sees the whole fleet."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, verbose_name=_("user"), related_name="depot_limits"
    )
    depot = models.ForeignKey(Depot, models.PROTECT, verbose_name=_("depot"), related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint("user", "depot", name="fleet_depotlimit_once")]

    def __str__(self) -> str:
        return str(self.depot)
