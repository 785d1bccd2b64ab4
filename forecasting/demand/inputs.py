"""The inputs of a forecast, and variants of a history: at an earlier day, or with other vehicles.

Days are `date.toordinal()` integers. Usage is in the component's unit.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import compress
from typing import Any, TypeVar

import numpy as np

from reliability.stats import InputError

from .unrecorded import Spans

T = TypeVar("T")

NEVER = 4_000_000  # later than any date

RUNNING, FAILURE, PREVENTIVE, RETIRED, REPLACED, CAMPAIGN, UNSEEN = range(7)
MAX_USAGE_FACTOR = 100
MAX_ADDED_PARTS = 100_000


@dataclass(frozen=True, eq=False)
class Vehicle:
    """A vehicle and its trusted meter points. It may arrive or retire after the history's last day."""

    model: int
    depot: int
    in_service: int
    history_from: int
    retired: int | None
    days: np.ndarray
    usage: np.ndarray


class Fleet(Sequence[Vehicle]):
    """Vehicles as known at the end of day `as_of`. Histories that share one predict its usage only once."""

    def __init__(self, vehicles: Iterable[Vehicle], as_of: int) -> None:
        self._vehicles, self.as_of = tuple(vehicles), as_of
        self._shared: dict[Hashable, Any] = {}
        for index, vehicle in enumerate(self._vehicles):
            if len(vehicle.days) != len(vehicle.usage):
                raise InputError(f"Vehicle {index} needs one usage value for each of its days.")
        rows = [
            (v.model, v.depot, v.in_service, v.history_from, NEVER if v.retired is None else v.retired)
            for v in self._vehicles
        ]
        columns = np.array(rows, dtype=np.int64).reshape(-1, 5).T
        model, self.depot, self.in_service, self.history_from, self.retired = columns
        self.model = np.unique(model, return_inverse=True)[1]  # renumbered from 0

    def __len__(self) -> int:
        return len(self._vehicles)

    def __getitem__(self, index: Any) -> Any:
        return self._vehicles[index]

    def __iter__(self) -> Iterator[Vehicle]:
        return iter(self._vehicles)

    def shared(self, build: Callable[..., T], *arguments: Hashable) -> T:
        """Cache and return `build(self, *arguments)`, for all the components that these vehicles carry."""
        if (build, arguments) not in self._shared:
            self._shared[build, arguments] = build(self, *arguments)
        return self._shared[build, arguments]

    @property
    def models(self) -> int:
        return int(self.model.max(initial=0)) + 1

    @property
    def opened(self) -> int:
        """The first day of any vehicle's history."""
        return int(self.history_from.min()) if len(self) else self.as_of

    @property
    def in_use(self) -> np.ndarray:
        return (self.in_service <= self.as_of) & (self.retired > self.as_of)

    @property
    def arrives_in(self) -> np.ndarray:
        """The days until each vehicle enters service, or 0 if it has."""
        return np.maximum(self.in_service - self.as_of, 0)

    @property
    def leaves_in(self) -> np.ndarray:
        """The days until each vehicle retires, or 0 if it has."""
        return np.maximum(self.retired - self.as_of, 0)


@dataclass(frozen=True, eq=False)
class Lives:
    """Parallel arrays, with a row for each part that sat in a slot since its vehicle's `history_from`."""

    vehicle: np.ndarray
    slot: np.ndarray
    start_day: np.ndarray
    end_day: np.ndarray
    start_usage: np.ndarray  # NaN: the part's age is unknown
    entry_usage: np.ndarray  # NaN, like end_usage: the vehicle has no usage at all
    end_usage: np.ndarray
    ending: np.ndarray
    first: np.ndarray
    # Each part number and each batch has a code from 1 up. 0, or no column at all, means not recorded.
    number: np.ndarray = field(default_factory=lambda: np.empty(0))
    batch: np.ndarray = field(default_factory=lambda: np.empty(0))
    # The part was found after a gap in the records: `start_day` is the gap's end, and its age is unknown.
    resumed: np.ndarray = field(default_factory=lambda: np.empty(0))
    # For a part of unknown age, a likely age when watching began, which lets its life count in the fit; or 0.
    earlier_usage: np.ndarray = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        for name in ("resumed", "number", "batch", "earlier_usage"):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.zeros(len(self.vehicle)))
        for name in (each.name for each in fields(self)):
            kind = float if name.endswith("usage") else bool if name in ("first", "resumed") else np.int64
            column = np.asarray(getattr(self, name), dtype=kind)
            object.__setattr__(self, name, column)
            if column.ndim != 1 or len(column) != len(self.vehicle):
                raise InputError(f"Lives.{name} must have one value for each life.")
        if np.any((self.ending < RUNNING) | (self.ending > UNSEEN)):
            raise InputError(
                "Lives.ending must be 0 (running), 1 (failure), 2 (preventive), 3 (retired), "
                "4 (replaced, reason unknown), 5 (campaign) or 6 (the records break off)."
            )
        # A part that came off for no known reason is demand all the same, so it counts as a failure.
        object.__setattr__(self, "ending", np.where(self.ending == REPLACED, FAILURE, self.ending))

    @property
    def replaced(self) -> np.ndarray:
        """Which lives ended by using up a spare part."""
        return self.routine | (self.ending == CAMPAIGN)

    @property
    def routine(self) -> np.ndarray:
        """Which lives ended in work that will come again. A recall or retrofit will not."""
        return (self.ending == FAILURE) | (self.ending == PREVENTIVE)

    def take(self, rows: np.ndarray) -> "Lives":
        return Lives(*(getattr(self, each.name)[rows] for each in fields(self)))


