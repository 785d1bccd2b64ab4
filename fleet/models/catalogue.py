"""What the fleet is made of."""

from collections.abc import Collection

from django.db import models
from django.db.models.functions import Lower

from fleet.models.base import Named, Record
from fleet.units import Unit


class Depot(Named):
    DEPOT_PATH = "pk"


class VehicleModel(Named):
    pass


class Subsystem(Named):
    pass


class Component(Named):
    subsystem = models.ForeignKey(Subsystem, models.PROTECT, null=True, blank=True, related_name="components")
    unit = models.CharField(
        "ages by", max_length=4, choices=Unit, default=Unit.KM, help_text="Distance, running hours or days."
    )
    code = models.CharField(max_length=50, blank=True, help_text="Your own or a VMRS code, if you use one.")

    def affected_vehicles(self) -> Collection[int]:
        # The component's unit decides which meter an odometer without a unit belongs to.
        return set(self.events.filter(unit="", odometer__isnull=False).values_list("vehicle", flat=True))


class Position(Record):
    """A place where a component is fitted. With a vehicle it makes a slot, which holds one part at a time."""

    component = models.ForeignKey(Component, models.CASCADE, related_name="positions")
    name = models.CharField(
        max_length=100, blank=True, help_text="Such as “front left”. Leave it empty if there is only one."
    )
    vehicle_models = models.ManyToManyField(
        VehicleModel, blank=True, related_name="positions", help_text="Choose none for every model."
    )

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                "component",
                Lower("name"),
                name="fleet_position_unique_name",
                violation_error_message="The component already has that position.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.component}, {self.name}" if self.name else str(self.component)

    def affected_components(self) -> Collection[int]:
        return [self.component_id]

    def is_on(self, vehicle_model_id: int) -> bool:
        chosen = [model.pk for model in self.vehicle_models.all()]
        return not chosen or vehicle_model_id in chosen
