"""The due list: work grouped into visits, and the parts that no visit can be planned for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from django.db.models import QuerySet

from fleet.models import Component, Position, Vehicle
from fleet.results import unpack_arrays
from reliability.planning.due.ages import Remark
from reliability.planning.due.parts import FittedPart
from reliability.planning.due.schedule import MOST_DAYS_EARLY, Columns
from reliability.planning.models import DueWork
from reliability.planning.policies import Policy

DEFAULT_DAYS = 30
MOST_DAYS = 730
T = TypeVar("T")


@dataclass(frozen=True)
class Visit:
    """Work on one vehicle that can be done together. Overdue work is planned for today."""

    vehicle_id: int
    vehicle: str
    depot: str | None
    date: date | None  # None for parts without a firm date
    parts: tuple[FittedPart, ...]

    @property
    def position_ids(self) -> tuple[int, ...]:
        return tuple(part.position_id for part in self.parts)


class _Lazy(Sequence[T]):
    """Builds only the items that are asked for, so that a page of a long list is cheap."""

    def __init__(self, keys: Sequence[Any], build: Callable[[Any], T]) -> None:
        self.keys, self.build = keys, build

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, index: Any) -> Any:
        chosen = self.keys[index]
        return list(map(self.build, chosen)) if isinstance(index, slice) else self.build(chosen)


class _Owner(NamedTuple):
    number: str
    depot: str | None
    depot_place: int
    place: int


class DueList:
    """The stored due work of these vehicles, up to `days` after the latest recompute. Three queries."""

    def __init__(
        self, vehicles: QuerySet[Vehicle], days: int = DEFAULT_DAYS, component: Component | None = None
    ) -> None:
        work = DueWork.objects.filter(packed__isnull=False).select_related("component")
        chosen = work.filter(component=component) if component else work
        self.work = {each.component_id: each for each in chosen.order_by("component__name")}
        self.as_of = max((each.as_of for each in self.work.values()), default=None)
        self._today = self.as_of.toordinal() if self.as_of else 0
        self._last_day = self._today + days
        self._positions = Position.objects.select_related("component").in_bulk()
        self._owners = _owners(vehicles)
        self._columns = self._gather()

    @cached_property
    def visits(self) -> Sequence[Visit]:
        """By depot, date and vehicle."""
        groups = sorted(self._groups, key=lambda group: self._order(*group))
        return _Lazy(groups, lambda group: self._visit(date.fromordinal(group[0]), group[1]))

    @cached_property
    def unscheduled(self) -> Sequence[Visit]:
        """By depot and vehicle: parts that may be due for all we know, or whose vehicle retires first."""
        rows = self._unscheduled_rows
        groups = (
            np.split(rows, np.flatnonzero(np.diff(self._columns["vehicle"][rows])) + 1) if len(rows) else []
        )
        groups.sort(key=lambda group: self._order(0, group))
        return _Lazy(groups, lambda group: self._visit(None, group))

    @cached_property
    def counts(self) -> dict[str, int]:
        """Of parts."""
        overdue = int((self._columns["due"][self._scheduled_rows] < self._today).sum())
        return {
            "overdue": overdue,
            "coming": len(self._scheduled_rows) - overdue,
            "unscheduled": len(self._unscheduled_rows),
        }

    def _gather(self) -> Columns:
        """The rows that matter, by vehicle and due date."""
        tables = []
        for work in self.work.values():
            columns = unpack_arrays(work.packed or b"")
            wanted = (columns["due"] <= self._last_day + MOST_DAYS_EARLY) | ~columns["firm"]
            # A position that was deleted or moved stays in the stored rows until the next recompute.
            places = [pk for pk, each in self._positions.items() if each.component_id == work.component_id]
            wanted &= np.isin(columns["position"], places)
            tables.append({name: column[wanted] for name, column in columns.items()})
        if not tables:
            return {name: np.zeros(0, dtype=int) for name in ("vehicle", "due", "early", "firm", "remarks")}
        joined = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
        order = np.lexsort((joined["due"], joined["vehicle"]))
        order = order[np.isin(joined["vehicle"][order], list(self._owners))]
        return {name: column[order] for name, column in joined.items()}

    @cached_property
    def _groups(self) -> list[tuple[int, list[int]]]:
        """A part joins its vehicle's last visit if that wastes little of its interval."""
        due, vehicle = self._columns["due"], self._columns["vehicle"]
        retires = self._columns["remarks"] & Remark.RETIRES_FIRST.value > 0
        rows = np.flatnonzero((due <= self._last_day + MOST_DAYS_EARLY) & ~retires)
        earliest = due - self._columns["early"]
        groups: list[tuple[int, list[int]]] = []
        last_owner = None
        columns = (column.tolist() for column in (rows, vehicle[rows], due[rows], earliest[rows]))
        for row, owner, day, soonest in zip(*columns, strict=True):
            if owner == last_owner and soonest <= groups[-1][0]:
                groups[-1][1].append(row)
            elif day <= self._last_day:
                groups.append((max(int(day), self._today), [row]))
                last_owner = owner
        return groups

    @cached_property
    def _scheduled_rows(self) -> np.ndarray:
        return np.array([row for _, rows in self._groups for row in rows], dtype=int)

    @cached_property
    def _unscheduled_rows(self) -> np.ndarray:
        owed = (self._columns["firm"] == 0) | (self._columns["due"] <= self._last_day)
        owed[self._scheduled_rows] = False
        return np.flatnonzero(owed)

    def _order(self, day: int, rows: Sequence[int] | np.ndarray) -> tuple[int, int, int]:
        owner = self._owners[self._columns["vehicle"][rows[0]]]
        return owner.depot_place, day, owner.place

    def _visit(self, day: date | None, rows: Sequence[int]) -> Visit:
        parts = tuple(map(self._part, rows))
        owner = self._owners[parts[0].vehicle_id]
        return Visit(parts[0].vehicle_id, owner.number, owner.depot, day, parts)

    def _part(self, index: int) -> FittedPart:
        row = {name: column[index] for name, column in self._columns.items()}
        position = self._positions[row["position"]]
        work = self.work[position.component_id]
        return FittedPart.of(row, position, work.unit, Policy(work.usage, work.days), self._today)


def _owners(vehicles: QuerySet[Vehicle]) -> dict[int, _Owner]:
    depots: dict[str | None, int] = {}
    rows = vehicles.order_by("depot__name", "number").values_list("pk", "number", "depot__name")
    return {
        pk: _Owner(number, depot, depots.setdefault(depot, len(depots)), place)
        for place, (pk, number, depot) in enumerate(rows)
    }
