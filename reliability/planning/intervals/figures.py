"""The costs and times that an interval rests on, and the criteria that they make."""

from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple

from django.utils.translation import gettext as _

from fleet.derive.rows import EventKind, EventRow
from fleet.units import Unit
from reliability.planning.models import IntervalSettings
from reliability.stats import InputError
from reliability.stats.planning import (
    AvailabilityCriterion,
    CostCriterion,
    Criterion,
    ReadinessCriterion,
    ReliabilityCriterion,
)

CRITERION_CLASSES: Mapping[str, type[Criterion]] = {
    kind.name: kind
    for kind in (CostCriterion, AvailabilityCriterion, ReadinessCriterion, ReliabilityCriterion)
}
_PLANNED, _FAILURE = EventKind.PREVENTIVE.value, EventKind.FAILURE.value
_RECORDED = {
    "preventive_cost": (_PLANNED, "cost"),
    "failure_cost": (_FAILURE, "cost"),
    "preventive_hours": (_PLANNED, "downtime_hours"),
    "failure_hours": (_FAILURE, "downtime_hours"),
}
HOURS_A_DAY = 24


class Figure(NamedTuple):
    entered: float | None
    recorded: float | None  # the mean
    records: int
    zeros: int  # left out of the mean: a zero is a blank or a warranty job, not what the next one will take

    @property
    def value(self) -> float | None:
        return self.recorded if self.entered is None else self.entered


@dataclass(frozen=True)
class Figures:
    settings: IntervalSettings
    by_name: Mapping[str, Figure]
    unit: str
    pace: float | None  # a vehicle's mean usage a day

    @classmethod
    def of(
        cls, settings: IntervalSettings, events: list[EventRow], unit: str, pace: float | None
    ) -> "Figures":
        by_kind = {kind: [each for each in events if each.kind == kind] for kind in (_PLANNED, _FAILURE)}
        by_name = {}
        for name, (kind, field) in _RECORDED.items():
            values = list(map(attrgetter(field), by_kind[kind]))
            usable = list(filter(None, values))
            zeros = len(values) - len(usable) - values.count(None)
            by_name[name] = Figure(
                getattr(settings, name), fmean(usable) if usable else None, len(usable), zeros
            )
        return cls(settings, by_name, unit, pace)

    def criterion(self, name: str) -> Criterion:
        """Raises InputError, which says what to enter, if a figure is missing."""
        if name == "cost":
            return CostCriterion(self._needed("preventive_cost"), self._needed("failure_cost"))
        if name == "reliability":
            return ReliabilityCriterion(self.settings.required_reliability or 0)
        planned = self._needed("preventive_hours")
        if name == "availability":
            failure = self._needed("failure_hours")
            return AvailabilityCriterion(self._lost(planned), self._lost(failure), self._idle_ratio())
        factor = self.settings.corrective_factor or self._needed("failure_hours") / planned
        return ReadinessCriterion(self._lost(planned), factor, self._idle_ratio())

    def _needed(self, name: str) -> float:
        figure = self.by_name[name]
        if figure.value is not None:
            return figure.value
        message = (
            _("The records give only zero for the %(figure)s. Enter it in the component's interval settings.")
            if figure.zeros
            else _("The records do not give the %(figure)s. Enter it in the component's interval settings.")
        )
        raise InputError(message % {"figure": figure_label(name)})

    def _idle_ratio(self) -> float:
        if self.settings.idle_ratio is not None:
            return self.settings.idle_ratio
        return max(HOURS_A_DAY / self.pace - 1, 0) if self.unit == Unit.HOURS and self.pace else 0

    def _lost(self, hours: float) -> float:
        """Downtime as the usage that a working vehicle would have gained in it."""
        if self.unit == Unit.HOURS:
            return hours
        daily = 1 if self.unit == Unit.DAYS else self.pace
        if not daily:
            message = _(
                "Hours of downtime cannot be turned into %(unit)s until the vehicles have meter readings."
            )
            raise InputError(message % {"unit": self.unit})
        return hours * daily / HOURS_A_DAY * (1 + self._idle_ratio())


def figure_label(name: str) -> str:
    return str(IntervalSettings._meta.get_field(name).verbose_name)  # type: ignore[union-attr]
