"""Part numbers, their suppliers, and the components that they are fitted to."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from fleet.models.base import Named, Record
from fleet.models.catalogue import Component

# An order must last until the next month's order arrives.
DAYS_BETWEEN_ORDERS = 30
LARGEST_QUANTITY = 100_000_000
MOST_PARTS = MaxValueValidator(LARGEST_QUANTITY)
QUANTITY = [MinValueValidator(1), MOST_PARTS]


def validate_service_level(value: float) -> None:
    if not 0.5 <= value <= 0.999:
        raise ValidationError(_("Enter a fraction from 0.5 to 0.999, such as 0.95, not %g.") % value)


class Supplier(Named):
    class Meta(Named.Meta):
        verbose_name = _("supplier")
        verbose_name_plural = _("suppliers")

    def affected_components(self) -> Collection[int]:
        return ()


class Part(Record):
    number = models.CharField(_("part number"), max_length=100)
    supplier = models.ForeignKey(
        Supplier, models.PROTECT, null=True, blank=True, related_name="parts", verbose_name=_("supplier")
    )
    lead_time_days = models.PositiveIntegerField(
        _("lead time in days"), default=30, validators=[MaxValueValidator(730)]
    )
    pack_size = models.PositiveIntegerField(_("pack size"), default=1, validators=QUANTITY)
    min_order = models.PositiveIntegerField(_("minimum order"), default=0, validators=[MOST_PARTS])
    unit_cost = models.DecimalField(
        _("unit cost"),
        max_digits=14,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
    )
    service_level = models.FloatField(
        _("service level"),
        default=0.95,
        validators=[validate_service_level],
        help_text=_("The chance that the stock lasts until the next month's delivery."),
    )
    superseded_by = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="predecessors",
        verbose_name=_("superseded by"),
        help_text=_("That part is ordered instead. The stock of this one is used up first."),
    )

    class Meta:
        verbose_name = _("part")
        verbose_name_plural = _("parts")
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(
                Lower("number"),
                name="fleet_part_unique_number",
                violation_error_message=_("Another part has that number."),
            )
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def components(self) -> list[Component]:
        return [use.component for use in self.uses.all()]

    @property
    def days_to_cover(self) -> int:
        return self.lead_time_days + DAYS_BETWEEN_ORDERS

    def clean(self) -> None:
        successor = self.superseded_by
        while successor and successor != self:
            successor = successor.superseded_by
        if successor:
            raise ValidationError({"superseded_by": _("%s would then supersede itself.") % self})

    def affected_components(self) -> Collection[int]:
        inherited = [each for older in self.predecessors.all() for each in older.affected_components()]
        return [*self.uses.values_list("component", flat=True), *inherited]


class ComponentPart(Record):
    """The part number that is fitted when a component is replaced."""

    component = models.OneToOneField(
        Component, models.CASCADE, related_name="spare", verbose_name=_("component")
    )
    part = models.ForeignKey(Part, models.CASCADE, related_name="uses")

    class Meta:
        verbose_name = _("component served")
        verbose_name_plural = _("components served")

    def __str__(self) -> str:
        return str(self.component)

    def affected_components(self) -> Collection[int]:
        return [self.component_id]
