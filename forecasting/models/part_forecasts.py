"""The stored forecast of each part number, its copy at publication, and what the drafts were made from."""

import uuid
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from django.db import models
from django.db.models.functions import Cast, Coalesce
from django.utils.translation import gettext_lazy as _

from fleet.models import Part
from fleet.results import unpack_arrays
from forecasting.demand.months import month_start

WHOLE_MONTHS = 12
# Of a `PartForecast`: what each unit that is used adds to the spend.
PRICE_OF_USE = Coalesce("cost_of_use", Cast("part__unit_cost", models.FloatField()))


@lru_cache
def forecast_months(as_of: date) -> tuple[date, ...]:
    """The months of a forecast: the rest of the planning date's month, if any, and twelve whole ones."""
    month_is_over = (as_of + timedelta(days=1)).day == 1
    return tuple(month_start(as_of, later) for later in range(month_is_over, WHOLE_MONTHS + 1))


class DemandSource(models.TextChoices):
    RENEWALS = "renewals", _("Component replacements")
    HISTORY = "history", _("The part's own use")
    BOTH = "both", _("Replacements and other use")
    NONE = "none", _("No forecast")
    SUPERSEDED = "superseded", _("Superseded")


class MonthlyFigures(NamedTuple):
    """A part's demand in each of `forecast_months`. The range holds 90%, over all depots."""

    lower: np.ndarray  # [month]
    upper: np.ndarray
    renewals: np.ndarray  # [depot, month], in the order of `PartForecast.depots`
    history: np.ndarray

    @property
    def expected(self) -> np.ndarray:
        return (self.renewals + self.history).sum(axis=0)

    def pack(self) -> bytes:
        return b"".join(array.astype("<f8").tobytes() for array in self)

    @classmethod
    def unpack(cls, packed: bytes | memoryview, depots: int) -> "MonthlyFigures":
        rows = np.frombuffer(packed, "<f8").reshape(2 + 2 * depots, -1)
        return cls(rows[0], rows[1], rows[2 : 2 + depots], rows[2 + depots :])

    @staticmethod
    def demand_of_many(packed: Sequence[bytes | memoryview], depots: int) -> np.ndarray:
        """The renewals and the history of parts with so many depots each: [part, source, depot, month]."""
        rows = np.frombuffer(b"".join(packed), "<f8").reshape(len(packed), 2 + 2 * depots, -1)
        return rows[:, 2:].reshape(len(packed), 2, depots, -1)


class PartMonth(NamedTuple):
    month: date
    expected: float
    lower: float
    upper: float


class PartForecast(models.Model):
    """The demand for one part number. That of superseded numbers is part of their successor's."""

    part = models.OneToOneField(Part, models.CASCADE, related_name="+")
    as_of = models.DateField(help_text="Records dated after this day were not used.")
    revision = models.BigIntegerField(help_text="The revision of the records.")
    source = models.CharField(max_length=20, choices=DemandSource)
    expected = models.FloatField(help_text="In the twelve months after as_of.")
    from_renewals = models.FloatField(help_text="Of that, in the kits of component replacements.")
    from_history = models.FloatField(help_text="Of that, forecast from the part's remaining use.")
    cost_of_use = models.FloatField(null=True, help_text="Of a rebuilt unit: in place of its price.")
    depots = models.JSONField(help_text="The ids of the depots that use the part; null for no depot.")
    packed = models.BinaryField(help_text="The monthly figures.")

    class Meta:
        default_permissions = ()
        ordering = ["part__number"]

    def __str__(self) -> str:
        return f"Forecast of {self.part}"

    @cached_property
    def figures(self) -> MonthlyFigures:
        return MonthlyFigures.unpack(self.packed, len(self.depots))

    @property
    def months(self) -> list[PartMonth]:
        columns = (each.tolist() for each in (self.figures.expected, self.figures.lower, self.figures.upper))
        return list(map(PartMonth, forecast_months(self.as_of), *columns))


class PublishedPartForecast(models.Model):
    """A copy of the part forecasts on which a month's first order was published."""

    order_month = models.DateField(unique=True)
    as_of = models.DateField()
    packed = models.BinaryField()

    class Meta:
        default_permissions = ()
        ordering = ["-order_month"]

    def __str__(self) -> str:
        return f"Part forecasts for the order of {self.order_month:%Y-%m}"

    @cached_property
    def arrays(self) -> dict[str, np.ndarray]:
        """The ids in `parts`, and `expected`, `lower` and `upper` as [part, each of the 12 whole months]."""
        return unpack_arrays(self.packed)


class StoredPartBacktest(models.Model):
    """The one back-test of all parts' remaining history. `forecasting.accuracy.parts` writes it."""

    as_of = models.DateField(null=True, help_text="Null until the first run has finished.")
    revision = models.BigIntegerField(null=True, help_text="The revision of the records.")
    finished = models.DateTimeField()
    seconds = models.FloatField(help_text="How long it took.")
    origins = models.JSONField(default=list, help_text="The months at whose ends forecasts were made.")
    parts = models.IntegerField(default=0, help_text="How many were scored.")
    scores = models.JSONField(default=dict, help_text="By method.")
    totals = models.JSONField(null=True, help_text="All that was expected, and all that was used.")
    packed = models.BinaryField(help_text="Each part's figures.")
    error = models.TextField(blank=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Back-test of the parts as of {self.as_of}"

    @cached_property
    def by_part(self) -> dict[str, np.ndarray]:
        return unpack_arrays(self.packed)


class DraftBasis(models.Model):
    """The one row that says what the part forecasts, stock levels and drafts were last computed from.

    Whoever changes them holds its row lock.
    """

    token = models.UUIDField(default=uuid.uuid4, help_text="New whenever the row or the results change.")
    as_of = models.DateField(null=True)
    frame = models.CharField(max_length=64, help_text="A digest of what bears on every part.")
    history_ends = models.JSONField(default=dict, help_text="The last id that was read, by model.")
    forecasts = models.JSONField(default=dict, help_text="The id of each component's stored forecast.")
    outdated_parts = models.JSONField(default=list, help_text="The ids of those in a revised order.")
    lessons = models.JSONField(default=dict, help_text="What the whole catalogue's past teaches.")
    lead_times = models.JSONField(default=dict, help_text="What each supplier's deliveries teach.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Basis of the drafts: {self.token}"
