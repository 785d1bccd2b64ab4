"""What the fleet is made of."""

from collections.abc import Collection

from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models.base import Named, Record
from fleet.names import NameKeyField
from fleet.units import Unit


class Depot(Named):
    DEPOT_PATH = "pk"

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
