"""The whole fleet as it was known on a day: the starting point of every result."""

import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, TypeVar
from uuid import UUID

import numpy as np
from django.dispatch import Signal

from fleet.changes import current_revision
from fleet.derive.context import Context
from fleet.derive.coverage.inference import Inference, in_force
from fleet.derive.coverage.lives import as_watched
from fleet.derive.coverage.site import SiteCoverage
from fleet.derive.coverage.unread import carried_on, usage_on
from fleet.derive.hidden import Estimated
from fleet.derive.lives import ComponentLayout, FleetTable, PartLives, derive_lives
from fleet.derive.mending import Mended, mend_lives
from fleet.derive.relabel import events_as_screened
from fleet.derive.rows import EventRow
from fleet.derive.screen import Screened
from fleet.derive.vehicle import VehicleHistory
from fleet.findings import Answers, Finding
from fleet.loading import FleetRows, load_answers, load_layout, load_rows_with_jobs
from fleet.models import Component, Depot, Vehicle, VehicleModel
from fleet.units import METER_OF, Meter

T = TypeVar("T")

# Past this many changed vehicles, one query for all is quicker.
MAX_RELOADED = 500
# Sent when earlier snapshots should be dropped: they now share too little memory with the next.
outgrown = Signal()


@dataclass(frozen=True)
class Snapshot:
    rows: FleetRows
    as_of: date
    revision: int
    known: Mapping[int, VehicleHistory] = field(default_factory=dict)  # unchanged since an earlier snapshot
    _shared: dict[Hashable, Any] = field(default_factory=dict)
    # Set by `beginning_on`, for a component whose records begin later than the site's.
    _later_start: tuple[Inference, int] | None = None

    @cached_property
    def as_entered(self) -> Sequence[VehicleHistory]:
        return self.rows.derive(self.as_of.toordinal(), self.known)

    @cached_property
    def vehicles(self) -> Sequence[VehicleHistory]:
        """The vehicles, with the inferred start of their records, and the silent ones as retired."""
        return [self.coverage.applied_to(each) for each in self.inference.vehicles]

    @cached_property
    def inference(self) -> Inference:
        if self._later_start:
            return self._later_start[0]
        depots = dict(Depot.objects.values_list("pk", "name"))
        return Inference(self.as_entered, self.as_of.toordinal(), self.answers.about(None), depots)

    @cached_property
    def coverage(self) -> SiteCoverage:
        """The time and the vehicles that the records stand for."""
        site = self.inference.coverage
        return site.beginning_on(self._later_start[1]) if self._later_start else site

    def beginning_on(self, day: int) -> "Snapshot":
        """The same records, taken to begin on a later day."""
        return replace(self, _shared={}, _later_start=(self.inference, day))

    @cached_property
    def answers(self) -> Answers:
        return load_answers()

    @cached_property
    def findings(self) -> list[Finding]:
        """The findings about the whole site's records."""
        return self.inference.findings

    @cached_property
    def model_names(self) -> dict[int, str]:
        return dict(VehicleModel.objects.values_list("pk", "name"))

    @cached_property
    def table(self) -> FleetTable:
        table, until = FleetTable.of(self.vehicles), self.coverage.carried_until
        return carried_on(table, self.vehicles, until) if until else table

    @cached_property
    def unreplaced(self) -> list[tuple[VehicleHistory, EventRow]]:
        """The repairs and overhauls, which few components have."""
        return [(vehicle, event) for vehicle in self.vehicles for event in vehicle.unreplaced]

    def shared(self, build: Callable[..., T], *arguments: Hashable) -> T:
        """`build(self, *arguments)`, worked out once for all components."""
        if (build, arguments) not in self._shared:
            self._shared[build, arguments] = build(self, *arguments)
        return self._shared[build, arguments]

    def on(self, day: date) -> "Snapshot":
        """The same records, seen from another day."""
        return Snapshot(self.rows, day, self.revision)


