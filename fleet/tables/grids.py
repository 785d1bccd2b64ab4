"""From a file's bytes to grids of text: one for each sheet, or for each separator it might use."""

import csv
import io
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from django.utils.translation import gettext as _
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fleet.names import name_key
from fleet.tables import limits
from fleet.tables.encodings import find_encoding
from fleet.tables.layout import ReadOptions, UnreadableError

SEPARATORS = ",;\t|"
BYTES_SAMPLED = 2000
ZIP_SIGNATURE, XLS_SIGNATURE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Precedes a fraction that a workbook holds as a number, so that no decimal mark is in doubt. No text has it.
EXACT = "\0"


class Grid(NamedTuple):
    rows: Callable[[], Iterator[list[str]]]
    separator: str | None = None
    sheet: str | None = None
    likeliest: bool = False  # its separator is the commonest at the start of the file


def open_grids(content: bytes, options: ReadOptions) -> tuple[list[Grid], list[str]]:
    """The candidate grids, and notes for the user."""
    limits.check_size(len(content))
    if content.startswith((ZIP_SIGNATURE, XLS_SIGNATURE)):
        return _open_workbook(content)
    limits.check_rows(max(content.count(b"\n"), content.count(b"\r")) - 1)
    encoding, notes = find_encoding(content, options)
    commonest = max(SEPARATORS, key=lambda mark: content.count(mark.encode(), 0, BYTES_SAMPLED))
    grids = [
        Grid(partial(_split, content, encoding, mark), mark, likeliest=mark == commonest)
        for mark in SEPARATORS
    ]
    return grids, notes


def _open_workbook(content: bytes) -> tuple[list[Grid], list[str]]:
    try:
        errors = limits.check_archive(content) if content.startswith(ZIP_SIGNATURE) else []
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [
            Grid(_cells(workbook.get_sheet_by_name(sheet.name)).__iter__, sheet=sheet.name)
            for sheet in workbook.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]
    except (UnreadableError, KeyboardInterrupt, SystemExit):
        raise
    # A damaged workbook can end in a panic of calamine's, which is no Exception and cannot be imported.
    except BaseException as error:
        message = _("The workbook cannot be read ({cause}). Save it again without a password, or as CSV.")
        raise UnreadableError(message.format(cause=error)) from error
    note = _("cells that show an error, such as {cell}, count as empty. There are {count:,}.")
    return sheets, [note.format(cell=errors[0], count=len(errors))] if errors else []


def chosen_sheet(sheets: list[Grid], name: str | None) -> list[Grid]:
    if name is None or any(grid.separator for grid in sheets):
        return sheets
    if chosen := [grid for grid in sheets if name_key(grid.sheet or "") == name_key(name)]:
        return chosen
    message = _("The workbook has no sheet “{name}”, only {sheets}.")
    names = ", ".join(str(grid.sheet) for grid in sheets)
    raise UnreadableError(message.format(name=name, sheets=names), asks="sheet")


def _cells(sheet: CalamineSheet) -> list[list[str]]:
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    # A name or date that is merged over several rows holds for each. An amount would be counted twice.
    for (top, left), (bottom, _right) in sheet.merged_cell_ranges or ():
        if top < len(rows) and left < len(rows[top]) and isinstance(rows[top][left], str | date):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    for row in rows:
        row[:] = map(_spelt, row)
    return rows


def _spelt(cell: Any) -> str:
    if isinstance(cell, float):
        # A workbook holds the vehicle number 1234 as 1234.0.
        return str(int(cell)) if cell.is_integer() else f"{EXACT}{cell}"
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    return str(cell).replace(EXACT, "")


def _split(content: bytes, encoding: str, separator: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
    # Strict, because an unclosed quotation mark would swallow the rows after it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):  # noqa: B007
            yield cells
    except csv.Error as error:
        message = _(
            "The row cannot be split ({cause}). Check its quotation marks: one may be stray or never closed."
        )
        raise UnreadableError(message.format(cause=error), number + 1) from error
