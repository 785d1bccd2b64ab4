"""The lives of one component's parts, slot by slot, derived for the whole fleet at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from fleet.derive.rows import ANY_POSITION, Ending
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
    quantity: np.ndarray
    usage: np.ndarray  # on the component's meter, in base units

    def take(self, rows: np.ndarray) -> "Replacements":
        return Replacements(*(column[rows] for column in self))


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
            _replacements=np.concatenate([np.empty((0, 7)), *(each.replacements for each in vehicles)]),
        )

    def places_of(self, vehicle_ids: np.ndarray) -> np.ndarray:
        by_id = np.argsort(self.id)
        return by_id[np.searchsorted(self.id[by_id], vehicle_ids)]

    def replacements(self, component_id: int) -> Replacements:
        chosen = self._replacements[:, 0] == component_id
        rows = self._replacements[chosen]
        event, position, day, ending, quantity = rows[:, 1:6].astype(np.int64).T
        return Replacements(self._owners[chosen], event, position, day, ending, quantity, rows[:, 6])


class ComponentLayout(NamedTuple):
    id: int
    unit: str
    # Position ids in name order, each with its vehicle models; no models means all.
    positions: Mapping[int, frozenset[int]]
    # The number fitted on each vehicle model, where it is known. None stands for every other model.
    per_vehicle: Mapping[int | None, int] = {}
    # Count each event as one part, so that the likelihoods of different numbers are of the same removals.
    one_at_a_time: bool = False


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
    # 0 where the records say which part each event replaced. Elsewhere it numbers a vehicle's slots from 1,
    # and the ages are estimates.
    place: np.ndarray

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
    slots, changes, changed_slot = _slots(table, component)
    slot, day, usage, ending, event = _ends(table, component, slots.vehicle, changes, changed_slot, as_of)
    vehicle = slots.vehicle[slot]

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
        slots.position[slot],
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
        place=slots.place[slot],
    )
    return lives[(day >= history_from) | (ending == Ending.RUNNING)]


class _Slots(NamedTuple):
    """A row for each slot, vehicle by vehicle."""

    vehicle: np.ndarray  # its place in the table
    position: np.ndarray
    place: np.ndarray  # as in `PartLives`


def _slots(table: FleetTable, component: ComponentLayout) -> tuple[_Slots, Replacements, np.ndarray]:
    """The fleet's slots, the replacements with a row for each part, and the slot of each."""
    positions = np.array(list(component.positions), dtype=np.int64)
    changes = table.replacements(component.id)
    # A position added after the layout was read leaves the component stale, so its events can wait.
    known = np.isin(changes.position, [ANY_POSITION, *positions]) & (len(positions) > 0)
    changes = changes.take(known)
    if component.one_at_a_time:
        changes = changes._replace(quantity=np.ones_like(changes.quantity))
    fitted = np.ones((len(table.id), len(positions)), dtype=bool)
    for column, models in enumerate(component.positions.values()):
        if models:
            fitted[:, column] = np.isin(table.model, list(models))
    by_id = np.argsort(positions)
    column_of = by_id[np.searchsorted(positions[by_id], changes.position)]
    unplaced = changes.position == ANY_POSITION
    fitted[changes.vehicle[~unplaced], column_of[~unplaced]] = True
    doubtful = np.bincount(changes.vehicle[unplaced], minlength=len(fitted)) > 0
    fitted[doubtful & ~fitted.any(axis=1), :1] = True

    named = fitted.sum(axis=1)
    number = np.maximum(named, _numbers_fitted(table, component) * (named > 0))
    unplaced |= ((named == 1) & (number > 1))[changes.vehicle]
    pooled = (number > named) | (doubtful & (number > 1))
    opening = np.cumsum(number) - number
    vehicle = np.repeat(np.arange(len(number)), number)
    rank = np.arange(len(vehicle)) - opening[vehicle]
    # Slots beyond the named positions take the first one's name.
    named_slot = (np.cumsum(named) - named)[vehicle] + np.where(rank < named[vehicle], rank, 0)
    slots = _Slots(vehicle, positions[np.nonzero(fitted)[1]][named_slot], (rank + 1) * pooled[vehicle])

    rank_of = (np.cumsum(fitted, axis=1) - 1)[changes.vehicle, column_of]
    rows, turn = _in_turn(changes, np.flatnonzero(unplaced), number)
    changes = changes.take(np.concatenate([np.flatnonzero(~unplaced), rows]))
    return slots, changes, opening[changes.vehicle] + np.concatenate([rank_of[~unplaced], turn])


def _numbers_fitted(table: FleetTable, component: ComponentLayout) -> np.ndarray:
    numbers = np.full(len(table.id), component.per_vehicle.get(None, 1))
    for model, number in component.per_vehicle.items():
        if model is not None:
            numbers[table.model == model] = number
    return numbers


def _in_turn(changes: Replacements, rows: np.ndarray, number: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """These rows, once for each part, and a first guess at their slots: the oldest part goes first.

    One visit replaces no more parts than its vehicle has.
    """
    visit = np.column_stack([changes.vehicle[rows], np.nan_to_num(changes.usage[rows]), changes.day[rows]])
    order = np.lexsort((changes.ending[rows], *visit.T[::-1]))
    order = np.repeat(order, np.minimum(changes.quantity, number[changes.vehicle])[rows[order]])
    rows = rows[order]
    rows = rows[rank_in_runs(*visit[order].T) < number[changes.vehicle[rows]]]
    return rows, rank_in_runs(changes.vehicle[rows]) % number[changes.vehicle[rows]]


def rank_in_runs(*columns: np.ndarray) -> np.ndarray:
    """For each row, how many rows just before it are equal to it in all these columns."""
    rows = np.arange(len(columns[0]))
    opens = np.any([column != np.roll(column, 1) for column in columns], axis=0)
    return rows - np.maximum.accumulate(np.where(opens, rows, 0))


def _ends(
    table: FleetTable,
    component: ComponentLayout,
    owner: np.ndarray,
    changes: Replacements,
    changed_slot: np.ndarray,
    as_of: int,
) -> tuple[np.ndarray, ...]:
    """The slot, day, usage, ending and event at the end of every life, in order. `owner` is by slot."""
    slot = np.concatenate([changed_slot, np.arange(len(owner))])
    closing = np.arange(len(slot)) >= len(changed_slot)
    day = np.concatenate([changes.day, np.minimum(table.retired[owner], as_of)])
    usage = np.concatenate([changes.usage, table.watched_usage[METER_OF[component.unit]][owner, 1]])
    ending = np.concatenate(
        [changes.ending, np.where(table.retired[owner] <= as_of, Ending.RETIRED, Ending.RUNNING)]
    )
    event = np.concatenate([changes.event, np.zeros_like(owner)])
    # Where an odometer and a date disagree, the odometer decides the order.
    order = np.lexsort((usage, closing, slot))
    return slot[order], day[np.lexsort((day, closing, slot))], usage[order], ending[order], event[order]
