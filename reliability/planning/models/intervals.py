from collections.abc import Collection
from decimal import Decimal

from django.core.validators import MinValueValidator
from django.db import models

from fleet.models import Component, Record
from fleet.results import ComponentResult


def _cost(help_text: str) -> "models.DecimalField[str | float | Decimal | None, Decimal | None]":
    return models.DecimalField(
        max_digits=14,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(Decimal("0.01"))],
        help_text=f"{help_text} Empty: the mean that the workshop recorded.",
    )


class IntervalSettings(Record):
    component = models.OneToOneField(Component, models.CASCADE, related_name="interval_settings")
    preventive_cost = _cost("Of one planned replacement.")
    failure_cost = _cost("Of one failure, with its consequences.")

    class Meta:
        verbose_name = verbose_name_plural = "interval settings"

    def __str__(self) -> str:
        return f"Interval settings of {self.component}"

    def affected_components(self) -> Collection[int]:
        return [self.component_id]


class Recommendation(ComponentResult):
    criterion = models.CharField(max_length=20)
    problem = models.TextField(blank=True, help_text="Why there is no answer. The figures are then empty.")
    interval = models.FloatField(null=True, help_text="In the component's unit. Null: run to failure.")
    value = models.FloatField(null=True)
    run_to_failure_value = models.FloatField(null=True)
    reason = models.TextField(blank=True)
    inputs = models.JSONField(default=dict)

    class Meta(ComponentResult.Meta):
        verbose_name = "recommended interval"
        ordering = ["component__name", "id"]

    def __str__(self) -> str:
        return f"{self.criterion} interval of {self.component}"
