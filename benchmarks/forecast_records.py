"""A fleet's complete records, from which the history as known on any day is cut."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forecasting.demand import History, Lives, Vehicle
from reliability.stats import Fit, LifeData, fit, fit_all

RUNNING, FAILURE, PREVENTIVE, RETIRED = range(4)
Change = tuple[int, float, int]  # day, the vehicle's usage, FAILURE or PREVENTIVE


@dataclass(frozen=True)
class Slot:
    vehicle: int
    original: bool  # whether the part at `history_from` is known to be the first
    changes: list[Change]


@dataclass(frozen=True)
class Records:
    """With `plans_known`, arrivals and retirements are on record before they happen."""

    vehicles: list[Vehicle]
    slots: list[Slot]
    end: int
    by_calendar: bool = False
    plans_known: bool = True

    @cached_property
    def depots(self) -> int:
        return 1 + max(vehicle.depot for vehicle in self.vehicles)

    def history_at(self, day: int) -> History:
        kept = [i for i, vehicle in enumerate(self.vehicles) if self.plans_known or vehicle.in_service <= day]
        number = {old: new for new, old in enumerate(kept)}
        vehicles = [self._as_known(self.vehicles[index], day) for index in kept]
        rows = [
            (number[slot.vehicle], index, *life)
            for index, slot in enumerate(self.slots)
            if slot.vehicle in number
            for life in _lives(slot, vehicles[number[slot.vehicle]], day)
        ]
        lives = Lives(*np.array(rows, dtype=float).reshape(-1, 9).T)
        return History(day, vehicles, lives, self.depots, self.by_calendar)

    def _as_known(self, vehicle: Vehicle, day: int) -> Vehicle:
        if not self.plans_known and vehicle.retired is not None and vehicle.retired > day:
            vehicle = replace(vehicle, retired=None)
        if self.by_calendar:
            last = max(min(day, vehicle.retired or day), vehicle.in_service)
            days = np.array([vehicle.in_service, last] if vehicle.in_service <= day else [], dtype=int)
            return replace(vehicle, days=days, usage=days - float(vehicle.in_service))
        read = vehicle.days <= day
        return replace(vehicle, days=vehicle.days[read], usage=vehicle.usage[read])


def _lives(slot: Slot, vehicle: Vehicle, day: int) -> list[tuple[float, ...]]:
    read = len(vehicle.days) > 0
    entry = float(np.interp(vehicle.history_from, vehicle.days, vehicle.usage)) if read else 0.0
    start_day, start = (vehicle.in_service, 0.0) if slot.original else (vehicle.history_from, np.nan)
    rows, first = [], slot.original
    for end_day, end, ending in slot.changes:
        if end_day > day:
            break
        rows.append((start_day, end_day, start, min(entry, end), end, ending, first))
        start_day, start, entry, first = end_day, end, end, False
    end = max(vehicle.usage[-1], entry) if read else entry
    if vehicle.retired is not None and vehicle.retired <= day:
        return [*rows, (start_day, vehicle.retired, start, entry, end, RETIRED, first)]
    return [*rows, (start_day, day, start, entry, end, RUNNING, first)]


def life_data(history: History) -> LifeData | None:
    lives = history.lives
    lives = lives.take(~np.isnan(lives.start_usage) & (lives.end_usage > lives.entry_usage))
    if not np.any(lives.ending == FAILURE):
        return None
    start = lives.start_usage
    return LifeData(lives.end_usage - start, lives.ending == FAILURE, lives.entry_usage - start)


def weibull_life(history: History) -> Fit | None:
    data = life_data(history)
    return None if data is None else fit(data, "weibull")


def selected_life(history: History) -> Fit | None:
    data = life_data(history)
    return None if data is None else fit_all(data).selected
