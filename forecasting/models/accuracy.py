from django.db import models

from fleet.models import Component


class StoredBacktest(models.Model):
    """One component's forecasts from recent month ends, and how they fared. Filled in by the chores."""

    component = models.OneToOneField(Component, models.CASCADE, related_name="+")
    created = models.DateTimeField(auto_now_add=True)
    as_of = models.DateField(null=True, help_text="Null until the first run has finished.")
    revision = models.BigIntegerField(null=True, help_text="The revision of the records.")
    origins = models.JSONField(default=dict, help_text="Each origin's forecast, by a digest of its inputs.")
    rows = models.JSONField(default=list)
    scores = models.JSONField(default=dict)
    error = models.TextField(blank=True)

    class Meta:
        default_permissions = ()
        ordering = ["component__name"]

    def __str__(self) -> str:
        return f"Back-test of {self.component}"


class PublishedForecast(models.Model):
    """A copy of the forecast on which a month's first order was published."""

    component = models.ForeignKey(Component, models.CASCADE, related_name="+")
    order_month = models.DateField()
    as_of = models.DateField()
    months = models.JSONField(help_text="The twelve whole months: month, expected, lower and upper.")
    moving_average = models.FloatField(help_text="Replacements a month in the year before.")

    class Meta:
        default_permissions = ()
        ordering = ["-order_month", "component__name"]
        constraints = [
            models.UniqueConstraint("component", "order_month", name="forecasting_publishedforecast_once")
        ]

    def __str__(self) -> str:
        return f"Forecast of {self.component} for the order of {self.order_month:%Y-%m}"
