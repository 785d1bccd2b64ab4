"""Fitted parts with their ages and due dates, as the due list and the vehicle page show them."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from fleet.derive.coverage.lives import as_watched
from fleet.derive.coverage.site import SiteCoverage
from fleet.derive.coverage.unread import usage_on
from fleet.derive.lives import ComponentLayout, FleetTable, derive_lives
from fleet.derive.vehicle import VehicleHistory
from fleet.findings import FindingKind
from fleet.loading import load_rows
from fleet.models import Component, Position, StoredFinding
from fleet.results import unpack_arrays
from fleet.stored_findings import numbers_in_force, stored_coverages
from fleet.units import METER_OF, OLD_READING_DAYS
from reliability.planning.due.schedule import (
    MAX_DAYS_EARLY,
    WARNING_SHARE,
    PartLimits,
    PartsInUse,
    Remark,
    VehicleUse,
    schedule,
)
from reliability.planning.models import DueWork
from reliability.planning.policies import Policy, adoptions_on, policy_of
from reliability.planning.wording import rule_in_words
from reliability.stats import Fit

STATUSES = {
    "overdue": _("Overdue"),
    "soon": _("Due soon"),
    "later": _("Coming"),
    "undated": _("No date"),
    "retires": _("Retires first"),
    "unplanned": _("No interval"),
}
_TONES = {"overdue": "bad", "soon": "warning", "undated": "warning"}
_REMARKS = {
    Remark.UNKNOWN_AGE: _("Fitted before the records begin: it may be older, and due sooner."),
    Remark.NO_READINGS: _(
        "No meter readings, so any usage shown is that of similar vehicles. Enter a reading."
    ),
    Remark.OLD_READING: format_lazy(
        _("The last reading is over {days} days old, so the age is an estimate."), days=OLD_READING_DAYS
    ),
    Remark.STANDING: _("The vehicle's meter is not moving."),
    Remark.ONE_OF_SEVERAL: _(
        "The records do not say which of these was replaced, so the age is an estimate."
    ),
    Remark.ARRIVING: _("The vehicle has not arrived yet."),
    Remark.RETIRES_FIRST: _("The vehicle retires before this falls due."),
    Remark.PHASED_IN: _("It is past the interval, which is being phased in: this date is its turn."),
}


@dataclass(frozen=True)
class FittedPart:
    """One fitted part with its age and due date.

    If `age_known` is false, the ages are lower bounds and `due` is the latest possible date.
    """

    vehicle_id: int
    component_id: int
    position_id: int
    component: str
    position: str
    unit: str
    age: float | None
    age_days: int
    age_known: bool
    chance: float | None  # of failing in the next 30 days; None without a life or any usage to go by
    policy: Policy
    due: date | None
    status: str  # a key of STATUSES
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, row: Mapping[str, Any], position: Position, unit: str, policy: Policy, today: int
    ) -> "FittedPart":
        """Build a part from one row of a `schedule`."""
        remarks = Remark(int(row["remarks"]))
        return cls(
            vehicle_id=int(row["vehicle"]),
            component_id=position.component_id,
            position_id=position.pk,
            component=position.component.name,
            position=position.name,
            unit=unit,
            age=_known(round(row["age"], 6)),
            age_days=int(row["age_days"]),
            age_known=Remark.UNKNOWN_AGE not in remarks,
            chance=_known(row["chance"]),
            policy=policy,
            due=date.fromordinal(int(row["due"])) if math.isfinite(row["due"]) else None,
            status=_status(row, remarks, today) if policy.replaces else "unplanned",
            notes=tuple(str(_REMARKS[remark]) for remark in remarks),
        )

    @property
    def rule(self) -> str:
        return rule_in_words(self.policy.usage, self.unit, self.policy.days)

    @property
    def is_due(self) -> bool:
        return self.status in ("overdue", "soon")

    @property
    def status_label(self) -> str:
        return str(STATUSES[self.status])

    @property
    def tone(self) -> str:
        return _TONES.get(self.status, "")


def _status(row: Mapping[str, Any], remarks: Remark, today: int) -> str:
    if Remark.RETIRES_FIRST in remarks:
        return "retires"
    if row["due"] < today:
        return "overdue"
    if Remark.PHASED_IN in remarks:
        return "soon" if row["due"] <= today + MAX_DAYS_EARLY else "later"
    if row["due"] == today or row["used"] >= 1 - WARNING_SHARE:
        return "soon"
    return "later" if math.isfinite(row["due"]) else "undated"


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def due_parts(vehicle_id: int, day: date) -> list[FittedPart]:
    """Return the vehicle's parts that are overdue or due soon, the earliest first."""
    parts = vehicle_parts(vehicle_id, day, planned_only=True)
    return sorted((part for part in parts if part.is_due), key=lambda part: part.due or date.max)


