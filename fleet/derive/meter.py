"""One meter of one vehicle: screen its values and carry them across replacements of the meter."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fleet.derive.rows import REPLACEMENTS, EventRow, Flag, ReadingRow, VehicleRow
from fleet.derive.timeline import NO_RECORD, POINT, Timeline, consistent_points
from fleet.derive.zeros import Zeros
from fleet.units import BASE_UNITS_PER

# A vehicle is taken to have started from zero unless that needs this many times its usual pace.
FASTEST_START = 3.0
NEAR_A_SWAP_DAYS = 31

# Paperwork can be months late. Within this span the odometer is always believed.
LATE_PAPERWORK_DAYS = 200


class MeterLimits(NamedTuple):
    daily: float
    delivery: float  # what a vehicle can show on its first day and still be new


class Swap(NamedTuple):
    day: int
    old_last: float
    new_first: float


# An event's id and day, and the odometer that it states, in base units.
Stated = tuple[int, int, float]


@dataclass
class MeterHistory:
    timeline: Timeline
    event_usage: dict[int, float] = field(default_factory=dict)
    reading_flags: dict[int, str] = field(default_factory=dict)
    event_flags: dict[int, str] = field(default_factory=dict)


UNREAD = MeterHistory(Timeline.through(np.empty(0, POINT)))


def derive_meter(
    readings: Sequence[ReadingRow], event_values: Sequence[Stated], vehicle: VehicleRow, limits: MeterLimits
) -> MeterHistory:
    # Zeros go first, since many of them agree with each other and would outvote the true values.
    blank_readings, blank_events = _unrecorded(readings, event_values, vehicle, limits)
    if not blank_readings and not blank_events:
        return _derive_meter(readings, event_values, vehicle, limits)
    history = _derive_meter(
        [reading for reading in readings if reading.id not in blank_readings],
        [stated for stated in event_values if stated[0] not in blank_events],
        vehicle,
        limits,
    )
    return replace(
        history,
        reading_flags=history.reading_flags | dict.fromkeys(blank_readings, Flag.ZERO.value),
        event_flags=history.event_flags | dict.fromkeys(blank_events, Flag.ZERO.value),
    )


def _unrecorded(
    readings: Sequence[ReadingRow], event_values: Sequence[Stated], vehicle: VehicleRow, limits: MeterLimits
) -> tuple[set[int], set[int]]:
    """The ids of the readings and of the events whose 0 stands for "not recorded"."""
    zero_readings = [
        each for each in readings if not each.odometer and each.new_meter is None and not each.confirmed
    ]
    zero_events = [(pk, day) for pk, day, value in event_values if not value]
    if not zero_readings and not zero_events:
        return set(), set()
    shown = [(each.day, each.odometer * BASE_UNITS_PER[each.unit]) for each in readings]
    zeros = Zeros(
        [*shown, *((day, value) for _pk, day, value in event_values)],
        vehicle.in_service if vehicle.age_known else None,
        [each.day for each in readings if each.new_meter is not None],
        limits.daily,
    )
    return (
        {each.id for each in zero_readings if not zeros.is_true(each.day, on_event=False)},
        {pk for pk, day in zero_events if not zeros.is_true(day, on_event=True)},
    )


def _derive_meter(
    readings: Sequence[ReadingRow], event_values: Sequence[Stated], vehicle: VehicleRow, limits: MeterLimits
) -> MeterHistory:
    if not readings and not event_values:
        return UNREAD
    swaps = sorted({_swap(reading) for reading in readings if reading.new_meter is not None})
    settled, offsets, reading_flags = _screen_readings(readings, swaps, limits)
    stated = np.array([(day, value, False, event) for event, day, value in event_values], POINT)
    stated["usage"] += offsets[_meter_of_events(stated, swaps, offsets, settled)]
    # The events' odometers join the timeline where they agree with the readings, and never displace one.
    settled["trusted"], settled["record"] = True, NO_RECORD
    points, doubted = consistent_points(_joined(stated, settled), limits.daily)
    timeline = Timeline.through(_from_first_day(points, vehicle, limits))

    event_usage = dict(zip(stated["record"].tolist(), stated["usage"].tolist(), strict=True))
    history = MeterHistory(timeline, event_usage, reading_flags)
    for day, usage, _, event in doubted[doubted["record"] != NO_RECORD].tolist():
        if _was_reached(day, usage, timeline, limits):
            history.event_flags[event] = Flag.DATE_MISMATCH.value
        else:
            history.event_flags[event] = Flag.UNREACHABLE.value
            del event_usage[event]
    return history


def _joined(*tables: np.ndarray) -> np.ndarray:
    # Told the type, NumPy skips its slow comparison of the tables' fields.
    return np.concatenate(tables, dtype=POINT, casting="unsafe")


def _swap(reading: ReadingRow) -> Swap:
    factor = BASE_UNITS_PER[reading.unit]
    return Swap(reading.day, reading.odometer * factor, (reading.new_meter or 0.0) * factor)


def _meter_of(points: np.ndarray, swaps: Sequence[Swap]) -> np.ndarray:
    """How many meters had been replaced when each value was read."""
    count = np.zeros(len(points), dtype=int)
    for swap in swaps:
        nearer_the_new = abs(points["usage"] - swap.new_first) < abs(points["usage"] - swap.old_last)
        count += (points["day"] > swap.day) | ((points["day"] == swap.day) & nearer_the_new)
    return count


def _meter_of_events(
    stated: np.ndarray, swaps: Sequence[Swap], offsets: np.ndarray, settled: np.ndarray
) -> np.ndarray:
    """Which meter each event was read on. Near a swap its value decides, since its date may be off."""
    meters = _meter_of(stated, swaps)
    for old, swap in enumerate(swaps):
        timeline = Timeline.through(settled)
        expected = np.array([timeline.estimate_at(day) for day in stated["day"].tolist()])
        misses = [abs(stated["usage"] + offsets[meter] - expected) for meter in (old, old + 1)]
        near = (abs(stated["day"] - swap.day) <= NEAR_A_SWAP_DAYS) & np.isin(meters, (old, old + 1))
        meters = np.where(near, old + (misses[1] < misses[0]), meters)
    return meters


def _screen_readings(
    readings: Sequence[ReadingRow], swaps: Sequence[Swap], limits: MeterLimits
) -> tuple[np.ndarray, np.ndarray, dict[int, str]]:
    """Trusted life-to-date points, what to add to each meter's values, and the doubtful readings."""
    points = np.array(
        [
            (day, value * BASE_UNITS_PER[unit], confirmed, pk)
            for pk, day, value, unit, _, confirmed in readings
        ],
        POINT,
    )
    meters = _meter_of(points, swaps)
    for index, reading in enumerate(readings if swaps else ()):
        if reading.new_meter is not None:
            meters[index] = swaps.index(_swap(reading))

    settled, offsets, flags = [], np.zeros(len(swaps) + 1), {}
    for meter in range(len(swaps) + 1):
        values = points[meters == meter]
        if meter:
            values = _joined(_bare_point(swaps[meter - 1].day, swaps[meter - 1].new_first), values)
        kept, doubted = consistent_points(values, limits.daily)
        shown = Timeline.through(kept)
        for day, usage, _, pk in doubted[doubted["record"] != NO_RECORD].tolist():
            flags[pk] = Flag.TOO_HIGH.value if usage > shown.known_at(day) else Flag.BACKWARDS.value
        if meter < len(swaps):
            # From the screened values, so that a typing error in the swap does not shift all later usage.
            offsets[meter + 1] = offsets[meter] + shown.estimate_at(swaps[meter].day) - swaps[meter].new_first
        kept["usage"] += offsets[meter]
        settled.append(kept)
    return _joined(*settled), offsets, flags


