"""The values that a vehicle's meters showed."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from django.conf import settings

from fleet.derive.rows import EventRow, ReadingRow
from fleet.derive.vehicle import implied_unit, telling_readings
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
    """Oldest first. On the day that a meter was replaced, the new one's first value comes last."""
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
    telling = telling_readings(readings)
    shown += [
        (row.day, False, row.odometer, row.unit or implied_unit(row, telling))
        for row in events
        if row.odometer is not None and row.id not in flagged_events
    ]
    return [MeterValue(date.fromordinal(day), value, unit) for day, _is_new, value, unit in sorted(shown)]


def last_of(values: Iterable[MeterValue]) -> LastValues:
    """`values` come oldest first."""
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