def vehicle_parts(vehicle_id: int, day: date, *, planned_only: bool = False) -> list[FittedPart]:
    """Return every part on a vehicle, by component and position. A retired vehicle has none.

    Ages and dates follow the records at once. The chances of failure use the lives of the latest recompute.
    """
    today = day.toordinal()
    entered = load_rows([vehicle_id]).derive(today)
    watched = {pk: _Watched(entered, coverage, today) for pk, coverage in stored_coverages().items()}
    adopted, model = adoptions_on(day), entered[0].row.model if entered else None
    stored = {(work.component_id, work.unit): work for work in DueWork.objects.defer("packed", "packed_soon")}
    models, lacking = _models_by_position(), _positions_lacking(model)
    numbers = numbers_in_force()
    found = []
    for component, positions in _positions().items():
        unit, work = component.unit, stored.get((component.pk, component.unit))
        policy = policy_of(adopted[component.pk].of_model(model), unit)
        if planned_only and not policy.replaces:
            continue
        on_models = {pk: frozenset(models[pk]) for pk in positions}
        layout = ComponentLayout(component.pk, unit, on_models, numbers[component.pk])
        parts = watched.get(component.pk, watched[None]).parts(layout, work.paces if work else {})
        turns = unpack_arrays(work.packed_turns) if work and work.packed_turns else None
        limits = PartLimits.of(parts, adopted[component.pk], unit, turns)
        columns = schedule(parts, limits, Fit.from_dict(work.life) if work and work.life else None, today)
        for index, position in enumerate(parts.position):
            if position in lacking:
                continue
            row = {name: column[index] for name, column in columns.items()}
            found.append(FittedPart.of(row, positions[position], unit, policy, today))
    return found


class _Watched:
    """One vehicle, over the time that the site's records cover."""

    def __init__(self, entered: Sequence[VehicleHistory], coverage: SiteCoverage, today: int) -> None:
        # A silent vehicle's own page still shows its parts.
        self.coverage, self.today = replace(coverage, departures={}), today
        self.history = [self.coverage.applied_to(each) for each in entered]
        self.table = FleetTable.of(self.history)
        self.use = {unit: VehicleUse.of(self.history, unit, today, coverage) for unit in METER_OF}

    def parts(self, layout: ComponentLayout, usual_paces: Mapping[str, float]) -> PartsInUse:
        usage = partial(usage_on, self.history, METER_OF[layout.unit], carried_until=None)
        lives = derive_lives(self.table, layout, self.today)
        lives = as_watched(lives, self.table, self.coverage, usage, layout.unit, self.today)
        return PartsInUse.of(lives, self.use[layout.unit], usual_paces, self.today)


def _positions_lacking(model: int | None) -> set[int]:
    """The positions at which the latest recompute found no part on this model."""
    found = StoredFinding.objects.filter(kind=FindingKind.NOT_FITTED, subject=str(model)).exclude(
        agreed=False
    )
    return {pk for facts in found.order_by().values_list("facts", flat=True) for pk in facts["positions"]}


def _models_by_position() -> dict[int, list[int]]:
    models = defaultdict(list)
    for position, model in Position.vehicle_models.through.objects.values_list("position", "vehiclemodel"):
        models[position].append(model)
    return models


def _positions() -> dict[Component, dict[int, Position]]:
    positions = Position.objects.select_related("component")
    by_component: dict[Component, dict[int, Position]] = defaultdict(dict)
    for position in positions.order_by("component__name", "name"):
        by_component[position.component][position.pk] = position
    return by_component
