from django.conf import settings
from django.db import models

from fleet.models.catalogue import Depot


class DepotLimit(models.Model):
    """A user who has any of these sees only those depots."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="depot_limits")
    depot = models.ForeignKey(Depot, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint("user", "depot", name="fleet_depotlimit_once")]

    def __str__(self) -> str:
        return str(self.depot)
