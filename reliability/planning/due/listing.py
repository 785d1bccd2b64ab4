"""The due list: work grouped into visits, and the parts that no visit can be planned for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from django.db.models import Case, Max, Q, QuerySet, When

from fleet.models import Component, Position, Vehicle
from fleet.reports import Rows
from fleet.results import unpack_arrays
from reliability.planning.due.parts import FittedPart
from reliability.planning.due.schedule import MAX_DAYS_EARLY, Columns, Remark, within_reach
from reliability.planning.models import DueWork
from reliability.planning.models.intervals import SOON_DAYS
from reliability.planning.policies import Policy

DEFAULT_DAYS = 30
MAX_DAYS_AHEAD = 730

NO_VISIT = 0

COLUMNS = (
    "depot",
    "vehicle",
    "visit",
    "component",
    "position",
    "status",
    "due",
    "age",
    "unit",
    "age_days",
    "age_known",
    "interval",
    "interval_days",
    "chance_30_days",
    "notes",
)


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


class _LazyVisits(Sequence[Visit]):
    """Builds only the visits that are asked for, so that a page of a long list is cheap."""

    def __init__(self, length: int, build: Callable[[int], Visit]) -> None:
        self.places, self.build = range(length), build

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, index: Any) -> Any:
        chosen = self.places[index]
        return list(map(self.build, chosen)) if isinstance(index, slice) else self.build(chosen)


def _with_rows(work: QuerySet[DueWork], last_day: int) -> QuerySet[DueWork]:
    """Annotate the work with its packed `rows`, using the short table if it reaches the last day."""
    reaches = Q(packed_soon__isnull=False, as_of__gte=date.fromordinal(max(last_day - SOON_DAYS, 1)))
    rows = Case(When(reaches, then="packed_soon"), default="packed")
    return work.only("component", "unit", "usage", "days", "by_model").annotate(rows=rows)


class DueList:
    """The stored due work of these vehicles, up to `days` after the latest recompute. Four queries."""

    def __init__(
        self, vehicles: QuerySet[Vehicle], days: int = DEFAULT_DAYS, component: Component | None = None
    ) -> None:
        work = DueWork.objects.filter(packed__isnull=False).order_by("component__name")
        if component:
            work = work.filter(component=component)
        self.as_of = work.aggregate(latest=Max("as_of"))["latest"]
        self._today = self.as_of.toordinal() if self.as_of else 0
        self._last_day = self._today + days
        self.work = {each.component_id: each for each in _with_rows(work, self._last_day)}
        self._positions = Position.objects.select_related("component").in_bulk()
        in_order = vehicles.order_by("depot__name", "number")
        self._vehicles = list(in_order.values_list("pk", "number", "depot__name", "model"))
        self._parts = self._gather()
        self._visit_day = visit_days(self._parts, self._today, self._last_day)

    @cached_property
    def visits(self) -> Sequence[Visit]:
        """The visits, sorted by depot, date and vehicle."""
        return self._grouped(self._is_scheduled)

    @cached_property
    def unscheduled(self) -> Sequence[Visit]:
        """The parts that have no firm date or whose vehicle retires first, by depot and vehicle."""
        return self._grouped(self._is_unscheduled)

    @cached_property
    def counts(self) -> dict[str, int]:
        """The numbers of overdue, coming and unscheduled parts."""
        overdue = self._parts["due"] < self._today
        return {
            "overdue": int((self._is_scheduled & overdue).sum()),
            "coming": int((self._is_scheduled & ~overdue).sum()),
            "unscheduled": int(self._is_unscheduled.sum()),
        }

    @property
    def _is_scheduled(self) -> np.ndarray:
        return self._visit_day != NO_VISIT

    @property
    def _is_unscheduled(self) -> np.ndarray:
        return ((self._parts["firm"] == 0) | (self._parts["due"] <= self._last_day)) & ~self._is_scheduled

    def _gather(self) -> Columns:
        """Merge the components' rows, sorted by vehicle and due date. `place` indexes `_vehicles`."""
        tables = [self._rows_of(work) for work in self.work.values()]
        if not tables or not self._vehicles:
            names = ("vehicle", "place", "due", "early", "firm", "remarks")
            return {name: np.zeros(0, dtype=int) for name in names}
        parts = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
        ids = np.array([pk for pk, *_rest in self._vehicles])
        rows = np.lexsort((parts["due"], parts["vehicle"]))
        rows = rows[np.isin(parts["vehicle"][rows], ids)]
        parts = {name: column[rows] for name, column in parts.items()}
        by_id = np.argsort(ids)
        return parts | {"place": by_id[np.searchsorted(ids[by_id], parts["vehicle"])]}

    def _rows_of(self, work: Any) -> Columns:
        columns = within_reach(unpack_arrays(work.rows), self._last_day)
        # A position that was deleted or moved stays in the stored rows until the next recompute.
        positions = [pk for pk, each in self._positions.items() if each.component_id == work.component_id]
        rows = np.flatnonzero(np.isin(columns["position"], positions))
        return {name: column[rows] for name, column in columns.items()}

    def _grouped(self, chosen: np.ndarray) -> Sequence[Visit]:
        """Group the chosen parts into visits, one for each vehicle and day."""
        depots: dict[str | None, int] = {}
        depot_places = np.array(
            [depots.setdefault(depot, len(depots)) for _pk, _number, depot, _model in self._vehicles]
        )
        place, day = self._parts["place"], self._visit_day
        rows = np.flatnonzero(chosen)
        rows = rows[np.lexsort((place[rows], day[rows], depot_places[place[rows]]))]
        opens = (np.diff(place[rows], prepend=-1) != 0) | (np.diff(day[rows], prepend=-1) != 0)
        edges = np.append(np.flatnonzero(opens), len(rows))
        return _LazyVisits(len(edges) - 1, lambda index: self._visit(rows[edges[index] : edges[index + 1]]))

    def _visit(self, rows: np.ndarray) -> Visit:
        pk, number, depot, _model = self._vehicles[self._parts["place"][rows[0]]]
        day = self._visit_day[rows[0]]
        parts = tuple(map(self._part, rows))
        return Visit(pk, number, depot, None if day == NO_VISIT else date.fromordinal(day), parts)

    def _part(self, index: int) -> FittedPart:
        row = {name: column[index] for name, column in self._parts.items()}
        position = self._positions[row["position"]]
        work = self.work[position.component_id]
        *_rest, model = self._vehicles[row["place"]]
        policy = Policy(*work.by_model.get(str(model), (work.usage, work.days)))
        return FittedPart.of(row, position, work.unit, policy, self._today)


