"""Stored forecasts, their back-tests, and the copies that are kept when an order is published."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.db import models

from fleet.models import Component
from fleet.results import ComponentResult, unpack_arrays


class KitGroup(NamedTuple):
    """The vehicles of one depot that use the same kits for a component. Each group is forecast apart."""

    depot: int | None
    model: int | None = None  # one of theirs
    positions: Sequence[int | None] = (None,)
    shares: Sequence[float] = (1.0,)  # of the coming renewals, for each position
    per_vehicle: int = 1  # the most parts on a vehicle that the records do not tell apart
    # The id of a kit's part, that of a part that is fitted in its place, and in what share of the renewals.
    stand_ins: Sequence[tuple[int, int, float]] = ()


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
    """How a component was forecast, and its demand in the next twelve months together."""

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

    @property
    def kit_groups(self) -> list[KitGroup]:
        # A forecast that was stored before there were kits has one group for each depot.
        return [KitGroup(*group) for group in self.groups] or [KitGroup(depot) for depot in self.depots]

    def has_draws_for(self, days: int) -> bool:
        return f"draws_{days}" in self._arrays

    def draws_within(self, days: int, group: int) -> np.ndarray:
        """Simulated totals of a kit group's renewals in the next so many days."""
        return self._arrays[f"draws_{days}"][group]

    def expected_within(self, days: np.ndarray | int, group: int) -> np.ndarray:
        """A kit group's expected renewals in the next so many days, interpolated between month ends.

        Beyond the forecast's end they go on at its mean rate.
        """
        known, totals = self._arrays["running_days"], self._arrays["running_total"][group]
        return np.interp(days, known, totals) + np.maximum(days - known[-1], 0) * totals[-1] / known[-1]

    def monthly_moments(self, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of the whole fleet's renewals, in the months that end after these days."""
        running_total = np.interp(
            ends, self._arrays["running_days"], self._arrays["running_total"].sum(axis=0)
        )
        mean = np.diff(running_total, prepend=0)
        if "dispersion" not in self._arrays:
            return mean, mean
        return mean, mean * np.interp(ends, *self._arrays["dispersion"])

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
