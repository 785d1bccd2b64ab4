"""The record file of part numbers, with their suppliers and the kits that they belong to."""

from fleet.importing.batch import Batch, Change, RecordKind, Tally
from fleet.importing.kit_rows import load_kits
from fleet.importing.part_columns import KIT, KIT_QUANTITY, PART_DETAILS, PART_NUMBER, names_vehicles
from fleet.importing.part_details import PartList
from fleet.models import Part
from fleet.tables import Layout, Table
from fleet.tables.layout import Match


def _load_parts(batch: Batch, table: Table, tally: Tally) -> None:
    parts = PartList(batch, table)
    changes: dict[int, Change] = {}
    for index, row in enumerate(table.rows):
        with batch.reading(table, row, {"number": "part_number"}):
            changes[row.number] = parts.state(row.values["part_number"], parts.details_at(index), row)
    parts.store()
    in_kits = load_kits(batch, table, KIT_QUANTITY.name)
    for number, change in changes.items():
        tally.count(in_kits.get(number) or change)


def _fits(match: Match) -> bool:
    if match.columns.get("part_number") == "partnumber" and "component" in match.columns:
        return True
    # One word such as "Part" or "Item" may be any cell of any table.
    telling = len(match.columns) > 1 or match.columns.get("part_number") == "partnumber"
    return telling and not names_vehicles(match)


PARTS = RecordKind(
    Layout(
        "parts",
        (KIT[0], PART_NUMBER, *PART_DETAILS, *KIT[1:], KIT_QUANTITY),
        key=PART_NUMBER.name,
        fits=_fits,
    ),
    Part,
    _load_parts,
    # A part makes a row for each kit that it is in.
    paths={
        "component": "uses__component",
        "model": "uses__vehicle_model",
        "position": "uses__position",
        "quantity": "uses__quantity",
    },
)
