"""The lives of one component's parts, slot by slot, derived for the whole fleet at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from fleet.derive.rows import Ending
from fleet.derive.vehicle import VehicleHistory
from fleet.units import BASE_UNITS_PER, METER_OF, Meter

NEVER = 10**7

# Miles pass through kilometres and back; this removes the rounding noise.
DECIMALS = 6


class Replacements(NamedTuple):
    vehicle: np.ndarray  # its place in the table
    event: np.ndarray
    position: np.ndarray
    day: np.ndarray
    ending: np.ndarray
    usage: np.ndarray  # on the component's meter, in base units


@dataclass(frozen=True)
class FleetTable:
    id: np.ndarray
    model: np.ndarray
    in_service: np.ndarray
    history_from: np.ndarray
    retired: np.ndarray  # NEVER where no date is set
    has_original_parts: np.ndarray
    watched_usage: Mapping[Meter, np.ndarray]  # [vehicle, (when its history starts, last known)]
    _owners: np.ndarray
    _replacements: np.ndarray

    @classmethod
    def of(cls, vehicles: Sequence[VehicleHistory]) -> "FleetTable":
        rows = [
            (v.row.id, v.row.model, v.row.in_service, v.row.history_from, v.row.retired or NEVER)
            for v in vehicles
        ]
        pk, model, in_service, history_from, retired = np.array(rows, dtype=np.int64).reshape(-1, 5).T
        watched = {meter: [each.watched_usage[meter] for each in vehicles] for meter in Meter}
        counts = np.array([len(each.replacements) for each in vehicles], dtype=np.int64)
        return cls(
            id=pk,
            model=model,
            in_service=in_service,
            history_from=history_from,
            retired=retired,
            has_original_parts=np.array([each.has_original_parts for each in vehicles], dtype=bool),
            watched_usage={meter: np.array(usage).reshape(-1, 2) for meter, usage in watched.items()},
            _owners=np.repeat(np.arange(len(vehicles)), counts),
            _replacements=np.concatenate([np.empty((0, 6)), *(each.replacements for each in vehicles)]),
        )

    def places_of(self, vehicle_ids: np.ndarray) -> np.ndarray:
        by_id = np.argsort(self.id)
        return by_id[np.searchsorted(self.id[by_id], vehicle_ids)]

    def replacements(self, component_id: int) -> Replacements:
        chosen = self._replacements[:, 0] == component_id
        rows = self._replacements[chosen]
        event, position, day, ending = rows[:, 1:5].astype(np.int64).T
        return Replacements(self._owners[chosen], event, position, day, ending, rows[:, 5])


class ComponentLayout(NamedTuple):
    id: int
    unit: str
    # Position ids in name order, each with its vehicle models; no models means all.
    positions: Mapping[int, frozenset[int]]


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
    fitted_by: np.ndarray  # id of the event that began it, or 0
    recorded: np.ndarray  # the ending as it was entered, before screening took it for another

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


def derive_lives(
    fleet: FleetTable | Sequence[VehicleHistory], component: ComponentLayout, as_of: int
) -> PartLives:
    """A component's lives. Each replacement ends one, and each slot's last is running or was retired."""
    table = fleet if isinstance(fleet, FleetTable) else FleetTable.of(fleet)
    positions = np.array(list(component.positions), dtype=np.int64)
    changes = table.replacements(component.id)
    # A position added after the layout was read leaves the component stale, so its events can wait.
    changes = Replacements(*(column[np.isin(changes.position, positions)] for column in changes))
    slot, day, usage, ending, event = _ends(table, component, positions, changes, as_of)
    vehicle, place = np.divmod(slot, max(len(positions), 1))

    opens_slot = np.diff(slot, prepend=-1) > 0
    first = opens_slot & table.has_original_parts[vehicle]
    history_from = table.history_from[vehicle]
    start_day = np.where(
        opens_slot, np.where(first, table.in_service[vehicle], history_from), np.roll(day, 1)
    )
    start = np.where(opens_slot, np.where(first, 0.0, np.nan), np.roll(usage, 1))

    # An estimated odometer can lie past the last known one. NaN marks the unknown, and stays.
    end = np.where(usage < start, start, usage)
    watched_from = table.watched_usage[METER_OF[component.unit]][vehicle, 0]
    entry = np.minimum(np.where(watched_from < start, start, watched_from), end)
    arriving = table.in_service[vehicle] > as_of
    entry[arriving] = end[arriving] = 0.0

    start, entry, end = np.round(np.array([start, entry, end]) / BASE_UNITS_PER[component.unit], DECIMALS + 2)
    fitted_by = np.where(opens_slot, 0, np.roll(event, 1))
    lives = PartLives(
        table.id[vehicle],
        positions[place],
        start_day,
        day,
        start,
        entry,
        end,
        ending,
        first,
        event,
        fitted_by,
        recorded=ending,
    )
    return lives[(day >= history_from) | (ending == Ending.RUNNING)]


def _ends(
    table: FleetTable, component: ComponentLayout, positions: np.ndarray, changes: Replacements, as_of: int
) -> tuple[np.ndarray, ...]:
    """The slot, day, usage, ending and event at the end of every life, in order."""
    fitted = np.ones((len(table.id), len(positions)), dtype=bool)
    for place, models in enumerate(component.positions.values()):
        if models:
            fitted[:, place] = np.isin(table.model, list(models))
    by_id = np.argsort(positions)
    places = by_id[np.searchsorted(positions[by_id], changes.position)]
    fitted[changes.vehicle, places] = True
    owner = np.nonzero(fitted)[0]

    slot = np.concatenate([changes.vehicle * len(positions) + places, np.flatnonzero(fitted)])
    closing = np.arange(len(slot)) >= len(places)
    day = np.concatenate([changes.day, np.minimum(table.retired[owner], as_of)])
    usage = np.concatenate([changes.usage, table.watched_usage[METER_OF[component.unit]][owner, 1]])
    ending = np.concatenate(
        [changes.ending, np.where(table.retired[owner] <= as_of, Ending.RETIRED, Ending.RUNNING)]
    )
    event = np.concatenate([changes.event, np.zeros_like(owner)])
    # Where an odometer and a date disagree, the odometer decides the order.
    order = np.lexsort((usage, closing, slot))
    return slot[order], day[np.lexsort((day, closing, slot))], usage[order], ending[order], event[order]
