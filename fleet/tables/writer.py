"""Write rows for a spreadsheet, where users' text must stay text."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import xlsxwriter

from fleet.tables.text import guarded

ROWS_AT_ONCE = 2000
# The most that Excel holds in a cell. It counts in UTF-16, where an emoji takes two.
MAX_CELL_LENGTH = 32_767
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")

Cells = Iterable[Sequence[Any]]


def to_csv(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> str:
    return "".join(csv_pieces(columns, _cells(columns, rows)))


def to_xlsx(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    return xlsx_bytes(columns, _cells(columns, rows))


def csv_pieces(columns: Sequence[str], rows: Cells, separator: str = ",") -> Iterator[str]:
    """The rows as CSV, in pieces that can be sent or written one after another."""
    remaining = chain([columns], rows)
    while piece := list(islice(remaining, ROWS_AT_ONCE)):
        output = io.StringIO()
        writer = csv.writer(output, delimiter=separator, lineterminator="\n")
        writer.writerows(map(_csv_cell, row) for row in piece)
        yield output.getvalue()


def xlsx_bytes(columns: Sequence[str], rows: Cells, text_columns: Sequence[int] = ()) -> bytes:
    """The rows as a workbook. What is typed into `text_columns` later keeps its leading zeros."""
    output = io.BytesIO()
    options = {"default_date_format": "yyyy-mm-dd", "remove_timezone": True}
    with xlsxwriter.Workbook(output, options) as workbook:
        sheet = workbook.add_worksheet()
        # Left to itself, `write` makes formulas and links of text.
        sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
        for index in text_columns:
            sheet.set_column(index, index, None, workbook.add_format({"num_format": "@"}))
        sheet.write_row(0, 0, list(map(str, columns)), workbook.add_format({"bold": True}))
        for number, row in enumerate(rows, 1):
            # At a cell that it cannot write, xlsxwriter leaves the rest of the row out and returns a code.
            if sheet.write_row(number, 0, list(map(_xlsx_cell, row))):
                raise ValueError(f"Row {number:,} does not fit into a workbook. Take CSV.")
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return output.getvalue()


def _cells(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Cells:
    return ([row.get(column) for column in columns] for row in rows)


def _flat(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False, default=str) if isinstance(value, dict | list) else value


def _xlsx_cell(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value == "":
        return None
    value = _flat(value)
    return _fitted_to_a_cell(value) if isinstance(value, str) else value


def _fitted_to_a_cell(text: str) -> str:
    """The text, or as much of it as a cell holds between two notices of the cut."""
    if len(text) <= MAX_CELL_LENGTH // 2 or len(text.encode("utf-16-le")) <= 2 * MAX_CELL_LENGTH:
        return text
    # A reader sees the start of a cell first, so the notice stands there.
    opening = f"[Cut to fit a cell. The CSV export has all {len(text):,} characters.] "
    closing = " [cut]"
    room = MAX_CELL_LENGTH - len(opening) - len(closing)
    return opening + text.encode("utf-16-le")[: 2 * room].decode("utf-16-le", errors="ignore") + closing


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        # The csv module leaves a lone carriage return unquoted, and it would end the row.
        return guarded(value if "\n" in value else value.replace("\r", "\n"))
    if isinstance(value, float) and _LIKE_THOUSANDS.fullmatch(str(value)):
        return f"{value}0"  # 123.456 could be read as 123456
    return _flat(value)
