"""Marks that tell stored results whether the records have moved on."""

import uuid

from django.db import models
from django.utils import timezone

from fleet.models.catalogue import Component, Vehicle


class Revision(models.Model):
    """The one row that counts writes to the records. Its row lock also makes writers take turns."""

    number = models.BigIntegerField(default=0)
    # A restored or rolled-back database repeats numbers; caches use this instead.
    token = models.UUIDField(default=uuid.uuid4)
    changed_at = models.DateTimeField(default=timezone.now)
    stream_began = models.DateTimeField(default=timezone.now, help_text="The first write since a pause.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"revision {self.number}"


class ComponentChange(models.Model):
    component = models.OneToOneField(Component, models.CASCADE, primary_key=True, related_name="change")
    revision = models.BigIntegerField(default=0, help_text="The last that touched its results.")
    named_in = models.BigIntegerField(default=0, help_text="The last revision that was about this component.")
    waiting_since = models.DateTimeField(null=True, help_text="The first write that its results lack.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.component} at revision {self.revision}"


class VehicleChange(models.Model):
    vehicle = models.OneToOneField(Vehicle, models.CASCADE, primary_key=True, related_name="change")
    token = models.UUIDField(help_text="New whenever the vehicle's records change.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.vehicle} at {self.token}"
