"""The record file of part numbers, with their suppliers and the components that they serve."""

from typing import Any

from django.core.exceptions import ValidationError

from fleet.importing.batch import Batch, Change, RecordKind, Tally, money
from fleet.importing.components import find_component
from fleet.models import Component, ComponentPart, Part, Supplier
from fleet.tables import Column, Layout, Table


def _load_parts(batch: Batch, table: Table, tally: Tally) -> None:
    for row in table.rows:
        with batch.reading(table, row, {"number": "part_number", "part": "part_number"}):
            values = with_whole_numbers(row.values, "lead_time_days", "pack_size", "min_order")
            served = values.pop("component", None)
            if "supplier" in values:
                values["supplier"] = batch.find_or_create(
                    Supplier, values["supplier"], "supplier", always=True
                )
            if "unit_cost" in values:
                values["unit_cost"] = money(values["unit_cost"])
            part, changed = batch.upsert(Part(number=values.pop("part_number")), values, table, row)
            if served:
                changed = _serve(batch, find_component(batch, served), part) or changed
            tally.count(changed)


def _serve(batch: Batch, component: Component, part: Part) -> Change:
    line = component.kit.filter(vehicle_model=None, position=None).first() or ComponentPart(
        component=component
    )
    if line.part_id == part.pk:
        return None
    change: Change = "updated" if line.pk else "added"
    line.part = part
    batch.save(line)
    return change


def with_whole_numbers(cells: dict[str, Any], *columns: str) -> dict[str, Any]:
    """A copy of a row's cells in which these columns hold integers. A fraction is refused."""
    values = dict(cells)
    for name in values.keys() & columns:
        if not values[name].is_integer():
            raise ValidationError({name: f"{values[name]:g} is not a whole number."})
        values[name] = int(values[name])
    return values


PART_NUMBER = Column("part_number", required=True)
PARTS = RecordKind(
    Layout(
        "parts",
        (
            Column("component", required=True, may_be_empty=True),  # a successor serves none yet
            PART_NUMBER,
            Column("supplier"),
            Column("lead_time_days", "number"),
            Column("pack_size", "number"),
            Column("min_order", "number"),
            Column("unit_cost", "number"),
            Column("service_level", "number"),
        ),
    ),
    Part,
    _load_parts,
)
