"""Made-up fleets whose records have one ordinary flaw each, and the truth that the records hide.

Parts are worn day by day, without any of Fleetlife's code. The truth comes from running the hidden state on.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.large_fleet import write_table

TODAY = date(2025, 12, 31)
YEAR, MONTH = 365, 30
PLANNED_COST, FAILURE_COST = 300, 1500
LEAD_DAYS, SERVICE_LEVEL = 30, 0.95
COMPONENT, PART = "Pump", "P-1"
DEPOTS = ("North", "South")
# The future is run in steps of so many days, this often for the order's horizon and for the year.
STEP, ORDER_RUNS, YEAR_RUNS = 5, 1500, 150


class Size(NamedTuple):
    vehicles: int
    shape: float
    scale: float  # km


# A seed takes these in turn.
SIZES = [
    Size(100, 3.0, 80_000),
    Size(200, 2.2, 110_000),
    Size(60, 3.5, 55_000),
    Size(150, 2.6, 65_000),
    Size(300, 4.0, 130_000),
]


@dataclass(frozen=True)
class Flaw:
    """What is wrong with a fleet or its records. Times are days before today."""

    finding: str | None = None  # the kind that should report it
    tolerance: float = 0.2  # of the demand
    records_begin: int | None = None
    readings: str = "from then"  # or "from new", or "on jobs"
    gap: tuple[int, int] | None = None
    jobs_stop: int = 0
    sold_share: float = 0.0
    ignored_since: int | None = None  # the best interval was adopted then
    changed_at: float | None = None  # a share of the scale; all such changes are entered as failures
    positions: int = 1
    positions_stated: bool = True
    unfitted_share: float = 0.0
    new_supplier: tuple[int, float] = (0, 1.0)  # since when, and the factor on the life
    harsh_depot_share: float = 0.0
    winter_hazard: float = 1.0


_LATE = Flaw("late_start", records_begin=3 * YEAR)
FLAWS = {
    "clean": Flaw(),
    "late-1y": replace(_LATE, records_begin=YEAR),
    "late-3y": _LATE,
    "late-3y-readings-from-new": replace(_LATE, readings="from new"),
    "late-3y-readings-on-jobs": replace(_LATE, readings="on jobs"),
    "gap": Flaw("gap", gap=(10 * MONTH, 4 * MONTH)),
    "jobs-stopped": Flaw("jobs_stopped", jobs_stop=3 * MONTH),
    "sold": Flaw("silent_vehicles", sold_share=0.3),
    "ignored": Flaw("interval_ignored", ignored_since=YEAR),
    "all-failures": Flaw("reason_unknown", changed_at=0.375),
    "four-positions": Flaw(positions=4),
    "four-positions-unstated": Flaw("several_fitted", positions=4, positions_stated=False),
    "not-fitted": Flaw("not_fitted", unfitted_share=0.4),
    "worse-9m": Flaw("life_changed", tolerance=0.3, new_supplier=(9 * MONTH, 0.4)),
    "worse-21m": Flaw("life_changed", new_supplier=(21 * MONTH, 0.4)),
    "better-18m": Flaw("life_changed", tolerance=0.5, new_supplier=(18 * MONTH, 2.0)),
    "depot": Flaw(harsh_depot_share=0.3),
    "winter": Flaw(winter_hazard=5.0),
}


class Slots(NamedTuple):
    """The hidden state of the fitted parts."""

    age: np.ndarray
    scale: np.ndarray
    endurance: np.ndarray  # the cumulative hazard that is left before it fails
    limit: np.ndarray  # the age at which it will be changed


class FlawedFleet:
    """One fleet's past, the files that record it, and its true future. Day 0 is today."""

    def __init__(self, flaw: Flaw, seed: int, size: Size | None = None) -> None:
        self.flaw, self.size = flaw, size or SIZES[seed % len(SIZES)]
        self._rng = rng = np.random.default_rng(seed)
        count = self.size.vehicles
        self.bought = -rng.integers(2 * YEAR, 10 * YEAR, count)
        self.pace = rng.uniform(110, 190, count)
        rank = rng.permutation(count) / count
        self.sold = np.where(rank < flaw.sold_share, -rng.integers(5 * MONTH, 2 * YEAR, count), 10 * YEAR)
        self.harsh, self.unfitted = rank < flaw.harsh_depot_share, rank < flaw.unfitted_share
        self._owner = np.repeat(np.flatnonzero(~self.unfitted), flaw.positions)
        self._slots = self._new_parts(-10 * YEAR, self._owner.shape)
        self.changes: list[tuple[int, int]] = []  # day and vehicle
        for day in range(-10 * YEAR, 1):
            self._slots, removed = self._wear(self._slots, day, 1)
            self.changes += [(day, vehicle) for vehicle in self._owner[removed].tolist()]

    def _life_scale(self, fitted_on: int) -> np.ndarray:
        since, factor = self.flaw.new_supplier
        return (
            self.size.scale
            * np.where(self.harsh[self._owner], 0.5, 1)
            * (factor if fitted_on > -since else 1)
        )

    def _new_parts(self, day: int, shape: tuple[int, ...]) -> Slots:
        limit = np.full(shape, np.inf)
        if self.flaw.changed_at:
            limit = self.flaw.changed_at * self.size.scale * self._rng.normal(1, 0.07, shape)
        scale = np.broadcast_to(self._life_scale(day), shape)
        return Slots(np.zeros(shape), scale, self._rng.exponential(size=shape), limit)

    def _season(self, day: float) -> float:
        """The factor on the hazard, with a yearly mean of 1. Winter is December to February."""
        winter = (day + 30) % 365.25 < 91
        return (self.flaw.winter_hazard if winter else 1) / (0.75 + 0.25 * self.flaw.winter_hazard)

    def _wear(self, slots: Slots, day: int, days: int) -> tuple[Slots, np.ndarray]:
        """Run the days that end with `day`. Returns the new state, and which parts came off."""
        distance = (days * self.pace * ((self.bought < day) & (day <= self.sold)))[self._owner]
        age, power = slots.age + distance, self.size.shape
        hazard = (age**power - slots.age**power) / slots.scale**power * self._season(day - days / 2)
        worn = slots._replace(age=age, endurance=slots.endurance - hazard)
        removed = (worn.endurance < 0) | (age > slots.limit)
        if not removed.any():
            return worn, removed
        new = self._new_parts(day, age.shape)._replace(age=distance * (days - 1) / days / 2)
        return Slots(*(np.where(removed, *pair) for pair in zip(new, worn, strict=True))), removed

    def future(self, days: int, runs: int) -> np.ndarray:
        """The parts used in the coming days [run, depot]."""
        shape = (runs, len(self._owner))
        slots = Slots(*(np.broadcast_to(column, shape) for column in self._slots))
        slots, used = slots._replace(endurance=self._rng.exponential(size=shape)), np.zeros(shape)
        for day in range(STEP, days + 1, STEP):
            slots, removed = self._wear(slots, day, STEP)
            used += removed
        return used @ (self.harsh[self._owner, None] == np.arange(len(self.depots)))

    @property
    def depots(self) -> Sequence[str]:
        return DEPOTS[: 1 + self.harsh.any()]

    def cost_per_km(self, intervals: np.ndarray) -> np.ndarray:
        """The long-run cost of replacing the parts now fitted at each age, by the renewal-reward theorem."""
        scales, counts = np.unique(self._life_scale(1), return_counts=True)
        ages = np.minimum(intervals[:, None], 6 * scales)[..., None] * np.linspace(0, 1, 400)
        survival = np.exp(-((ages / scales[:, None]) ** self.size.shape))
        cost = FAILURE_COST - (FAILURE_COST - PLANNED_COST) * survival[..., -1]
        return cost / np.trapezoid(survival, ages) @ counts / counts.sum()

    @property
    def best_interval(self) -> float:
        intervals = self.size.scale * np.geomspace(0.05, 3, 400)
        return float(intervals[self.cost_per_km(intervals).argmin()])

    def write(self, folder: Path) -> list[Path]:
        """Write the records as the workshop kept them, and return the files."""
        flaw, count = self.flaw, self.size.vehicles
        tables: dict[str, Iterable[Sequence[Any]]] = {
            "vehicles vehicle model in_service depot": [
                (
                    _number(v),
                    "Van" if self.unfitted[v] else "Bus",
                    _date(self.bought[v]),
                    DEPOTS[int(self.harsh[v])],
                )
                for v in range(count)
            ],
            "events vehicle date component event odometer unit": [
                (_number(v), _date(day), COMPONENT, "failure", self._odometer(v, day), "km")
                for day, v in self.changes
                if self._is_recorded(day, flaw.records_begin) and day <= -flaw.jobs_stop
            ],
            "parts component part_number lead_time_days service_level unit_cost": [
                (COMPONENT, PART, LEAD_DAYS, SERVICE_LEVEL, 200)
            ],
            "stock part_number date on_hand depot": [
                (PART, _date(-flaw.jobs_stop), self.counted, depot) for depot in self.depots
            ],
        }
        if flaw.readings != "on jobs":
            begin = flaw.records_begin if flaw.readings == "from then" else None
            tables["readings vehicle date odometer unit"] = [
                (_number(v), _date(day), self._odometer(v, day), "km")
                for v in range(count)
                for day in range(self.bought[v], min(self.sold[v], 0) + 1, MONTH)
                if self._is_recorded(day, begin)
            ]
        if flaw.positions > 1 and flaw.positions_stated:
            tables["components component unit per_vehicle"] = [(COMPONENT, "km", flaw.positions)]
        return [write_table(folder, *heading.split(), rows=rows) for heading, rows in tables.items()]

    @property
    def counted(self) -> int:
        """The stock at the last count, which was taken when the jobs stopped."""
        return self.size.vehicles // 2 if self.flaw.jobs_stop else 0

    @property
    def on_hand(self) -> int:
        return max(self.counted - sum(day > -self.flaw.jobs_stop for day, _ in self.changes), 0)

    def _is_recorded(self, day: int, begin: int | None) -> bool:
        in_gap = self.flaw.gap and -self.flaw.gap[0] < day <= -self.flaw.gap[1]
        return not in_gap and (begin is None or day >= -begin)

    def _odometer(self, vehicle: int, day: int) -> int:
        return round(self.pace[vehicle] * (day - self.bought[vehicle]))


def _number(vehicle: int) -> str:
    return f"V{vehicle:04}"


def _date(day: int) -> date:
    return date.fromordinal(TODAY.toordinal() + int(day))
