"""A made-up bus fleet. The seed is fixed, and the history runs up to the day on which it is loaded."""

from datetime import date

from django.db import transaction

from exchange.catalogue import RECORD_KINDS
from fleet.importing.run import import_tables
from fleet.models import Component, Position, Subsystem, VehicleModel
from fleet.services import save_record
from fleet.tables import Row, Table
from fleetlife.demo.daily_work import add_logistics, add_workshop
from fleetlife.demo.design import COMPONENTS, MODEL_NAMES
from fleetlife.demo.engineering import add_analysis, add_planning
from fleetlife.demo.simulation import Values, simulate
from fleetlife.demo.store import add_store


@transaction.atomic
def load_demo(today: date) -> None:
    _create_catalogue()
    records, buses = simulate(today)
    tables = [
        Table("the demo", kind.layout, _numbered(records[kind.layout.name]))
        for kind in RECORD_KINDS
        if kind.layout.name in records
    ]
    import_tables(tables, RECORD_KINDS, create_missing=True)
    add_store(today, buses)
    add_analysis(today)
    add_planning(today)
    add_logistics(today)
    add_workshop(today)


def _numbered(rows: list[Values]) -> list[Row]:
    """The rows with line numbers, as in a file whose first line is the header."""
    return [Row(line, values) for line, values in enumerate(rows, 2)]


def _create_catalogue() -> None:
    models = {name: save_record(VehicleModel(name=name)) for name in MODEL_NAMES}
    subsystems = {
        name: save_record(Subsystem(name=name)) for name in sorted({each.subsystem for each in COMPONENTS})
    }
    for design in COMPONENTS:
        component = save_record(
            Component(name=design.name, subsystem=subsystems[design.subsystem], unit=design.unit)
        )
        for name in design.positions:
            position = save_record(Position(component=component, name=name))
            position.vehicle_models.set(models[model] for model in design.only_on)
