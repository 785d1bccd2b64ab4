from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Lower

from fleet.models.base import Record
from fleet.models.catalogue import Depot, VehicleModel


class Vehicle(Record):
    DEPOT_PATH = "depot"

    number = models.CharField(max_length=50)
    model = models.ForeignKey(VehicleModel, models.PROTECT, related_name="vehicles")
    depot = models.ForeignKey(Depot, models.PROTECT, null=True, blank=True, related_name="vehicles")
    vin = models.CharField("VIN", max_length=50, blank=True)
    in_service = models.DateField(help_text="A date in the future plans an arrival.")
    retired = models.DateField(null=True, blank=True, help_text="A date in the future plans a retirement.")
    history_from = models.DateField(
        null=True,
        blank=True,
        help_text="Every replacement since this date is recorded. Empty: since it entered service.",
    )
    original_parts = models.BooleanField(
        default=False, help_text="The parts on the vehicle on that date were its original ones."
    )

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(
                Lower("number"),
                name="fleet_vehicle_unique_number",
                violation_error_message="Another vehicle has that number.",
            )
        ]

    def __str__(self) -> str:
        return self.number

    def clean(self) -> None:
        if self.in_service and self.retired and self.retired < self.in_service:
            raise ValidationError(
                {"retired": f"{self.retired} is before the vehicle entered service on {self.in_service}."}
            )

    def affected_vehicles(self) -> Collection[int]:
        return [self.pk]
