"""The columns of the workshop's record files: vehicles, readings and events."""

from dataclasses import replace

from fleet.importing.batch import RecordKind
from fleet.importing.loaders import load_events, load_readings, load_vehicles
from fleet.models import Event, Reading, Vehicle
from fleet.tables import Column, Layout
from fleet.tables.layout import Kind


def _column(name: str, kind: Kind = "text", *, aliases: str, required: bool = False) -> Column:
    """`aliases` are the other headings that it is known by, separated by commas."""
    return Column(name, kind, required, tuple(aliases.split(", ")))


VEHICLE = _column(
    "vehicle",
    aliases="vehicle number, vehicle no, fleet number, fleet no, vehicle name, unit number, unit no, "
    "asset number, asset, vehicle id, bus, truck",
    required=True,
)
DATE = _column(
    "date",
    "date",
    aliases="completed at, date completed, service date, job date, reading date",
    required=True,
)
ODOMETER = _column(
    "odometer", "meter", aliases="odometer value, meter value, odometer reading, mileage, meter, odo"
)
UNIT = _column("unit", aliases="units, meter unit, odometer unit")
VOIDED = Column("voided", "flag")

VEHICLES = RecordKind(
    Layout(
        "vehicles",
        (
            VEHICLE,
            _column("model", aliases="vehicle model, vehicle type", required=True),
            _column("in_service", "date", aliases="in service date, in service since", required=True),
            _column("retired", "date", aliases="retirement date, disposal date"),
            _column("depot", aliases="garage"),
            _column("vin", aliases="chassis number"),
            Column("history_from", "date"),
            Column("original_parts", "flag"),
        ),
    ),
    Vehicle,
    load_vehicles,
)
READINGS = RecordKind(
    Layout(
        "readings",
        (
            VEHICLE,
            DATE,
            replace(ODOMETER, required=True),
            UNIT,
            Column("new_meter", "meter"),
            Column("confirmed", "flag"),
            VOIDED,
        ),
    ),
    Reading,
    load_readings,
)
EVENTS = RecordKind(
    Layout(
        "events",
        (
            VEHICLE,
            DATE,
            _column("component", aliases="component name", required=True),
            _column("event", aliases="event type", required=True),
            ODOMETER,
            UNIT,
            Column("position"),
            _column("mode", aliases="failure mode"),
            _column("serial", aliases="serial number, serial no"),
            _column("reference", aliases="job number, work order, work order number, invoice number"),
            _column("cost", "number", aliases="total cost"),
            Column("downtime_hours", "number"),
            _column("notes", aliases="note, comments, comment, remarks"),
            Column("description", aliases=("job description", "work done"), supplies=("component", "event")),
            VOIDED,
        ),
    ),
    Event,
    load_events,
    paths={"event": "kind"},
)
