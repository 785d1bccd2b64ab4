"""From a file's bytes to grids of cells: one for each sheet, or for each separator it might use."""

import codecs
import csv
import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from python_calamine import CalamineError, CalamineWorkbook

SEPARATORS = ",;\t|"
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# UTF-32's mark begins with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class UnreadableError(ValueError):
    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


class Grid(NamedTuple):
    rows: Callable[[], Iterator[list[Any]]]
    separator: str | None = None
    sheet: str | None = None


def open_grids(content: bytes, legacy_encoding: str) -> tuple[list[Grid], list[str]]:
    """The candidate grids, and notes for the user."""
    if content.startswith(WORKBOOK_SIGNATURES):
        return _sheets(content), []
    text, notes = _decode(content, legacy_encoding)
    if "\0" in text:
        raise UnreadableError("This is not a text table or a workbook. Save it as CSV or XLSX.")
    return [Grid(partial(_split, text, separator), separator) for separator in SEPARATORS], notes


def _sheets(content: bytes) -> list[Grid]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        cells = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in workbook.sheet_names
        }
    except CalamineError as error:
        raise UnreadableError(f"The workbook cannot be read ({error}). Save it again, or as CSV.") from error
    return [Grid(rows.__iter__, sheet=name) for name, rows in cells.items()]


def _decode(content: bytes, legacy_encoding: str) -> tuple[str, list[str]]:
    marked = next((name for mark, name in BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if marked is None and content[:200].count(0) > len(content[:200]) // 3:
        marked = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    try:
        return content.decode(marked or "utf-8"), []
    except UnicodeDecodeError as error:
        if marked:
            raise UnreadableError(
                f"The text is damaged at byte {error.start}. Save it again as UTF-8."
            ) from error
    try:
        note = f"not UTF-8, so it was read as {legacy_encoding}; check names with accents."
        return content.decode(legacy_encoding), [note]
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise UnreadableError(
            f"The text is neither UTF-8 nor {legacy_encoding}. Save it as UTF-8.", row
        ) from error


def _split(text: str, separator: str) -> Iterator[list[str]]:
    # Strict, because an unclosed quotation mark would swallow the rows after it.
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    number = 0
    try:
        for number, cells in enumerate(reader, 1):  # noqa: B007
            yield cells
    except csv.Error as error:
        raise UnreadableError(
            f"The row cannot be split ({error}). Check its quotation marks.", number + 1
        ) from error
