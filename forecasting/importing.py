"""The record files of logistics: parts and stock counts."""

from typing import Any

from django.core.exceptions import ValidationError

from fleet.importing.batch import Batch, RecordKind, Tally, money, validated
from fleet.importing.components import find_component
from fleet.models import Depot
from fleet.tables import Column, Layout, Table
from forecasting.models import ComponentPart, Part, StockCount, Supplier

WHOLE_NUMBERS = ("lead_time_days", "pack_size", "min_order", "on_hand")


def _load_parts(batch: Batch, table: Table, tally: Tally) -> None:
    for row in table.rows:
        with batch.reading(table, row, {"number": "part_number", "part": "part_number"}):
            values = _with_whole_numbers(row.values)
            served = values.pop("component", None)
            if "supplier" in values:
                values["supplier"] = batch.find_or_create(
                    Supplier, values["supplier"], "supplier", always=True
                )
            if "unit_cost" in values:
                values["unit_cost"] = money(values["unit_cost"])
            part, changed = batch.upsert(Part(number=values.pop("part_number")), values, table, row)
            if served:
                use = ComponentPart(component=find_component(batch, served))
                changed = batch.upsert(use, {"part": part}, table, row)[1] or changed
            tally.count(changed)


def _load_stock(batch: Batch, table: Table, tally: Tally) -> None:
    counts = []
    for row in table.rows:
        with batch.reading(table, row):
            values = _with_whole_numbers(row.values)
            remedy = "Correct the number, or import the part too."
            values["part"] = batch.find(Part, values.pop("part_number"), "part_number", remedy)
            if "depot" in values:
                values["depot"] = batch.find_or_create(Depot, values["depot"], "depot")
            counts.append(validated(StockCount(**values)))
    batch.add_new(StockCount, counts, tally)


def _with_whole_numbers(cells: dict[str, Any]) -> dict[str, Any]:
    values = dict(cells)
    for name in values.keys() & WHOLE_NUMBERS:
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
STOCK = RecordKind(
    Layout(
        "stock",
        (
            PART_NUMBER,
            Column("date", "date", required=True),
            Column("on_hand", "number", required=True),
            Column("depot"),
            Column("end_of_day", "flag"),
        ),
    ),
    StockCount,
    _load_stock,
)
KINDS = [PARTS, STOCK]
