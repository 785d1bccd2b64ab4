"""Stored forecasts, their back-tests, and the copies that are kept when an order is published."""

from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.db import models

from fleet.models import Component
from fleet.results import ComponentResult, unpack_arrays


class SpanDemand(NamedTuple):
    """One depot's demand within a number of days."""

    expected: float
    draws: np.ndarray  # simulated totals


class Demand(models.Model):
    """The expected demand in a period, by cause, with its 90% range."""

    expected = models.FloatField(default=0)
    failures = models.FloatField(default=0)
    planned = models.FloatField(default=0)
    lower = models.IntegerField(default=0, help_text="Of the 90% range.")
    upper = models.IntegerField(default=0, help_text="Of the 90% range.")

    class Meta:
        abstract = True


class StoredForecast(ComponentResult, Demand):
    """How a component was forecast, and its demand in the twelve whole months together."""

    status = models.CharField(max_length=40)
    method = models.CharField(max_length=40)
    explanation = models.TextField()
    warnings = models.JSONField(default=list)
    silence = models.TextField(blank=True, help_text="The warning that the records have stopped, if so.")
    depots = models.JSONField(help_text="The ids of the depots that have the component; null for no depot.")
    groups = models.JSONField(default=list, help_text="The vehicles that share a depot and their kits.")
    moving_average = models.FloatField(default=0, help_text="Replacements a month in the last year.")
    packed = models.BinaryField(help_text="Demand by depot for the orders, and the stale vehicles.")

    class Meta(ComponentResult.Meta):
        verbose_name = "forecast"
        ordering = ["component__name"]

    def __str__(self) -> str:
        return f"Forecast of {self.component}"

    @cached_property
    def _arrays(self) -> dict[str, np.ndarray]:
        return unpack_arrays(self.packed)

    def demand_within(self, days: int, depot_id: int | None) -> SpanDemand | None:
        """The depot's expected and simulated demand in the next so many days, if that span was computed."""
        if f"draws_{days}" not in self._arrays:
            return None
        row = self.depots.index(depot_id)
        return SpanDemand(float(self._arrays[f"expected_{days}"][row]), self._arrays[f"draws_{days}"][row])

    def expected_within(self, days: int, depot_id: int | None) -> float:
        """The depot's expected demand in the next so many days, interpolated between month ends."""
        running_total = self._arrays["running_total"][self.depots.index(depot_id)]
        return float(np.interp(days, self._arrays["running_days"], running_total))

    @property
    def stale_vehicles(self) -> dict[int, date]:
        """The day of the last reading, by the id of each vehicle whose usage since is estimated."""
        return {pk: date.fromordinal(day) for pk, day in self._arrays["stale"].tolist()}


class ForecastMonth(ComponentResult, Demand):
    """A component's forecast for one month."""

    month = models.DateField()
    partial = models.BooleanField(help_text="Only the rest of the planning date's month.")
    by_depot = models.JSONField(help_text="Expected demand: a list of depot and expected.")

    class Meta(ComponentResult.Meta):
        ordering = ["component__name", "month"]

    def __str__(self) -> str:
        return f"{self.component} in {self.month:%Y-%m}"


class StoredBacktest(models.Model):
    """One component's forecasts from recent month ends, and their errors. `Backtester` writes it."""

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
