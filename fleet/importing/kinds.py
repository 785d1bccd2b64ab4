"""The record files of the workshop: vehicles, readings and events."""

from typing import Any

from django.core.exceptions import ValidationError

from fleet.derive.rows import EventKind
from fleet.importing.batch import Batch, RecordKind, Tally, money, validated
from fleet.importing.components import find_component, find_position
from fleet.models import Depot, Event, Reading, Vehicle, VehicleModel
from fleet.tables import Column, Layout, Table
from fleet.units import UNIT_SPELLINGS

VEHICLE = Column("vehicle", required=True, aliases=("vehicle name", "vehicle number", "fleet number"))
DATE = Column("date", "date", required=True, aliases=("completed at",))
ODOMETER_ALIASES = ("meter value", "odometer value", "mileage")


def _load_vehicles(batch: Batch, table: Table, tally: Tally) -> None:
    for row in table.rows:
        with batch.reading(table, row, {"number": "vehicle"}):
            values = dict(row.values)
            vehicle = Vehicle(number=values.pop("vehicle"))
            values["model"] = batch.find_or_create(VehicleModel, values["model"], "model")
            if "depot" in values:
                values["depot"] = batch.find_or_create(Depot, values["depot"], "depot")
            tally.count(batch.upsert(vehicle, values, table, row)[1])


def _load_readings(batch: Batch, table: Table, tally: Tally) -> None:
    readings = []
    for row in table.rows:
        with batch.reading(table, row):
            if "unit" not in row.values:
                raise ValidationError({"unit": "A reading needs its unit: km, mi or h."})
            readings.append(validated(Reading(**_with_vehicle_and_unit(batch, row.values))))
    batch.add_new(Reading, readings, tally)


def _load_events(batch: Batch, table: Table, tally: Tally) -> None:
    events = []
    for row in table.rows:
        with batch.reading(table, row, {"kind": "event"}):
            values = _with_vehicle_and_unit(batch, row.values)
            values["kind"] = _event_kind(values.pop("event"))
            values["cost"] = money(values.get("cost"))
            values["component"] = find_component(batch, values["component"])
            if "position" in values:
                values["position"] = find_position(
                    batch, values["component"], values["position"], values["vehicle"]
                )
            events.append(validated(Event(**values)))
    batch.add_new(Event, events, tally)


def _with_vehicle_and_unit(batch: Batch, cells: dict[str, Any]) -> dict[str, Any]:
    remedy = "Correct the number, or import the vehicle too."
    values = cells | {"vehicle": batch.find(Vehicle, cells["vehicle"], "vehicle", remedy)}
    if "unit" in cells:
        if cells["unit"].lower() not in UNIT_SPELLINGS:
            raise ValidationError({"unit": f"“{cells['unit']}” is not a unit. Use km, mi or h."})
        values["unit"] = UNIT_SPELLINGS[cells["unit"].lower()]
    return values


def _event_kind(text: str) -> str:
    if text.lower() not in EventKind.values:
        raise ValidationError(
            {"kind": f"“{text}” is not an event. Use one of: {', '.join(EventKind.values)}."}
        )
    return text.lower()


VEHICLES = RecordKind(
    Layout(
        "vehicles",
        (
            VEHICLE,
            Column("model", required=True),
            Column("in_service", "date", required=True),
            Column("retired", "date"),
            Column("depot"),
            Column("vin"),
            Column("history_from", "date"),
            Column("original_parts", "flag"),
        ),
    ),
    Vehicle,
    _load_vehicles,
)
READINGS = RecordKind(
    Layout(
        "readings",
        (
            VEHICLE,
            DATE,
            Column("odometer", "meter", required=True, aliases=ODOMETER_ALIASES),
            Column("unit"),
            Column("new_meter", "meter"),
        ),
    ),
    Reading,
    _load_readings,
)
EVENTS = RecordKind(
    Layout(
        "events",
        (
            VEHICLE,
            DATE,
            Column("component", required=True),
            Column("event", required=True),
            Column("odometer", "meter", aliases=ODOMETER_ALIASES),
            *map(Column, ("unit", "position", "mode", "serial", "reference", "notes")),
            Column("cost", "number"),
            Column("downtime_hours", "number"),
        ),
    ),
    Event,
    _load_events,
)
