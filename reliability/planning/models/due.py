from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.results import ComponentResult

SOON_DAYS = 60  # the longest list that `packed_soon` serves


class DueWork(ComponentResult):
    """When one component's parts fall due, and what that was worked out from."""

    unit = models.CharField(max_length=4)
    usage = models.FloatField(null=True, help_text="Of the adopted interval.")
    days = models.PositiveIntegerField(null=True, help_text="Of the adopted interval.")
    life = models.JSONField(null=True)
    paces = models.JSONField(help_text="Usual usage a day, by vehicle model.")
    packed = models.BinaryField(null=True, help_text="A row for each part. Null without an adopted interval.")
    packed_soon = models.BinaryField(null=True, help_text="Only the rows that a short due list needs.")

    class Meta(ComponentResult.Meta):
        verbose_name = verbose_name_plural = _("due work")

    def __str__(self) -> str:
        return f"{self._meta.verbose_name}: {self.component}"
