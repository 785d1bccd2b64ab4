"""What a forecast is told. Days are `date.toordinal()` integers; usage is in the component's unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from reliability.stats import InputError

from .fleet import Fleet, Vehicle

RUNNING, FAILURE, PREVENTIVE, RETIRED = range(4)
MAX_USAGE_FACTOR = 100
MAX_ADDED_PARTS = 100_000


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

    def __post_init__(self) -> None:
        for field in fields(self):
            kind = float if field.name.endswith("usage") else bool if field.name == "first" else np.int64
            column = np.asarray(getattr(self, field.name), dtype=kind)
            object.__setattr__(self, field.name, column)
            if column.ndim != 1 or len(column) != len(self.vehicle):
                raise InputError(f"Lives.{field.name} must have one value for each life.")
        if np.any((self.ending < RUNNING) | (self.ending > RETIRED)):
            raise InputError("Lives.ending must be 0 (running), 1 (failure), 2 (preventive) or 3 (retired).")

    @property
    def replaced(self) -> np.ndarray:
        """Which lives ended by using up a spare part."""
        return (self.ending == FAILURE) | (self.ending == PREVENTIVE)

    def take(self, rows: np.ndarray) -> "Lives":
        return Lives(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class History:
    """One component, as known at the end of day `as_of`.

    `component` is any lasting name or id. It only gives the component's draws their own random stream.
    """

    as_of: int
    vehicles: Sequence[Vehicle]
    lives: Lives
    depots: int
    by_calendar: bool
    component: str = ""

    def __post_init__(self) -> None:
        depot = self.fleet.depot
        if (unknown := (depot < 0) | (depot >= self.depots)).any():
            index = unknown.argmax()
            raise InputError(f"Vehicle {index} is in depot {depot[index]}, but there are {self.depots}.")
        if np.any((self.lives.vehicle < 0) | (self.lives.vehicle >= len(self.vehicles))):
            raise InputError("Lives.vehicle names a vehicle that is not in the history.")
        if np.any(self.lives.end_day[self.lives.replaced] > self.as_of):
            raise InputError("The history holds a replacement dated after its as_of day.")

    @cached_property
    def fleet(self) -> Fleet:
        given = self.vehicles
        return given if isinstance(given, Fleet) and given.as_of == self.as_of else Fleet(given, self.as_of)


@dataclass(frozen=True)
class Policy:
    """An adopted interval, whichever limit comes first. With neither limit, parts run to failure."""

    usage: float | None
    days: float | None

    def __post_init__(self) -> None:
        for name, limit in (("usage", self.usage), ("days", self.days)):
            if limit is not None and not 0 < limit < math.inf:
                raise InputError(f"The interval in {name} must be a positive number, not {limit}.")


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
