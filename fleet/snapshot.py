"""The whole fleet as it was known on a day: the starting point of every result."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from uuid import UUID

from fleet.changes import current_revision
from fleet.derive.lives import ComponentLayout, PartLives, derive_lives
from fleet.derive.rows import EventRow
from fleet.derive.vehicle import VehicleHistory
from fleet.loading import FleetRows, load_layout, load_rows
from fleet.models import Component


@dataclass(frozen=True)
class Snapshot:
    rows: FleetRows
    as_of: date
    revision: int

    @cached_property
    def vehicles(self) -> Sequence[VehicleHistory]:
        return self.rows.derive(self.as_of.toordinal())

    def on(self, day: date) -> "Snapshot":
        """The same records, seen from another day."""
        return Snapshot(self.rows, day, self.revision)


@dataclass(frozen=True)
class ComponentRecords:
    """What one component's results are computed from."""

    component: Component
    layout: ComponentLayout
    snapshot: Snapshot

    @classmethod
    def of(cls, component: Component, snapshot: Snapshot) -> "ComponentRecords":
        return cls(component, load_layout(component), snapshot)

    @property
    def as_of(self) -> date:
        return self.snapshot.as_of

    @cached_property
    def lives(self) -> PartLives:
        return derive_lives(self.snapshot.vehicles, self.layout, self.as_of.toordinal())

    @cached_property
    def events(self) -> list[EventRow]:
        return [event for each in self.snapshot.vehicles for event in each.events.get(self.component.pk, ())]


def take_snapshot(as_of: date) -> Snapshot:
    # The revision is read first. A write that slips in is then included and still marked as unseen.
    revision = current_revision()
    return _cached_snapshot(as_of, revision.number, revision.token)


@lru_cache(maxsize=1)
def _cached_snapshot(as_of: date, revision: int, token: UUID) -> Snapshot:
    return Snapshot(load_rows(), as_of, revision)
