from collections.abc import Collection
from datetime import date

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from fleet.models.base import Record
from fleet.models.catalogue import Depot, VehicleModel
from fleet.names import NameKeyField

# `Vehicle.known_since`, for queries.
KNOWN_SINCE = Coalesce("in_service", "history_from")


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