@dataclass(frozen=True, eq=False)
class History:
    """One component, as known at the end of day `as_of`.

    `component` is any lasting name or id. It only gives the component's draws their own random stream.
    Where several `depots` are groups of vehicles at one place, `places` numbers the place of each. A depot
    beyond the end of that list is a place of its own.
    `life_changes` holds fitting days from which the user says that the life did, or did not, change.
    With `trust_tail`, the user says that the fitted life holds beyond the ages on record.
    With `trust_habit`, the user says that a burst of planned changes was ordinary work.
    `unrecorded` holds the first and last day of each span whose work is not on record, in order.
    """

    as_of: int
    vehicles: Sequence[Vehicle]
    lives: Lives
    depots: int
    by_calendar: bool
    component: str = ""
    places: Sequence[int] = ()
    life_changes: Mapping[int, bool] = field(default_factory=dict)
    trust_tail: bool = False
    unrecorded: Spans = ()
    trust_habit: bool = False

    def __post_init__(self) -> None:
        depot = self.fleet.depot
        if (unknown := (depot < 0) | (depot >= self.depots)).any():
            index = unknown.argmax()
            raise InputError(f"Vehicle {index} is in depot {depot[index]}, but there are {self.depots}.")
        if np.any((self.lives.vehicle < 0) | (self.lives.vehicle >= len(self.vehicles))):
            raise InputError("Lives.vehicle names a vehicle that is not in the history.")
        if np.any(self.lives.end_day[self.lives.replaced] > self.as_of):
            raise InputError("The history holds a replacement dated after its as_of day.")

    @property
    def vehicle_places(self) -> np.ndarray:
        """The place of each vehicle, numbered from 0."""
        own = max(self.places, default=0) + 1 + np.arange(self.depots)
        return np.unique(np.append(self.places, own)[self.fleet.depot], return_inverse=True)[1]

    @cached_property
    def fleet(self) -> Fleet:
        given = self.vehicles
        return given if isinstance(given, Fleet) and given.as_of == self.as_of else Fleet(given, self.as_of)


@dataclass(frozen=True)
class Policy:
    """An adopted interval, whichever limit comes first. With neither limit, parts run to failure.

    Without `since`, it is taken as followed. With it, the records from that day on show how far it is.
    """

    usage: float | None
    days: float | None
    since: int | None = None  # the day of the adoption
    phased_until: int | None = None  # parts that were overdue on that day take turns until this one
    judged_from: int | None = None  # a later day, from which the workshop has promised to follow it

    def __post_init__(self) -> None:
        for name, limit in (("usage", self.usage), ("days", self.days)):
            if limit is not None and not 0 < limit < math.inf:
                raise InputError(f"The interval in {name} must be a positive number, not {limit}.")
        for name, day in (("phased_until", self.phased_until), ("judged_from", self.judged_from)):
            if day is not None and (self.since is None or day < self.since):
                raise InputError(f"Policy.{name} needs a `since` that is no later.")


# One policy for the fleet, or one for each `Vehicle.model`. Vehicles without one follow the workshop's habit.
Policies = Policy | Mapping[int, Policy] | None


@dataclass(frozen=True)
class AddedVehicles:
    """New vehicles that enter service on day `in_service` and are used like the others of their model.

    Each has `positions` of the component: by default as many as that model has, or else one.
    """

    count: int
    model: int
    depot: int
    in_service: int
    positions: int | None = None

    def __post_init__(self) -> None:
        positions = 1 if self.positions is None else self.positions
        if self.count < 0 or positions < 0 or self.count * max(positions, 1) > MAX_ADDED_PARTS:
            raise InputError(f"Added vehicles must carry between 0 and {MAX_ADDED_PARTS:,} parts.")


