"""The workshop's record files (vehicles, readings and events): their columns and their loaders."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fleet.access import NOT_YOUR_DEPOT, is_limited
from fleet.derive.rows import EventKind
from fleet.importing.batch import Batch, RecordKind, Tally, price_of, validated
from fleet.importing.columnwise import ColumnLoader
from fleet.importing.components import find_component, find_position
from fleet.importing.storing import fields_of
from fleet.importing.used_parts import part_ids
from fleet.importing.vehicles import find_vehicle
from fleet.models import Component, Depot, Event, Part, Reading, Vehicle, VehicleModel, Voidable
from fleet.names import name_key
from fleet.tables import Column, Layout, Table
from fleet.tables.layout import FEW_YEARS_AHEAD, Kind
from fleet.tables.text import keyword
from fleet.units import UNIT_SPELLINGS

EVENT_SPELLINGS = {
    **{kind: kind for kind in EventKind.values},
    "failed": "failure",
    "planned": "preventive",
    "preventative": "preventive",
    "repaired": "repair",
}


def load_vehicles(batch: Batch, table: Table, tally: Tally) -> None:
    new: dict[str, Vehicle] = {}
    needs = _("A new vehicle needs its model, and in_service or history_from.")

    def store(vehicle: Vehicle) -> Vehicle:
        if vehicle.pk:
            return batch.save(vehicle)
        if vehicle.depot is None and is_limited(batch.user, Vehicle):
            raise ValidationError({"depot": NOT_YOUR_DEPOT})
        new[vehicle.number] = validated(vehicle)
        return vehicle

    for row in table.rows:
        with batch.reading(table, row, {"number": "vehicle"}):
            values = dict(row.values)
            vehicle = Vehicle(number=values.pop("vehicle"))
            if "model" in values:
                values["model"] = batch.find_or_create(VehicleModel, values["model"], "model")
            else:
                batch.find(
                    Vehicle, vehicle.number, "model" if "model" in table.headings else "vehicle", needs
                )
            if "depot" in values:
                values["depot"] = batch.find_or_create(Depot, values["depot"], "depot")
            _stored, change = batch.upsert(vehicle, values, table, row, store)
            tally.count(change)
    batch.insert(Vehicle, fields_of(Vehicle, list(new.values())), tally)


def load_readings(batch: Batch, table: Table, tally: Tally) -> None:
    loader = workshop_loader(batch, table, Reading)
    loader.fields["unit"] = loader.convert(_reading_unit, loader.rows.column("unit"))
    loader.store(tally)


def load_events(batch: Batch, table: Table, tally: Tally) -> None:
    loader = workshop_loader(batch, table, Event)
    column, fields = loader.rows.column, loader.fields
    loader.take("unit", through=meter_unit)
    loader.take("cost", through=price_of)
    fields["kind"] = loader.convert(event_kind, column("event"))
    take_slots(loader)
    _take_parts_fitted(loader)
    take_depots(loader, _usable_depots(loader))
    loader.store(tally)


def take_depots(loader: ColumnLoader, names: Sequence[str | None]) -> None:
    """A job keeps the depot of its day: the one that is named, or else the vehicle's."""
    batch = loader.batch
    named = loader.convert(lambda name: name and batch.find_or_create(Depot, name, "depot").pk, names)
    homes = {vehicle.pk: vehicle.depot_id for vehicle in batch.index(Vehicle).values()}
    loader.fields["depot_id"] = [
        depot or homes.get(vehicle) for depot, vehicle in zip(named, loader.fields["vehicle_id"], strict=True)
    ]


def _usable_depots(loader: ColumnLoader) -> Sequence[str | None]:
    """The depot of each row. It only adds detail, so an unknown one rejects no event."""
    batch, names = loader.batch, loader.rows.column("depot")
    unknown = {name for name in set(names) if name and name_key(name) not in batch.index(Depot)}
    if batch.create_missing or not unknown:
        return names
    note = _(
        "{file}: unknown depots: {count:,}, such as {example}. Their events take the vehicle's depot "
        "instead, unless the import may add what is missing (--create-missing)."
    )
    batch.notes.append(note.format(file=loader.table.name, count=len(unknown), example=min(unknown)))
    return [None if name in unknown else name for name in names]


def take_slots(loader: ColumnLoader, *, optional: bool = False) -> None:
    """Find each row's component and position. Its vehicle and its kind of event must have been taken."""
    batch, column, fields = loader.batch, loader.rows.column, loader.fields
    fields["component_id"] = loader.convert(partial(_component_id, batch, optional), column("component"))
    fields["position_id"] = loader.convert(
        _Positions(batch), fields["vehicle_id"], fields["component_id"], column("position"), fields["kind"]
    )


def _take_parts_fitted(loader: ColumnLoader) -> None:
    """Take the quantity and the part number. They only add detail, so an unusable one rejects no event."""
    batch, column, file = loader.batch, loader.rows.column, loader.table.name
    odd = {each for each in set(column("quantity")) if each is not None and (each < 1 or each % 1)}
    if "quantity" in loader.rows.cells:
        quantities = [None if each in odd else each for each in column("quantity")]
        loader.fields["quantity"] = loader.convert(loader.cleaner("quantity"), quantities)
    if odd:
        note = _(
            "{file}: a quantity such as {example:g} is no number of parts, so its event counts as one. "
            "To keep litres and returns, import the file as jobs."
        )
        batch.notes.append(note.format(file=file, example=min(odd)))
    numbers = set(filter(None, column("part_number")))
    if (
        unknown := set()
        if batch.create_missing
        else {each for each in numbers if name_key(each) not in batch.index(Part)}
    ):
        note = _(
            "{file}: unknown part numbers: {count:,}, such as {example}. Their events use the usual kit "
            "instead, unless the import may add what is missing (--create-missing)."
        )
        batch.notes.append(note.format(file=file, count=len(unknown), example=min(unknown)))
    if numbers:
        loader.fields["part_id"] = part_ids(loader, unknown=unknown)


