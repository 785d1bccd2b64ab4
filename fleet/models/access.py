from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models.catalogue import Depot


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
