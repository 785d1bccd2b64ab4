"""The values that vehicles' meters showed: the latest ones, and storing new ones."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.conf import settings
from django.db import transaction
from django.db.models import Max, QuerySet
from simple_history.utils import bulk_create_with_history

from fleet.changes import lock_records
from fleet.derive.rows import EventRow, ReadingRow
from fleet.derive.vehicle import implied_unit, readings_for_unit
from fleet.models import Event, Reading
from fleet.services import Effects
from fleet.templatetags.figures import amount
from fleet.units import BASE_UNITS_PER, METER_OF, Meter, Unit

METERS = (Meter.DISTANCE, Meter.HOURS)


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


# The last believed value of each meter that has one, in the order of METERS.
LastValues = Mapping[Meter, MeterValue]


def believed_values(
    readings: Sequence[ReadingRow],
    events: Iterable[EventRow],
    flagged_readings: Collection[int],
    flagged_events: Collection[int] = (),
) -> list[MeterValue]:
    """The values that are not flagged, oldest first. A new meter's first value comes last on its day."""
    shown = [
        (
            row.day,
            row.new_meter is not None,
            row.odometer if row.new_meter is None else row.new_meter,
            row.unit,
        )
        for row in readings
        if row.id not in flagged_readings
    ]
    sample = readings_for_unit(readings)
    shown += [
        (row.day, False, row.odometer, row.unit or implied_unit(row, sample))
        for row in events
        if row.odometer is not None and row.id not in flagged_events
    ]
    return [MeterValue(date.fromordinal(day), value, unit) for day, _is_new, value, unit in sorted(shown)]


def last_of(values: Iterable[MeterValue]) -> LastValues:
    """The last value of each meter, from values that come oldest first."""
    last = {value.meter: value for value in values}
    return {meter: last[meter] for meter in METERS if meter in last}


def usual_unit(meter: Meter, last_values: LastValues) -> str:
    if meter in last_values:
        return last_values[meter].unit
    return Unit.HOURS.value if meter is Meter.HOURS else settings.DISTANCE_UNIT


def meters_to_read(last_values: LastValues, component_units: Iterable[str] = ()) -> list[Meter]:
    """The meters that have been read, and those that the vehicle's components age by."""
    needed = {*last_values, *(METER_OF[unit] for unit in component_units)}
    return [meter for meter in METERS if meter in needed] or [Meter.DISTANCE]


def load_last_values(vehicle_ids: Collection[int]) -> dict[int, LastValues]:
    """Each vehicle's `Logbook.last_values`, found by the stored flags without screening it again."""
    readings, flagged = _latest_readings(vehicle_ids)
    events = _latest_events(vehicle_ids)
    return {pk: last_of(believed_values(readings[pk], events[pk], flagged)) for pk in vehicle_ids}


def _latest_readings(vehicle_ids: Collection[int]) -> tuple[dict[int, list[ReadingRow]], set[int]]:
    """Each vehicle's last readings and its flagged ones, which can imply a unit too; and the flagged ids."""
    readings = Reading.objects.filter(vehicle__in=vehicle_ids, voided=False).order_by()
    believed = readings.filter(flag="")
    chosen = believed.filter(date__in=_last_days(believed, "unit")).union(readings.exclude(flag=""), all=True)
    by_vehicle, flagged = defaultdict(list), set()
    rows = chosen.values_list("vehicle", "pk", "date", "odometer", "unit", "new_meter", "flag")
    for vehicle, pk, day, odometer, unit, new_meter, flag in rows:
        by_vehicle[vehicle].append(ReadingRow(pk, day.toordinal(), odometer, unit, new_meter))
        if flag:
            flagged.add(pk)
    return by_vehicle, flagged


def _latest_events(vehicle_ids: Collection[int]) -> dict[int, list[EventRow]]:
    events = Event.objects.filter(vehicle__in=vehicle_ids, voided=False, flag="", odometer__isnull=False)
    # Where an event states no unit, its component says which meter was read.
    chosen = events.filter(date__in=_last_days(events, "unit", "component__unit")).order_by()
    by_vehicle = defaultdict(list)
    rows = chosen.values_list(
        "vehicle", "pk", "date", "component", "component__unit", "position", "kind", "odometer", "unit"
    )
    for vehicle, pk, day, component, ages_by, position, kind, odometer, unit in rows:
        row = EventRow(pk, day.toordinal(), component, ages_by, position, kind, odometer, unit)
        by_vehicle[vehicle].append(row)
    return by_vehicle


def _last_days(records: QuerySet, *groups: str) -> QuerySet:
    """The last date in each group of each vehicle. One vehicle's day may bring in older values of another."""
    return records.order_by().values("vehicle", *groups).annotate(last=Max("date")).values("last")


@transaction.atomic
def record_readings(
    values: Iterable[tuple[int, MeterValue]], *, by: Any, effects: Effects | None = None
) -> int:
    """Store pairs of a vehicle's id and a value as one change. Returns how many were new.

    With `effects`, they are part of a larger change, which the caller applies.
    """
    lock_records()
    values = list(values)
    stored = Reading.objects.filter(
        voided=False, vehicle__in={pk for pk, _ in values}, date__in={shown.date for _, shown in values}
    ).values_list("vehicle", "date", "odometer", "unit", "new_meter")
    known = {(pk, day, old if new is None else new, unit) for pk, day, old, unit, new in stored}
    readings = [
        Reading(vehicle_id=pk, **shown.reading_fields())
        for pk, shown in values
        if (pk, shown.date, shown.value, shown.unit) not in known
    ]
    for reading in readings:
        reading.clean_fields(exclude=["vehicle"])
    if readings:
        bulk_create_with_history(readings, Reading, default_user=by)
        if effects:
            effects.include(readings)
        else:
            Effects().include(readings).apply()
    return len(readings)