def _bare_point(day: int, usage: float) -> np.ndarray:
    return np.array([(day, usage, False, NO_RECORD)], POINT)


def _from_first_day(points: np.ndarray, vehicle: VehicleRow, limits: MeterLimits) -> np.ndarray:
    """The points, with one more for the vehicle's first day: 0 if it was new then, or else an estimate."""
    (first_day, first, *_), (last_day, last, *_) = points[0].item(), points[-1].item()
    gap = first_day - vehicle.in_service
    if gap <= 0:
        return points
    pace = (last - first) / (last_day - first_day) if last_day > first_day else 0.0
    reach = min(limits.daily, FASTEST_START * pace) if pace else limits.daily
    was_new = vehicle.age_known and first <= reach * gap + limits.delivery
    start = 0.0 if was_new else max(0.0, first - pace * gap)
    return _joined(_bare_point(vehicle.in_service, start), points)


def _was_reached(day: int, usage: float, timeline: Timeline, limits: MeterLimits) -> bool:
    unseen_days = max(0, day - int(timeline.days[-1])) + 1
    return bool(timeline.usage[0] <= usage <= timeline.usage[-1] + limits.daily * unseen_days)


def estimate_slips(history: MeterHistory, events: Sequence[EventRow]) -> None:
    """Estimate an event's odometer where it is far from its date and also looks like a typing error."""
    doubted = {pk for pk, flag in history.event_flags.items() if flag == Flag.DATE_MISMATCH}
    if not doubted:
        return
    believed = [each for each in events if each.id in history.event_usage and each.id not in doubted]
    timeline = history.timeline
    for event in (each for each in events if each.id in doubted):
        usage = history.event_usage[event.id]
        far = abs(np.interp(usage, timeline.usage, timeline.days) - event.day) > LATE_PAPERWORK_DAYS
        if far and (_reorders_slot(event, believed, history) or _fits_but_for_a_digit(event, history)):
            history.event_flags[event.id] = Flag.UNREACHABLE.value
            del history.event_usage[event.id]


def _reorders_slot(event: EventRow, believed: Sequence[EventRow], history: MeterHistory) -> bool:
    usage = history.event_usage
    return event.kind in REPLACEMENTS and any(
        (other.day - event.day) * (usage[other.id] - usage[event.id]) < 0
        for other in believed
        if other.position == event.position and other.kind in REPLACEMENTS
    )


def _fits_but_for_a_digit(event: EventRow, history: MeterHistory) -> bool:
    """Whether ten times the value, or a tenth of it, is within a tenth of what its date suggests."""
    usage, expected = history.event_usage[event.id], history.timeline.estimate_at(event.day)
    return any(abs(usage * factor - expected) <= expected / 10 for factor in (0.1, 10))
