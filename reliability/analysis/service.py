"""The component in service: daily usage, the trend of repairs, and availability."""

import math
from collections import defaultdict
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from fleet.derive.lives import PartLives
from fleet.derive.rows import EventKind
from fleet.snapshot import ComponentRecords, Snapshot
from fleet.units import BASE_UNITS_PER, METER_OF, Meter
from reliability.stats import RepairHistory, availability, crow_amsaa, mean_cumulative_function


class Repair(NamedTuple):
    event: int
    slot: tuple[int, int | None]  # vehicle and position
    usage: float  # of the vehicle, in the component's unit


def daily_usage(records: ComponentRecords) -> float | None:
    """The mean daily usage of the vehicles that have the component: all their usage over all their days."""
    snapshot, unit = records.snapshot, records.component.unit
    fitted = np.isin(snapshot.table.id, records.lives.vehicle)
    usage, days = snapshot.shared(_recorded_spans, METER_OF[unit])[fitted].sum(axis=0).tolist()
    return usage / days / BASE_UNITS_PER[unit] if usage and days else None


def _recorded_spans(snapshot: Snapshot, meter: Meter) -> np.ndarray:
    """Each vehicle's usage and days between its first point and its last."""
    timelines = (vehicle.timeline(meter) for vehicle in snapshot.vehicles)
    spans = [
        (each.usage[-1] - each.usage[0], each.days[-1] - each.days[0]) if len(each) else (0, 0)
        for each in timelines
    ]
    return np.array(spans, dtype=float).reshape(-1, 2)


def watched_repairs(records: ComponentRecords) -> list[Repair]:
    """The component's repairs since each vehicle's history starts, where the usage is known."""
    component, repair = records.component, EventKind.REPAIR.value
    meter, size = METER_OF[component.unit], BASE_UNITS_PER[component.unit]
    repairs = [
        Repair(event.id, (vehicle.row.id, event.position), vehicle.usage_at(event, meter) / size)
        for vehicle, event in records.snapshot.unreplaced
        if event.component == component.pk and event.kind == repair and event.day >= vehicle.row.history_from
    ]
    return [each for each in repairs if math.isfinite(each.usage)]


def availability_of(
    records: ComponentRecords, repairs: list[Repair], daily: float | None
) -> dict[str, Any] | None:
    """One part's MTBF, MTTR and availability. Repairs count as failures; parts of unknown age count too."""
    usage = records.lives.end_usage - records.lives.entry_usage
    watched = np.isfinite(usage)
    if not daily or not usage[watched].sum():
        return None
    downtime = {
        event.id: event.downtime_hours for event in records.events if event.downtime_hours is not None
    }
    stops = [*records.lives.event[watched & records.lives.failed].tolist(), *(each.event for each in repairs)]
    hours = [downtime.get(event, math.nan) for event in stops]
    # Downtime is in clock hours, so the usage is turned into the clock hours in which it was run up.
    per_hour = daily / 24
    in_service = float(usage[watched].sum()) / per_hour
    found = asdict(availability(in_service, hours))
    for name in ("mtbf", "mtbf_lower", "mtbf_upper"):
        found[name] = found[name] and found[name] * per_hour
    found["mttr_hours"] = found.pop("mttr")
    return found


def repair_trend(lives: PartLives, repairs: list[Repair]) -> dict[str, Any] | None:
    """The mean cumulative repairs and their trend. Each part of known age is one repairable system."""
    if not repairs:
        return None
    ages = _repair_ages(lives, repairs)
    systems = [
        # An estimated odometer can lie past the last known one.
        RepairHistory(ages.get(row, ()), max([end, *ages.get(row, ())]), entry)
        for row, (entry, end) in enumerate(zip(lives.entry.tolist(), lives.time.tolist(), strict=True))
    ]
    trend, curve = crow_amsaa(systems), mean_cumulative_function(systems)
    return {
        **asdict(trend),
        "left_out": len(repairs) - trend.repairs,
        **{name: getattr(curve, name).tolist() for name in ("time", "mean", "lower", "upper")},
        "expected": trend.expected(curve.time).tolist() if trend.status == "ok" else [],
    }


def _repair_ages(lives: PartLives, repairs: list[Repair]) -> dict[int, list[float]]:
    """The part's age at each repair, by row of `lives`. A slot's rows must be in order of usage."""
    rows: dict[tuple[int, int | None], list[int]] = defaultdict(list)
    for row, slot in enumerate(zip(lives.vehicle.tolist(), lives.position.tolist(), strict=True)):
        rows[slot].append(row)
    start, watched_from, entry = lives.start_usage.tolist(), lives.entry_usage.tolist(), lives.entry.tolist()
    ages = defaultdict(list)
    for repair in repairs:
        # A repair at the very usage of a replacement belongs to the old part.
        begun = [row for row in rows[repair.slot] if watched_from[row] < repair.usage - 1e-6]
        if begun:
            ages[begun[-1]].append(max(repair.usage - start[begun[-1]], entry[begun[-1]]))
    return ages
