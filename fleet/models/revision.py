"""Counters that tell stored results whether the records have moved on."""

import uuid

from django.db import models

from fleet.models.catalogue import Component


class Revision(models.Model):
    """One row. Every write raises its number, so its row lock also puts writers in order."""

    number = models.BigIntegerField(default=0)
    # A restored or rolled-back database repeats numbers; caches use this instead.
    token = models.UUIDField(default=uuid.uuid4)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"revision {self.number}"


class ComponentChange(models.Model):
    """The last revision that touched a component's results."""

    component = models.OneToOneField(Component, models.CASCADE, primary_key=True, related_name="change")
    revision = models.BigIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.component} at revision {self.revision}"
