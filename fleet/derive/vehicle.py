"""All of one vehicle's records, screened: its timelines, the events that count and the doubtful rows."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fleet.derive.meter import UNREAD, MeterHistory, MeterLimits, Stated, derive_meter, estimate_slips
from fleet.derive.record_days import RecordDays, VehicleRecords
from fleet.derive.rows import (
    ANY_POSITION,
    ENDING_OF,
    FAILURE,
    REPLACEMENTS,
    EventKind,
    EventRow,
    Flag,
    ReadingRow,
    VehicleRow,
)
from fleet.derive.timeline import Timeline
from fleet.units import BASE_UNITS_PER, METER_OF, Meter

# Of two events for one replacement, the one that says most about its reason counts.
_CLEAREST_REASON_FIRST = {FAILURE: 0, EventKind.CAMPAIGN.value: 2, EventKind.REPLACED.value: 3}

Limits = Mapping[Meter, MeterLimits]


def meter_limits(daily_km: float = 2000.0) -> Limits:
    return {
        Meter.DISTANCE: MeterLimits(daily=daily_km, delivery=5000.0),
        Meter.HOURS: MeterLimits(daily=24.0, delivery=200.0),
    }


@dataclass(frozen=True)
class VehicleHistory:
    row: VehicleRow
    as_of: int
    meters: Mapping[Meter, MeterHistory]
    events: Mapping[int, list[EventRow]]  # those that count, by component
    reading_flags: Mapping[int, str]
    event_flags: Mapping[int, str]
    has_original_parts: bool  # on the day its history starts
    records: VehicleRecords = field(default_factory=VehicleRecords)  # all, whether they count or not

    @cached_property
    def record_days(self) -> RecordDays:
        return self.records.days(self.row, self.as_of)

    def watched(self, history_from: int, retired: int | None) -> "VehicleHistory":
        """The vehicle with a later start of its history, or an earlier end, than was entered."""
        if (history_from, retired) == (self.row.history_from, self.row.retired):
            return self
        if (history_from, retired) not in self._variants:
            late = history_from > self.row.history_from
            # A stray event from before the start dates no part, since later ones are missing.
            since = history_from if late else 0
            kept = {pk: [each for each in own if each.day >= since] for pk, own in self.events.items()}
            self._variants[history_from, retired] = replace(
                self,
                row=self.row._replace(history_from=history_from, retired=retired),
                events={pk: own for pk, own in kept.items() if own},
                has_original_parts=self.has_original_parts and not late,
            )
        return self._variants[history_from, retired]

    @cached_property
    def _variants(self) -> dict[tuple[int, int | None], "VehicleHistory"]:
        """What `watched` has given, so that later snapshots share what was derived from it."""
        return {}

    def timeline(self, meter: Meter) -> Timeline:
        return self.meters[meter].timeline

    def usage_at(self, event: EventRow, meter: Meter) -> float:
        """The event's own odometer where it gave a usable one, else an estimate from its date."""
        history = self.meters[meter]
        stated = history.event_usage.get(event.id)
        return history.timeline.estimate_at(event.day) if stated is None else stated

    @cached_property
    def watched_usage(self) -> dict[Meter, tuple[float, float]]:
        """Usage when the history starts, and the last that is known."""
        days = self.row.history_from, min(self.row.retired or self.as_of, self.as_of)
        return {
            meter: (history.timeline.known_at(days[0]), history.timeline.known_at(days[1]))
            for meter, history in self.meters.items()
        }

    @cached_property
    def unreplaced(self) -> list[EventRow]:
        """The repairs and overhauls, which leave the part in place."""
        return [each for events in self.events.values() for each in events if each.kind not in REPLACEMENTS]

    @cached_property
    def replacements(self) -> np.ndarray:
        """A row for each: component, event, position, day, ending, quantity and usage."""
        cells: list[float | None] = []
        for component, events in self.events.items():
            meter = METER_OF[events[0].component_unit]
            for each in events:
                if each.kind in REPLACEMENTS:
                    cells += component, each.id, each.position or ANY_POSITION, each.day
                    cells += ENDING_OF[each.kind], each.quantity, self.usage_at(each, meter)
        return np.fromiter(cells, float).reshape(-1, 7)