@dataclass(frozen=True)
class ComponentRecords:
    """What one component's results are computed from."""

    component: Component
    layout: ComponentLayout
    site: Snapshot

    @classmethod
    def of(cls, component: Component, snapshot: Snapshot) -> "ComponentRecords":
        return cls(component, load_layout(component), snapshot)

    @cached_property
    def snapshot(self) -> Snapshot:
        """The fleet as this component's records cover it."""
        start = in_force(self._late_start, self.answers).start_at(None)
        later = start > self.site.coverage.start_at(None)
        return self.site.shared(Snapshot.beginning_on, start) if later else self.site

    @cached_property
    def _late_start(self) -> list[Finding]:
        return self.site.inference.component_start(self.component.pk, self.component.name, self.answers)

    @property
    def as_of(self) -> date:
        return self.site.as_of

    @property
    def answers(self) -> Answers:
        return self.site.answers.about(self.component.pk)

    @property
    def lives(self) -> PartLives:
        return self.screened.lives

    @property
    def screened(self) -> Screened:
        """The lives with the records' flaws mended, and the findings that say so."""
        return Screened(self.estimated.lives, [*self._late_start, *self._mended.findings])

    @property
    def estimated(self) -> Estimated:
        return self._mended.estimated

    def number_fitted(self, model: int) -> int:
        """How many parts a vehicle of this model carries that are not told apart, as given or inferred."""
        given = self.layout.per_vehicle
        return given.get(model, given.get(None, 1)) if given else int(self.lives.place.max(initial=1))

    @cached_property
    def _mended(self) -> Mended:
        fleet, today = self.snapshot, self.as_of.toordinal()
        context = Context(
            self.component.name,
            self.layout,
            fleet.table,
            fleet.vehicles,
            fleet.model_names,
            today,
            self.answers,
        )

        def derive(layout: ComponentLayout) -> PartLives:
            return as_watched(
                derive_lives(fleet.table, layout, today),
                fleet.table,
                fleet.coverage,
                lambda day: fleet.shared(_usage_on, METER_OF[layout.unit], day),
                layout.unit,
                today,
            )

        return mend_lives(derive, context)

    @cached_property
    def events(self) -> list[EventRow]:
        own = [event for each in self.snapshot.vehicles for event in each.events.get(self.component.pk, ())]
        return events_as_screened(own, self.lives)


def _usage_on(snapshot: Snapshot, meter: Meter, day: int) -> np.ndarray:
    return usage_on(snapshot.vehicles, meter, day, snapshot.coverage.carried_until)


@dataclass(frozen=True)
class _Remembered:
    snapshot: Snapshot
    token: UUID
    vehicle_tokens: Mapping[int, UUID | None]
    reloaded: int = 0  # vehicles, since `outgrown` was last sent


_last: _Remembered | None = None
_lock = threading.Lock()


def take_snapshot(as_of: date) -> Snapshot:
    """The fleet as of a day. Only vehicles that changed since this process's last snapshot are read."""
    global _last
    with _lock:
        # Marks are read before records. A write that slips in is then included, and still counts as unseen.
        revision = current_revision()
        if _last and _last.token == revision.token and _last.snapshot.as_of == as_of:
            return _last.snapshot
        tokens = dict(Vehicle.objects.order_by().values_list("pk", "change__token"))
        remembered = _last.vehicle_tokens if _last else {}
        same = {pk for pk, token in tokens.items() if token and remembered.get(pk) == token}
        changed = tokens.keys() - same
        reloaded = _last.reloaded + len(changed) if _last else 0
        if reloaded > MAX_RELOADED:
            outgrown.send(Snapshot)
            reloaded = 0
        if _last and same and len(changed) <= MAX_RELOADED:
            snapshot = _updated(_last.snapshot, same, load_rows_with_jobs(changed), as_of, revision.number)
        else:
            _last = None  # frees its memory first
            snapshot = Snapshot(load_rows_with_jobs(), as_of, revision.number)
        _last = _Remembered(snapshot, revision.token, tokens, reloaded)
        return snapshot


def _updated(earlier: Snapshot, same: set[int], changed: FleetRows, as_of: date, revision: int) -> Snapshot:
    derived = earlier.as_entered if earlier.as_of == as_of else ()
    known = {each.row.id: each for each in derived if each.row.id in same}
    return Snapshot(earlier.rows.keeping(same, changed), as_of, revision, known)


def forget_snapshot() -> None:
    global _last
    _last = None
