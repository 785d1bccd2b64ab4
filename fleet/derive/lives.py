"""The lives of one component's parts, slot by slot."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from fleet.derive.rows import REPLACEMENTS, EventKind, EventRow
from fleet.derive.vehicle import VehicleHistory
from fleet.units import BASE_UNITS_PER, METER_OF, Meter

# Miles pass through kilometres and back; this removes the rounding noise.
DECIMALS = 6


class Ending(IntEnum):
    RUNNING = 0
    FAILURE = 1
    PREVENTIVE = 2
    RETIRED = 3


class ComponentLayout(NamedTuple):
    id: int
    unit: str
    # Position ids in name order, each with its vehicle models; no models means all.
    positions: Mapping[int, frozenset[int]]


class Life(NamedTuple):
    start_day: int
    end_day: int
    start_usage: float
    entry_usage: float
    end_usage: float
    ending: int
    first: bool
    event: int


@dataclass(frozen=True)
class PartLives:
    """One row for each part that sat in a slot since its vehicle's history starts.

    Usage is the vehicle's life-to-date usage in the component's unit, NaN where it is not known.
    """

    vehicle: np.ndarray  # id
    position: np.ndarray  # id
    start_day: np.ndarray
    end_day: np.ndarray
    start_usage: np.ndarray  # NaN: the part's age is unknown
    entry_usage: np.ndarray  # when watching began
    end_usage: np.ndarray
    ending: np.ndarray
    first: np.ndarray  # an original part
    event: np.ndarray  # id of the event that ended the life, or 0

    def __len__(self) -> int:
        return len(self.vehicle)

    def __getitem__(self, rows: np.ndarray) -> "PartLives":
        return PartLives(*(getattr(self, column.name)[rows] for column in fields(self)))

    @property
    def time(self) -> np.ndarray:
        return np.round(self.end_usage - self.start_usage, DECIMALS)

    @property
    def entry(self) -> np.ndarray:
        return np.round(self.entry_usage - self.start_usage, DECIMALS)

    @property
    def failed(self) -> np.ndarray:
        return self.ending == Ending.FAILURE

    def fittable(self) -> "PartLives":
        """The lives of known age that were watched for some time."""
        return self[self.time > self.entry]


def derive_lives(vehicles: Sequence[VehicleHistory], component: ComponentLayout, as_of: int) -> PartLives:
    meter = METER_OF[component.unit]
    rows = []
    for vehicle in vehicles:
        changes = [event for event in vehicle.events.get(component.id, ()) if event.kind in REPLACEMENTS]
        for position, models in component.positions.items():
            in_slot = [event for event in changes if event.position == position]
            if in_slot or not models or vehicle.row.model in models:
                rows += [
                    (vehicle.row.id, position, *life) for life in _slot_lives(vehicle, in_slot, meter, as_of)
                ]
    table = np.array(rows, dtype=float).reshape(-1, len(fields(PartLives))).T
    whole = table[[0, 1, 2, 3, 7, 9]].astype(np.int64)
    start, entry, end = np.round(table[4:7] / BASE_UNITS_PER[component.unit], DECIMALS + 2)
    return PartLives(
        whole[0], whole[1], whole[2], whole[3], start, entry, end, whole[4], table[8] > 0, whole[5]
    )


def _slot_lives(vehicle: VehicleHistory, changes: list[EventRow], meter: Meter, as_of: int) -> Iterator[Life]:
    row, timeline = vehicle.row, vehicle.timeline(meter)
    watched_from = timeline.known_at(row.history_from)
    first = vehicle.has_original_parts
    start_day, start = (row.in_service, 0.0) if first else (row.history_from, math.nan)

    # Where an odometer and a date disagree, the odometer decides the order.
    ends = [(vehicle.usage_at(event, meter), event) for event in changes]
    if len(timeline):
        ends.sort(key=lambda end: end[0])
    for (usage, event), day in zip(ends, sorted(event.day for event in changes), strict=True):
        if day >= row.history_from:
            ending = Ending.FAILURE if event.kind == EventKind.FAILURE else Ending.PREVENTIVE
            yield Life(
                start_day, day, start, _entry(start, watched_from, usage), usage, ending, first, event.id
            )
        start_day, start, first = day, usage, False

    retired = row.retired is not None and row.retired <= as_of
    last_day = min(row.retired or as_of, as_of)
    if retired and last_day < row.history_from:
        return
    if row.in_service > as_of:
        yield Life(start_day, as_of, start, 0.0, 0.0, Ending.RUNNING, first, 0)
        return
    # An estimated odometer can lie past the last known one.
    usage = max(timeline.known_at(last_day), start)
    ending = Ending.RETIRED if retired else Ending.RUNNING
    yield Life(start_day, last_day, start, _entry(start, watched_from, usage), usage, ending, first, 0)


def _entry(start: float, watched_from: float, end: float) -> float:
    # With the known value first, max and min ignore an unknown start.
    return min(max(watched_from, start), end)
