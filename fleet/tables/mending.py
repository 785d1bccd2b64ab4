"""Mend a row whose free text holds the separator without quotation marks, where only one reading fits."""

from collections.abc import Iterable, Mapping, Sequence

from django.utils.translation import ngettext

from fleet.tables.cells import NO_VALUE
from fleet.tables.conventions import date_meanings, number_meanings, split_unit
from fleet.tables.headers import Header
from fleet.tables.layout import Column, Columns


def can_mend(header: Header) -> bool:
    return bool(header.grid.separator) and any(column.free_text for column in header.columns.values())


def mend_rows(header: Header, faulty: Iterable[tuple[int, list[str]]], good: Columns) -> dict[int, list[str]]:
    """The cells of each faulty row that can be mended. `good` holds the other rows, as they were read."""
    last = header.columns.get(len(header.headings) - 2)
    usual = set(good.column(last.name)) if last and last.kind == "text" and not last.free_text else set()
    mended = {number: _mended(header, cells, usual) for number, cells in faulty}
    return {number: cells for number, cells in mended.items() if cells}


def mending_note(header: Header, mended: Mapping[int, Sequence[str]]) -> str:
    number, cells = next(iter(mended.items()))
    note = ngettext(
        "row {number} had a “{mark}” in its text without quotation marks. It is read as: {cells}.",
        "{count:,} rows had a “{mark}” in their text without quotation marks. "
        "Row {number} is read as: {cells}.",
        len(mended),
    )
    shown = ", ".join(f"{column.name} “{cells[index]}”" for index, column in header.columns.items())
    return note.format(count=len(mended), number=number, mark=header.grid.separator, cells=shown)


def _mended(header: Header, cells: list[str], usual_before_last: set[str]) -> list[str] | None:
    width = len(header.headings)
    if len(cells) < width or "".join(cells[width + 1 :]).strip():
        return None
    cells = [*cells, ""][: width + 1]
    # Without its last value, a shifted row has the right width. A code in the wrong column gives it away.
    if not cells[width].strip() and cells[width - 1].strip() not in usual_before_last:
        return None
    fitting = []
    for index in range(width):
        column = header.columns.get(index)
        # A name or code is taken to hold no separator. A number may, and is then a rival reading.
        if column and column.kind == "text" and not column.free_text:
            continue
        text = str(header.grid.separator).join(cells[index : index + 2])
        joined = [*cells[:index], text, *cells[index + 2 :]]
        if cells[index + 1].strip() and all(_fits(each, joined[at]) for at, each in header.columns.items()):
            fitting.append((column, joined))
    if len(fitting) != 1:
        return None
    column, joined = fitting[0]
    return joined if column and column.free_text else None


def _fits(column: Column, cell: str) -> bool:
    text = cell.strip()
    if column.kind in ("text", "flag") or text.lower() in NO_VALUE:
        return True
    if column.kind == "date":
        return bool(date_meanings(text))
    return bool(number_meanings(split_unit(text)[0] if column.kind == "meter" else text))