def derive_vehicle(
    row: VehicleRow,
    readings: Sequence[ReadingRow],
    events: Sequence[EventRow],
    as_of: int,
    limits: Limits,
    line_days: Sequence[int] = (),
) -> VehicleHistory:
    """Screen one vehicle's records. Rows dated after `as_of` are flagged and play no part."""
    records = VehicleRecords(readings, events, line_days)
    reading_flags = {reading.id: Flag.FUTURE.value for reading in readings if reading.day > as_of}
    events, event_flags = _events_that_count(row, events, as_of)
    readings = [reading for reading in readings if reading.day <= as_of]
    stated = _stated_values(events, readings)
    meters = {Meter.CALENDAR: _calendar(row, as_of)}
    for meter in limits:
        own = [reading for reading in readings if METER_OF[reading.unit] is meter]
        meters[meter] = derive_meter(own, stated[meter], row, limits[meter])
        estimate_slips(meters[meter], events)
        reading_flags |= meters[meter].reading_flags
        event_flags |= meters[meter].event_flags

    by_component = defaultdict(list)
    for event in events:
        by_component[event.component].append(event)
    arrived_used = any(
        meters[meter].timeline.known_at(row.in_service) > limits[meter].delivery for meter in limits
    )
    original = row.original_parts or (
        row.age_known and row.history_from <= row.in_service and not arrived_used
    )
    return VehicleHistory(
        row, as_of, meters, dict(by_component), reading_flags, event_flags, original, records
    )


def _calendar(row: VehicleRow, as_of: int) -> MeterHistory:
    if row.in_service > as_of:
        return UNREAD
    return MeterHistory(Timeline(np.array([row.in_service, as_of]), np.array([0.0, as_of - row.in_service])))


def _events_that_count(
    row: VehicleRow, events: Sequence[EventRow], as_of: int
) -> tuple[list[EventRow], dict[int, str]]:
    counted: list[EventRow] = []
    flags: dict[int, str] = {}
    replaced_at: dict[tuple[int | None, int], dict[float | None, int]] = defaultdict(dict)
    for event in sorted(events, key=_most_informative_first):
        odometers = replaced_at[event.position, event.day]
        if event.day > as_of:
            flags[event.id] = Flag.FUTURE
        elif not row.in_service <= event.day <= (row.retired or as_of):
            flags[event.id] = Flag.OUT_OF_SERVICE
        elif event.kind not in REPLACEMENTS:
            counted.append(event)
        elif not event.position:
            counted.append(event)
            if event.position is None:
                flags[event.id] = Flag.NO_POSITION
        elif odometers and (event.odometer is None or event.odometer in odometers):
            # A further equal event is one more part, and no mistake. The slot's life has ended already.
            if event.occurrence == 1:
                flags[event.id] = Flag.DUPLICATE
            else:
                index = odometers.get(event.odometer, max(odometers.values()))
                counted[index] = counted[index]._replace(quantity=counted[index].quantity + event.quantity)
        else:
            odometers[event.odometer] = len(counted)
            counted.append(event)
    return counted, flags


def _most_informative_first(event: EventRow) -> tuple[int, bool, float, int, bool, str, str, int]:
    return (
        event.day,
        event.odometer is None,
        event.odometer or 0,
        _CLEAREST_REASON_FIRST.get(event.kind, 1),
        not event.mode,
        event.mode,
        event.unit,
        event.occurrence,
    )


def _stated_values(events: Sequence[EventRow], readings: Sequence[ReadingRow]) -> dict[Meter, list[Stated]]:
    sample = readings_for_unit(readings)
    stated: dict[Meter, list[Stated]] = defaultdict(list)
    for event in events:
        if event.odometer is not None:
            unit = event.unit or implied_unit(event, sample)
            stated[METER_OF[unit]].append((event.id, event.day, event.odometer * BASE_UNITS_PER[unit]))
    return stated


def readings_for_unit(readings: Sequence[ReadingRow]) -> Sequence[ReadingRow]:
    """The readings that `implied_unit` needs. Where all have the same unit, one is enough."""
    return readings[:1] if len({reading.unit for reading in readings}) == 1 else readings


def implied_unit(event: EventRow, readings: Sequence[ReadingRow]) -> str:
    """The unit of the vehicle's nearest reading, on the component's own meter if it has that one."""
    own = "km" if event.component_unit == "days" else event.component_unit
    ranked = [
        (METER_OF[row.unit] is not METER_OF[own], abs(row.day - event.day), row.unit) for row in readings
    ]
    return min(ranked)[2] if ranked else own
