"""The record file of stock counts."""

from fleet.importing.batch import Batch, RecordKind, Tally, validated
from fleet.importing.parts import PART_NUMBER
from fleet.models import Depot, Part
from fleet.tables import Column, Layout, Table
from forecasting.models import StockCount


def _load_stock(batch: Batch, table: Table, tally: Tally) -> None:
    counts = []
    for row in table.rows:
        with batch.reading(table, row):
            values = dict(row.values)
            remedy = "Correct the number, or import the part too."
            values["part"] = batch.find(Part, values.pop("part_number"), "part_number", remedy)
            if "depot" in values:
                values["depot"] = batch.find_or_create(Depot, values["depot"], "depot")
            counts.append(validated(StockCount(**values)))
    batch.add_new(StockCount, counts, tally)


STOCK = RecordKind(
    Layout(
        "stock",
        (
            PART_NUMBER,
            Column("date", "date", required=True),
            Column("on_hand", "number", required=True),
            Column("depot", aliases=("warehouse",)),
            Column("bin"),
            Column("end_of_day", "flag"),
        ),
    ),
    StockCount,
    _load_stock,
)
