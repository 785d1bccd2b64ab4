from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Lower

from fleet.models import Component, Depot, Named, Record, Voidable

# An order must last until the next month's order arrives.
DAYS_BETWEEN_ORDERS = 30
MOST_PARTS = MaxValueValidator(100_000_000)


def validate_service_level(value: float) -> None:
    if not 0.5 <= value <= 0.999:
        raise ValidationError(f"Enter a fraction from 0.5 to 0.999, such as 0.95, not {value:g}.")


class Supplier(Named):
    def affected_components(self) -> Collection[int]:
        return ()


class Part(Record):
    number = models.CharField("part number", max_length=100)
    supplier = models.ForeignKey(Supplier, models.PROTECT, null=True, blank=True, related_name="parts")
    lead_time_days = models.PositiveIntegerField(default=30, validators=[MaxValueValidator(730)])
    pack_size = models.PositiveIntegerField(default=1, validators=[MinValueValidator(1), MOST_PARTS])
    min_order = models.PositiveIntegerField("minimum order", default=0, validators=[MOST_PARTS])
    unit_cost = models.DecimalField(
        max_digits=14, decimal_places=2, null=True, blank=True, validators=[MinValueValidator(0)]
    )
    service_level = models.FloatField(
        default=0.95,
        validators=[validate_service_level],
        help_text="The chance that the stock lasts until the next month's delivery.",
    )

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(
                Lower("number"),
                name="forecasting_part_unique_number",
                violation_error_message="Another part has that number.",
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

    def affected_components(self) -> Collection[int]:
        return list(self.uses.values_list("component", flat=True))


class ComponentPart(Record):
    """The part number that is fitted when a component is replaced."""

    component = models.OneToOneField(Component, models.CASCADE, related_name="spare")
    part = models.ForeignKey(Part, models.CASCADE, related_name="uses")

    class Meta:
        verbose_name = "component served"
        verbose_name_plural = "components served"

    def __str__(self) -> str:
        return str(self.component)

    def affected_components(self) -> Collection[int]:
        return [self.component_id]


class StockCount(Voidable):
    DEPOT_PATH = "depot"
    IDENTITY = ("part_id", "depot_id", "date", "on_hand")

    part = models.ForeignKey(Part, models.PROTECT, related_name="counts")
    depot = models.ForeignKey(
        Depot,
        models.PROTECT,
        null=True,
        blank=True,
        help_text="Empty: the central store, which serves every depot that has no count of its own.",
    )
    date = models.DateField()
    on_hand = models.PositiveIntegerField(validators=[MOST_PARTS])
    end_of_day = models.BooleanField(
        "counted after the day's work",
        default=True,
        help_text="Otherwise that day's replacements and deliveries are still applied to it.",
    )

    class Meta:
        ordering = ["-date", "-id"]

    def __str__(self) -> str:
        return f"{self.on_hand} of {self.part} on {self.date}"

    def affected_components(self) -> Collection[int]:
        return ()
