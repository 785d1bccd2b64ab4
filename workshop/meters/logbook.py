"""One vehicle's records in memory, so that a value can be screened before it is stored."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

from django.conf import settings
from django.utils import timezone

from fleet.derive.rows import EventKind, EventRow, ReadingRow, VehicleRow
from fleet.derive.vehicle import VehicleHistory, derive_vehicle, implied_unit, meter_limits
from fleet.loading import load_rows
from fleet.templatetags.figures import amount
from fleet.units import BASE_UNITS_PER, METER_OF, Meter, Unit

METERS = (Meter.DISTANCE, Meter.HOURS)
# No stored row has this id.
UNSAVED = 0


class MeterValue(NamedTuple):
    """What a meter showed on a day."""

    date: date
    value: float
    unit: str
    old_meter: float | None = None  # the last value of the meter that this one replaced that day

    def __str__(self) -> str:
        return f"{amount(self.value, 0 if self.value % 1 == 0 else 1)}\u00a0{self.unit}"

    @property
    def meter(self) -> Meter:
        return METER_OF[self.unit]

    def in_unit(self, unit: str) -> float:
        return self.value * (BASE_UNITS_PER[self.unit] / BASE_UNITS_PER[unit])

    def reading_fields(self) -> dict[str, object]:
        odometer, new_meter = (self.value, None) if self.old_meter is None else (self.old_meter, self.value)
        return {"date": self.date, "odometer": odometer, "unit": self.unit, "new_meter": new_meter}


@dataclass(frozen=True)
class Logbook:
    vehicle: VehicleRow
    readings: list[ReadingRow]
    events: list[EventRow]
    today: date

    @cached_property
    def history(self) -> VehicleHistory:
        limits = meter_limits(settings.MAX_DAILY_KM)
        return derive_vehicle(self.vehicle, self.readings, self.events, self.today.toordinal(), limits)

    @cached_property
    def _accepted(self) -> list[tuple[int, bool, float, str]]:
        """Day, whether the meter is new, value and unit of all that the screening believes, oldest first."""
        readings = [
            (
                row.day,
                row.new_meter is not None,
                row.odometer if row.new_meter is None else row.new_meter,
                row.unit,
            )
            for row in self.readings
            if row.id not in self.history.reading_flags
        ]
        events = [
            (row.day, False, row.odometer, self.unit_of(row))
            for row in self.events
            if row.odometer is not None and row.id not in self.history.event_flags
        ]
        return sorted(readings + events)

    def _values(self, meter: Meter, step: int) -> Iterator[MeterValue]:
        for day, _, value, unit in self._accepted[::step]:
            if METER_OF[unit] is meter:
                yield MeterValue(date.fromordinal(day), value, unit)

    def unit_of(self, event: EventRow) -> str:
        return event.unit or implied_unit(event, self.readings)

    def last(self, meter: Meter, day: date = date.max) -> MeterValue | None:
        return next((each for each in self._values(meter, -1) if each.date <= day), None)

    def next_after(self, meter: Meter, day: date) -> MeterValue | None:
        return next((each for each in self._values(meter, 1) if each.date > day), None)

    def usual_unit(self, meter: Meter) -> str:
        if last := self.last(meter):
            return last.unit
        return Unit.HOURS.value if meter is Meter.HOURS else settings.DISTANCE_UNIT

    def meters(self, component_units: Collection[str]) -> list[Meter]:
        """The meters that have been read, and those that the vehicle's components age by."""
        needed = {METER_OF[unit] for unit in component_units}
        return [meter for meter in METERS if meter in needed or self.last(meter)] or [Meter.DISTANCE]

    def expected(self, day: date, unit: str) -> float:
        """What the meter that was fitted last should show on that day. NaN if it was never read."""
        timeline, last = self.history.timeline(METER_OF[unit]), self.last(METER_OF[unit], day)
        usage = timeline.estimate_at(day.toordinal())
        if last is None:
            return usage / BASE_UNITS_PER[unit]
        return last.in_unit(unit) + (usage - timeline.known_at(last.date.toordinal())) / BASE_UNITS_PER[unit]

    def without(self, *, readings: Collection[int] = (), events: Collection[int] = ()) -> "Logbook":
        return replace(
            self,
            readings=[row for row in self.readings if row.id not in readings],
            events=[row for row in self.events if row.id not in events],
        )

    def adding(self, shown: MeterValue, *, on_event: bool) -> "Logbook":
        """The same records and one more, whose id is UNSAVED."""
        day = shown.date.toordinal()
        if shown.old_meter is not None:
            reading = ReadingRow(UNSAVED, day, shown.old_meter, shown.unit, shown.value)
        elif not on_event:
            reading = ReadingRow(UNSAVED, day, shown.value, shown.unit)
        else:
            # As a repair it is screened for its odometer, and is never taken for a repeated replacement.
            event = EventRow(
                UNSAVED, day, UNSAVED, shown.unit, None, EventKind.REPAIR, shown.value, shown.unit
            )
            return replace(self, events=[*self.events, event])
        return replace(self, readings=[*self.readings, reading])

    def displaced_by(self, shown: MeterValue) -> int:
        """How many more records would be flagged if the value were stored as a confirmed reading."""
        confirmed = ReadingRow(UNSAVED, shown.date.toordinal(), shown.value, shown.unit, confirmed=True)
        return len(replace(self, readings=[*self.readings, confirmed]).flagged() - self.flagged())

    def flagged(self) -> set[tuple[bool, int]]:
        """Each doubtful record: whether it is an event, and its id."""
        readings, events = self.history.reading_flags, self.history.event_flags
        return {(False, pk) for pk in readings} | {(True, pk) for pk in events}

    def accepts(self, shown: MeterValue, *, on_event: bool) -> bool:
        """Whether storing the value would flag neither it nor any other record."""
        return self.adding(shown, on_event=on_event).flagged() <= self.flagged()


def load_logbooks(vehicle_ids: Collection[int]) -> dict[int, Logbook]:
    rows, today = load_rows(vehicle_ids), timezone.localdate()
    return {
        row.id: Logbook(row, rows.readings.get(row.id, []), rows.events.get(row.id, []), today)
        for row in rows.vehicles
    }


def load_logbook(vehicle_id: int) -> Logbook:
    return load_logbooks([vehicle_id])[vehicle_id]
