"""Turn the cells under a heading row into typed values."""

import unicodedata
from collections.abc import Sequence
from datetime import date, datetime
from itertools import islice
from typing import Any

from fleet.tables.conventions import Convention
from fleet.tables.dates import date_meanings
from fleet.tables.grids import UnreadableError, open_grids
from fleet.tables.headers import Header, find_header
from fleet.tables.layout import Column, Layout, Problem, ReadOptions, Row, Table, TableError
from fleet.tables.numbers import number_meanings, split_unit
from fleet.units import UNIT_SPELLINGS

FLAG_WORDS = {
    **dict.fromkeys(["yes", "y", "true", "1", "1.0", "1,0", "1.00", "1,00"], True),
    **dict.fromkeys(["no", "n", "false", "0", "0.0", "0,0", "0.00", "0,00"], False),
}
# What exports write in place of a number or date that is not there.
NO_VALUE = {"-", "–", "—", "n/a", "na", "#n/a", "null", "none", "nan"}


def read_table(
    name: str, content: bytes, layouts: Sequence[Layout], options: ReadOptions | None = None
) -> Table:
    """Read the file as whichever layout its headings match. Raises TableError with every problem found."""
    options = options or ReadOptions()
    try:
        grids, notes = open_grids(content, options.legacy_encoding)
        header = find_header(grids, layouts)
        rows = _RowReader(name, header).read_all(options)
    except UnreadableError as error:
        raise TableError([Problem(name, str(error), error.row)]) from error
    if header.ignored:
        notes.append(f"ignored the columns {', '.join(header.ignored)}.")
    return Table(name, header.layout, rows, [f"{name}: {note}" for note in notes])


class _RowReader:
    def __init__(self, name: str, header: Header) -> None:
        self.name = name
        self.header = header
        self.problems: list[Problem] = []
        self.dates = Convention(
            "date order", "--date-order dmy or mdy", date_meanings, "is not a date. Write it as 2024-03-31."
        )
        self.numbers = Convention(
            "decimal mark", "--decimal-mark point or comma", number_meanings, "is not a number."
        )

    def read_all(self, options: ReadOptions) -> list[Row]:
        rows = []
        body = islice(self.header.grid.rows(), self.header.row, None)
        for number, cells in enumerate(body, self.header.row + 1):
            texts = [_text(cell) for cell in cells]
            if any(texts):
                rows.append(self._read_row(Row(number, {}), cells, texts))
        self.problems += self.dates.settle(self.name, options.date_order)
        self.problems += self.numbers.settle(self.name, options.decimal_mark, self._default_mark())
        if self.problems:
            raise TableError(sorted(self.problems, key=lambda problem: problem.row or 0))
        return rows

    def _default_mark(self) -> str | None:
        """Comma-separated files use the decimal point, but a meter value of 22.000 is hardly 22."""
        meters = {column.name for column in self.header.columns.values() if column.kind == "meter"}
        doubtful = any(cell.column in meters and "." in cell.text for cell in self.numbers.open_cells)
        return "point" if self.header.grid.separator == "," and not doubtful else None

    def _read_row(self, row: Row, cells: list[Any], texts: list[str]) -> Row:
        if any(texts[self.header.width :]):
            message = (
                f"The row has more cells than the {self.header.width} headings. "
                f"A value that holds “{self.header.grid.separator}” needs quotation marks."
            )
            self.problems.append(Problem(self.name, message, row.number))
            return row
        # Meters last, so that their unit can be checked against the unit column.
        for index, column in sorted(self.header.columns.items(), key=lambda item: item[1].kind == "meter"):
            text = texts[index] if index < len(texts) else ""
            try:
                if text and (column.kind == "text" or text.lower() not in NO_VALUE):
                    self._read_cell(row, column, cells[index], text)
                elif column.required:
                    raise ValueError("A value is needed here.")
            except ValueError as error:
                self.problems.append(Problem(self.name, str(error), row.number, column.name))
        return row

    def _read_cell(self, row: Row, column: Column, cell: Any, text: str) -> None:
        if column.kind == "text":
            row.values[column.name] = text
        elif column.kind == "date":
            self.dates.read(row, column.name, text)
        elif column.kind == "flag":
            if text.lower() not in FLAG_WORDS:
                raise ValueError(f"“{text}” is neither yes (1) nor no (0).")
            row.values[column.name] = FLAG_WORDS[text.lower()]
        else:
            if column.kind == "meter":
                text = self._take_unit(row, text)
            if isinstance(cell, int | float) and not isinstance(cell, bool):
                row.values[column.name] = float(cell)
            else:
                self.numbers.read(row, column.name, text)

    def _take_unit(self, row: Row, text: str) -> str:
        digits, written = split_unit(text)
        if unit := written or self.header.unit:
            stated = row.values.setdefault("unit", unit)
            if UNIT_SPELLINGS.get(stated.lower()) != unit:
                raise ValueError(f"“{text}” is in {unit}, but the row's unit is {stated}.")
        return digits


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return (
            cell.strip()
            if cell.isascii()
            else unicodedata.normalize("NFC", cell).strip().strip("\ufeff\u200b")
        )
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))  # a workbook holds the vehicle number 1234 as 1234.0
    if isinstance(cell, date):
        return (cell.date() if isinstance(cell, datetime) else cell).isoformat()
    return str(cell)
