"""One meter of one vehicle: screen its values and carry them across replacements of the meter."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fleet.derive.consistency import Point, consistent_points
from fleet.derive.rows import Flag, ReadingRow
from fleet.derive.timeline import Timeline
from fleet.units import BASE_UNITS_PER

# A vehicle is taken to have started from zero unless that needs this many times its usual pace.
FASTEST_START = 3.0


class MeterLimits(NamedTuple):
    daily: float
    delivery: float  # what a vehicle can show on its first day and still be new


class Swap(NamedTuple):
    day: int
    old_last: float
    new_first: float


@dataclass
class MeterHistory:
    timeline: Timeline
    event_usage: dict[int, float] = field(default_factory=dict)
    reading_flags: dict[int, str] = field(default_factory=dict)
    event_flags: dict[int, str] = field(default_factory=dict)


def derive_meter(
    readings: Sequence[ReadingRow], event_values: Sequence[Point], in_service: int, limits: MeterLimits
) -> MeterHistory:
    """`event_values` are the odometers that events state, as the meter showed them, in base units."""
    swaps = sorted({_swap(reading) for reading in readings if reading.new_meter is not None})
    points, offsets, reading_flags = _screen_readings(readings, swaps, limits)
    stated = [value._replace(usage=value.usage + offsets[_epoch(value, swaps)]) for value in event_values]
    settled = [Point(point.day, point.usage, trusted=True) for point in points]
    points, doubted = _fit_in(stated, settled, limits.daily)
    timeline = Timeline.through(_from_first_day(points, in_service, limits))

    history = MeterHistory(timeline, reading_flags=reading_flags)
    history.event_usage = {point.record: point.usage for point in stated if point.record is not None}
    for point in doubted:
        assert point.record is not None
        if _was_reached(point, timeline, limits):
            history.event_flags[point.record] = Flag.DATE_MISMATCH
        else:
            history.event_flags[point.record] = Flag.UNREACHABLE
            del history.event_usage[point.record]
    return history


def _swap(reading: ReadingRow) -> Swap:
    factor = BASE_UNITS_PER[reading.unit]
    return Swap(reading.day, reading.odometer * factor, (reading.new_meter or 0.0) * factor)


def _epoch(value: Point, swaps: Sequence[Swap]) -> int:
    """How many meters had been replaced when the value was read."""
    return sum(
        swap.day < value.day
        or (swap.day == value.day and abs(value.usage - swap.new_first) < abs(value.usage - swap.old_last))
        for swap in swaps
    )


def _screen_readings(
    readings: Sequence[ReadingRow], swaps: Sequence[Swap], limits: MeterLimits
) -> tuple[list[Point], list[float], dict[int, str]]:
    """Trusted life-to-date points, what to add to each meter's values, and the doubtful readings."""
    by_meter: list[list[Point]] = [[], *([Point(swap.day, swap.new_first)] for swap in swaps)]
    for reading in readings:
        point = Point(
            reading.day, reading.odometer * BASE_UNITS_PER[reading.unit], reading.confirmed, reading.id
        )
        by_meter[_epoch(point, swaps) if reading.new_meter is None else swaps.index(_swap(reading))].append(
            point
        )

    points: list[Point] = []
    offsets, flags = [0.0], {}
    for index, values in enumerate(by_meter):
        kept, doubted = consistent_points(values, limits.daily)
        shown = Timeline.through(kept)
        for point in doubted:
            if point.record is not None:
                too_high = point.usage > shown.known_at(point.day)
                flags[point.record] = Flag.TOO_HIGH.value if too_high else Flag.BACKWARDS.value
        points += [point._replace(usage=point.usage + offsets[index]) for point in kept]
        if index < len(swaps):
            # From the screened values, so that a typing error in the swap does not shift all later usage.
            offsets.append(offsets[index] + shown.estimate_at(swaps[index].day) - swaps[index].new_first)
    return points, offsets, flags


def _fit_in(stated: list[Point], settled: list[Point], daily_limit: float) -> tuple[list[Point], list[Point]]:
    """Add the events' odometers that agree with the readings; those never displace a reading."""
    kept, doubted = consistent_points(stated + settled, daily_limit)
    return kept, [point for point in doubted if point.record is not None]


def _from_first_day(points: list[Point], in_service: int, limits: MeterLimits) -> list[Point]:
    if not points or points[0].day <= in_service:
        return points
    first, last = points[0], points[-1]
    gap = first.day - in_service
    pace = (last.usage - first.usage) / (last.day - first.day) if last.day > first.day else None
    reach = min(limits.daily, FASTEST_START * pace) if pace else limits.daily
    if first.usage <= reach * gap + limits.delivery:
        return [Point(in_service, 0.0), *points]
    return [Point(in_service, max(0.0, first.usage - (pace or 0.0) * gap)), *points]


def _was_reached(point: Point, timeline: Timeline, limits: MeterLimits) -> bool:
    unseen_days = max(0, point.day - int(timeline.days[-1])) + 1
    return bool(timeline.usage[0] <= point.usage <= timeline.usage[-1] + limits.daily * unseen_days)
