"""One vehicle's records in memory, so that a value can be screened before it is stored."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from django.conf import settings
from django.utils import timezone

from fleet.derive.rows import EventKind, EventRow, ReadingRow, VehicleRow
from fleet.derive.vehicle import VehicleHistory, derive_vehicle, implied_unit, meter_limits
from fleet.loading import load_rows
from fleet.units import BASE_UNITS_PER, METER_OF, Meter
from workshop.meters.values import LastValues, MeterValue, believed_values, last_of

# No stored row has this id.
UNSAVED = 0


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
    def _believed(self) -> list[MeterValue]:
        history = self.history
        return believed_values(self.readings, self.events, history.reading_flags, history.event_flags)

    @cached_property
    def last_values(self) -> LastValues:
        return last_of(self._believed)

    def unit_of(self, event: EventRow) -> str:
        return event.unit or implied_unit(event, self.readings)

    def last(self, meter: Meter, day: date) -> MeterValue | None:
        """The meter's last believed value on that day or before it."""
        return next(
            (each for each in reversed(self._believed) if each.date <= day and each.meter is meter), None
        )

    def next_after(self, meter: Meter, day: date) -> MeterValue | None:
        return next((each for each in self._believed if each.date > day and each.meter is meter), None)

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