@dataclass(frozen=True)
class Scenario:
    """A what-if: all future usage times `usage_factor`, and vehicles beyond those on record."""

    usage_factor: float = 1.0
    added_vehicles: Sequence[AddedVehicles] = ()

    def __post_init__(self) -> None:
        if not 0 <= self.usage_factor <= MAX_USAGE_FACTOR:
            raise InputError(
                f"The usage factor must lie between 0 and {MAX_USAGE_FACTOR}, not {self.usage_factor}."
            )


def only_vehicles(history: History, chosen: np.ndarray) -> History:
    """The history of the vehicles that the mask `chosen` marks."""
    if chosen.all():
        return history
    lives = history.lives.take(chosen[history.lives.vehicle])
    return replace(
        history,
        vehicles=history.fleet.shared(_only, chosen.tobytes()),
        lives=replace(lives, vehicle=(np.cumsum(chosen) - 1)[lives.vehicle]),
    )


def _only(fleet: Fleet, chosen: bytes) -> Fleet:
    return Fleet(compress(fleet, chosen), fleet.as_of)


def as_it_stood(history: History, day: int) -> History:
    """The history at the end of an earlier day. All its vehicles must have been on record by then."""
    return rewound(replace(history, lives=history.lives.take(history.lives.start_day <= day)), day)


def rewound(history: History, day: int) -> History:
    """The history with every life cut off at an earlier day. Later arrivals stay in it, as planned ones."""
    vehicles, last_usage = history.fleet.shared(_read_until, day)
    lives = history.lives
    running = lives.end_day > day
    lives = replace(
        lives,
        end_day=np.minimum(lives.end_day, day),
        end_usage=np.where(running, np.fmax(last_usage[lives.vehicle], lives.entry_usage), lives.end_usage),
        ending=np.where(running, RUNNING, lives.ending),
    )
    return replace(history, as_of=day, vehicles=vehicles, lives=lives)


def _read_until(fleet: Fleet, day: int) -> tuple[Fleet, np.ndarray]:
    """The fleet on that day, and each vehicle's last usage by then."""
    vehicles = []
    for vehicle in fleet:
        read = np.searchsorted(vehicle.days, day, side="right")
        vehicles.append(replace(vehicle, days=vehicle.days[:read], usage=vehicle.usage[:read]))
    return Fleet(vehicles, day), np.array([v.usage[-1] if len(v.usage) else np.nan for v in vehicles])


def without_meters(history: History, chosen: np.ndarray) -> History:
    """The history without the `chosen` vehicles' usage, whose parts' ages then come from the dates."""
    if not chosen.any():
        return history
    nothing, blank = np.empty(0), chosen[history.lives.vehicle]
    vehicles = [
        replace(vehicle, days=nothing, usage=nothing) if unread else vehicle
        for vehicle, unread in zip(history.vehicles, chosen, strict=True)
    ]
    columns = ("start_usage", "entry_usage", "end_usage")
    usage = {name: np.where(blank, np.nan, getattr(history.lives, name)) for name in columns}
    return replace(history, vehicles=vehicles, lives=replace(history.lives, **usage))


def with_added(history: History, additions: Sequence[AddedVehicles]) -> History:
    """The history with further vehicles, whose parts are all new."""
    for added in additions:
        day = max(added.in_service, history.as_of)
        vehicle = Vehicle(added.model, added.depot, day, day, None, np.empty(0), np.empty(0))
        positions = _positions(history, added.model) if added.positions is None else added.positions
        owner = len(history.vehicles) + np.repeat(np.arange(added.count), positions)
        slot = history.lives.slot.max(initial=0) + 1 + np.arange(len(owner))
        new = (owner, slot, day, history.as_of, 0.0, 0.0, 0.0, RUNNING, True, 0, 0, 0, 0.0)
        columns = (
            np.concatenate([getattr(history.lives, each.name), np.full(len(owner), values)])
            for each, values in zip(fields(Lives), new, strict=True)
        )
        history = replace(
            history, vehicles=[*history.vehicles, *[vehicle] * added.count], lives=Lives(*columns)
        )
    return history


def _positions(history: History, model: int) -> int:
    """The most slots that a vehicle of this model has, and at least one."""
    of_model = np.array([vehicle.model == model for vehicle in history.vehicles], dtype=bool)
    one_row_a_slot = np.unique(history.lives.slot, return_index=True)[1]
    slots = np.bincount(history.lives.vehicle[one_row_a_slot], minlength=len(of_model))
    return int(slots[of_model].max(initial=1))