def workshop_loader(batch: Batch, table: Table, model: type[Voidable]) -> ColumnLoader:
    loader = ColumnLoader(batch, table, model, {"kind": "event"})
    loader.fields["vehicle_id"] = loader.convert(
        lambda number: find_vehicle(batch, number).pk, loader.rows.column("vehicle")
    )
    return loader


class _Positions:
    """Finds each row's position through `Event.clean`, once for all vehicles of a model."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.vehicles = {vehicle.pk: vehicle for vehicle in batch.index(Vehicle).values()}
        self.components = {component.pk: component for component in batch.index(Component).values()}
        self.settled: dict[tuple[int, int, str | None, str], int | None] = {}

    def __call__(self, vehicle_id: int, component_id: int, name: str | None, kind: str) -> int | None:
        if None in (vehicle_id, component_id, kind):
            return None  # the row has its problem already
        vehicle, component = self.vehicles[vehicle_id], self.components[component_id]
        case = (vehicle.model_id, component_id, name, kind)
        if case not in self.settled:
            position = find_position(self.batch, component, name, vehicle) if name else None
            event = Event(vehicle=vehicle, component=component, position=position, kind=kind)
            event.position_may_be_unknown = True
            event.clean()
            self.settled[case] = event.position_id
        return self.settled[case]


def _component_id(batch: Batch, optional: bool, name: str | None) -> int | None:
    if name is None and optional:
        return None
    if name is None:
        raise ValidationError({"component": _("A value is needed here.")})
    return find_component(batch, name).pk


def meter_unit(text: str) -> str:
    if keyword(text) not in UNIT_SPELLINGS:
        raise ValidationError({"unit": _("“{text}” is not a unit. Use km, mi or h.").format(text=text)})
    return UNIT_SPELLINGS[keyword(text)]


def _reading_unit(text: str | None) -> str:
    if text is None:
        message = _("A reading needs its unit: km, mi or h. A default can give it for the whole file.")
        raise ValidationError({"unit": message})
    return meter_unit(text)


def event_kind(text: str | None) -> str:
    if text is None or keyword(text) not in EVENT_SPELLINGS:
        needed = _("An event is needed here, from a default or from a rule.")
        cause = _("“{text}” is not an event.").format(text=text) if text else needed
        choices = _("Use one of: {events}.").format(events=", ".join(EventKind.values))
        raise ValidationError({"kind": f"{cause} {choices}"})
    return EVENT_SPELLINGS[keyword(text)]


def _column(name: str, kind: Kind = "text", *, aliases: str, required: bool = False, **more: Any) -> Column:
    """A column and the other headings that it is known by, which `aliases` separates by commas."""
    return Column(name, kind, required, tuple(aliases.split(", ")), **more)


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
    years_ahead=FEW_YEARS_AHEAD,
    required=True,
)
ODOMETER = _column(
    "odometer", "meter", aliases="odometer value, meter value, odometer reading, mileage, meter, odo"
)
UNIT = _column("unit", aliases="units, meter unit, odometer unit", choices=UNIT_SPELLINGS)
VOIDED = Column("voided", "flag")
# The surest come first.
_PART_NUMBER_HEADINGS = (
    "part no, part num, part nr, part nbr, p/n, part code, part id, part ref, sku, stock code, "
    "stock number, stock no, item number, item no, item num, item code, item id, item ref no, item ref, "
    "product code, product number, product no, material number, material no, material code, "
    "article number, article no, catalogue number, catalog number, cat no, nsn"
)
PART_NUMBER_HEADINGS = tuple(_PART_NUMBER_HEADINGS.split(", "))
# Beside a vehicle, these may number the line, the vehicle itself or a category.
_UNCLEAR_BESIDE_A_VEHICLE = ("item ", "stock n", "cat no")
PART_FITTED = Column(
    "part_number",
    aliases=tuple(each for each in PART_NUMBER_HEADINGS if not each.startswith(_UNCLEAR_BESIDE_A_VEHICLE)),
)

VEHICLES = RecordKind(
    Layout(
        "vehicles",
        (
            VEHICLE,
            replace(
                _column("model", aliases="vehicle model, vehicle type", required=True),
                may_be_empty=True,  # for a known vehicle
                only_for_new=True,
            ),
            replace(
                _column("in_service", "date", aliases="in service date, in service since", required=True),
                may_be_empty=True,  # where `history_from` is given
                only_for_new=True,
                years_ahead=FEW_YEARS_AHEAD,
            ),
            _column("retired", "date", aliases="retirement date, disposal date"),
            _column("depot", aliases="garage"),
            _column("vin", aliases="chassis number"),
            Column("history_from", "date", years_ahead=FEW_YEARS_AHEAD),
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
            _column("event", aliases="event type", required=True, choices=EVENT_SPELLINGS),
            ODOMETER,
            UNIT,
            Column("position"),
            _column("mode", aliases="failure mode"),
            _column("serial", aliases="serial number, serial no"),
            _column("reference", aliases="job number, work order, work order number, invoice number"),
            _column("cost", "number", aliases="total cost"),
            Column("downtime_hours", "number"),
            _column("quantity", "number", aliases="qty"),
            PART_FITTED,
            _column("batch", aliases="batch number, batch no, lot, lot number, lot no"),
            Column("depot"),
            _column("notes", aliases="note, comments, comment, remarks"),
            Column("description", aliases=("job description", "work done"), supplies=("component", "event")),
            VOIDED,
        ),
    ),
    Event,
    load_events,
    paths={"event": "kind", "part_number": "part__number"},
)