def visit_days(parts: Columns, today: int, last_day: int) -> np.ndarray:
    """Return the day of each part's visit. `parts` holds schedule rows, sorted by vehicle and due date.

    A part joins its vehicle's last visit if that wastes little of its interval. Otherwise it opens a new
    one, if it falls due by `last_day`.
    """
    due, earliest = parts["due"], parts["due"] - parts["early"]
    retires_first = parts["remarks"] & Remark.RETIRES_FIRST.value > 0
    rows = np.flatnonzero((due <= last_day + MAX_DAYS_EARLY) & ~retires_first)
    _, firsts, counts = np.unique(parts["vehicle"][rows], return_index=True, return_counts=True)
    last_visit = np.full(len(firsts), NO_VISIT)
    days = np.full(len(due), NO_VISIT)
    # Every vehicle's first part at once, then every second part, and so on.
    for turn in range(counts.max(initial=0)):
        vehicles = np.flatnonzero(counts > turn)
        row = rows[firsts[vehicles] + turn]
        joins = (last_visit[vehicles] != NO_VISIT) & (earliest[row] <= last_visit[vehicles])
        opens = ~joins & (due[row] <= last_day)
        last_visit[vehicles[opens]] = np.maximum(due[row[opens]], today)
        days[row] = np.where(joins | opens, last_visit[vehicles], NO_VISIT)
    return days


def due_rows(due: DueList) -> Rows:
    """Return the due list as flat rows for a file. Parts that are in no visit come last."""
    return [
        {
            "depot": visit.depot,
            "vehicle": visit.vehicle,
            "visit": visit.date,
            **{name: value for name, value in vars(part).items() if name in COLUMNS},
            "interval": part.policy.usage,
            "interval_days": part.policy.days,
            "chance_30_days": part.chance,
            "notes": " ".join(part.notes),
        }
        for visit in chain(due.visits, due.unscheduled)
        for part in visit.parts
    ]
