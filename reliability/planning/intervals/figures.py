"""The costs and downtimes that an interval rests on, and a policy's yearly totals for the fleet."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from fleet.derive.lives import PartLives
from fleet.derive.rows import Ending, EventKind, EventRow
from fleet.units import Unit
from reliability.planning.models import IntervalSettings
from reliability.planning.policies import Policy
from reliability.stats import Distribution, InputError, LifeData, kaplan_meier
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
HOURS_A_DAY = 24

DAYS_A_YEAR = 365.25


class Figure(NamedTuple):
    """One cost or downtime. An entered value overrides the mean of the records."""

    entered: float | None
    recorded: float | None  # the mean
    records: int
    zeros: int  # left out of the mean, since a zero is usually a blank or a warranty job

    @classmethod
    def of(cls, entered: float | None, values: list[float]) -> "Figure":
        usable = list(filter(None, values))
        return cls(entered, fmean(usable) if usable else None, len(usable), len(values) - len(usable))

    @property
    def value(self) -> float | None:
        return self.recorded if self.entered is None else self.entered


@dataclass(frozen=True)
class Figures:
    """A component's costs and downtimes, from which each criterion is built."""

    settings: IntervalSettings
    by_name: Mapping[str, Figure]
    unit: str
    pace: float | None  # a vehicle's mean usage a day

    @classmethod
    def of(
        cls, settings: IntervalSettings, events: list[EventRow], unit: str, pace: float | None
    ) -> "Figures":
        by_name = {
            name: Figure.of(getattr(settings, name), values) for name, values in _recorded(events).items()
        }
        return cls(settings, by_name, unit, pace)

    def criterion(self, name: str) -> Criterion:
        """Build the named criterion. Raises InputError, saying what to enter, if a figure is missing."""
        if name == "cost":
            return CostCriterion(self._required("preventive_cost"), self._required("failure_cost"))
        if name == "reliability":
            return ReliabilityCriterion(self.settings.required_reliability or 0)
        planned = self._required("preventive_hours")
        if name == "availability":
            failure = self._required("failure_hours")
            return AvailabilityCriterion(
                self._downtime_as_usage(planned), self._downtime_as_usage(failure), self._idle_ratio()
            )
        factor = self.settings.corrective_factor or self._required("failure_hours") / planned
        return ReadinessCriterion(self._downtime_as_usage(planned), factor, self._idle_ratio())

    def _required(self, name: str) -> float:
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

    def _downtime_as_usage(self, hours: float) -> float:
        """Convert hours of downtime to the usage that a working vehicle gains in that time."""
        if self.unit == Unit.HOURS:
            return hours
        daily = 1 if self.unit == Unit.DAYS else self.pace
        if not daily:
            message = _(
                "Hours of downtime cannot be turned into %(unit)s until the vehicles have meter readings."
            )
            raise InputError(message % {"unit": self.unit})
        return hours * daily / HOURS_A_DAY * (1 + self._idle_ratio())


def _recorded(events: list[EventRow]) -> dict[str, list[float]]:
    """Collect the recorded costs and downtimes by the figure's name, in one pass for speed."""
    costs: dict[str, list[float]] = defaultdict(list)
    hours: dict[str, list[float]] = defaultdict(list)
    for event in events:
        if event.cost is not None:
            costs[event.kind].append(event.cost)
        if event.downtime_hours is not None:
            hours[event.kind].append(event.downtime_hours)
    return {
        "preventive_cost": costs[EventKind.PREVENTIVE],
        "failure_cost": costs[EventKind.FAILURE],
        "preventive_hours": hours[EventKind.PREVENTIVE],
        "failure_hours": hours[EventKind.FAILURE],
    }


def figure_label(name: str) -> str:
    return str(IntervalSettings._meta.get_field(name).verbose_name)  # type: ignore[union-attr]


class Replacements(NamedTuple):
    """The expected numbers of failures and planned replacements in a year."""

    failures: float
    planned: float

    def priced(self, figures: Mapping[str, Figure]) -> dict[str, float | None]:
        def total(measure: str) -> float | None:
            planned, failure = figures[f"preventive_{measure}"].value, figures[f"failure_{measure}"].value
            if planned is None or failure is None:
                return None
            return planned * self.planned + failure * self.failures

        return {**self._asdict(), "cost": total("cost"), "downtime_hours": total("hours")}


class Practice(NamedTuple):
    """The ages at which the workshop replaces working parts, and the share of parts for each."""

    ages: np.ndarray  # the last is infinite, for the parts that are left to fail
    shares: np.ndarray

    @classmethod
    def of(cls, lives: PartLives, since: int | None = None) -> "Practice":
        """Estimate the practice by Kaplan–Meier, from all the records or from those after a day."""
        lives = lives.fittable()
        entry = lives.entry
        if since:
            lives = lives[lives.end_day > since]
            # A part is taken to have aged evenly over its life.
            share_before = (since - lives.start_day) / np.maximum(lives.end_day - lives.start_day, 1)
            entry = np.maximum(lives.entry, share_before * lives.time)
        planned = lives.ending == Ending.PREVENTIVE
        if not planned.any():
            return cls(np.array([np.inf]), np.ones(1))
        habit = kaplan_meier(LifeData(lives.time, planned, entry=entry))
        return cls(np.r_[habit.time, np.inf], -np.diff(np.r_[1, habit.reliability, 0]))


@dataclass(frozen=True)
class FleetYear:
    """Computes the fleet's long-run replacements in a year, by the renewal-reward theorem."""

    life: Distribution
    paces: np.ndarray  # usage a day of each slot that is moving

    def under(self, policy: Policy) -> Replacements:
        """Return the replacements under an age-replacement policy."""
        usage, days = policy.limits()
        # A limit in days is another age on every vehicle.
        ages, slot = np.unique(np.minimum(usage, days * self.paces), return_inverse=True)
        cycles = DAYS_A_YEAR * np.bincount(slot, self.paces) / self.life.restricted_mean(ages)
        return Replacements(float(cycles @ self.life.cdf(ages)), float(cycles @ self.life.reliability(ages)))

    def as_recorded(self, practice: Practice) -> Replacements:
        """Return the replacements under the workshop's present practice."""
        ages, shares = practice
        cycles = DAYS_A_YEAR * self.paces.sum() / (shares @ self.life.restricted_mean(ages))
        failing = shares @ self.life.cdf(ages)
        return Replacements(float(cycles * failing), float(cycles * (1 - failing)))
