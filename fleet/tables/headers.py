"""Find a table's heading row, and from it the kind of table."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from fleet.tables.grids import Grid, UnreadableError
from fleet.tables.layout import Column, Layout, name_key
from fleet.units import UNIT_SPELLINGS

ROWS_SEARCHED = 50


class Header(NamedTuple):
    grid: Grid
    row: int
    layout: Layout
    width: int
    columns: dict[int, Column]
    ignored: list[str]
    unit: str | None  # as in "Odometer (km)"

    @property
    def missing(self) -> list[str]:
        found = {column.name for column in self.columns.values()}
        return [name for name in self.layout.required if name not in found]


def find_header(grids: Sequence[Grid], layouts: Sequence[Layout]) -> Header:
    candidates = []
    for grid in grids:
        # Split at the wrong separator, a good file looks broken.
        with suppress(UnreadableError):
            for number, cells in enumerate(islice(grid.rows(), ROWS_SEARCHED), 1):
                candidates += [_match(grid, number, cells, layout) for layout in layouts]
    best = max(candidates, key=lambda header: (len(header.columns), -len(header.missing)), default=None)
    if best is None or not best.columns:
        expected = "; ".join(f"{layout.name}: {', '.join(layout.required)}" for layout in layouts)
        raise UnreadableError(f"No heading row was found. The columns needed are, for {expected}.")
    if best.missing:
        raise UnreadableError(
            f"This looks like a table of {best.layout.name}, but it has no column {', '.join(best.missing)}. "
            f"It needs {', '.join(best.layout.required)}.",
            best.row,
        )
    names = [column.name for column in best.columns.values()]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise UnreadableError(f"Several columns stand for {', '.join(repeated)}. Keep one.", best.row)
    sheets = {each.grid.sheet: None for each in candidates if each.grid.sheet and not each.missing}
    if len(sheets) > 1:
        raise UnreadableError(f"The sheets {', '.join(sheets)} each hold a table. Save each as its own file.")
    return best


def _heading_key(text: str) -> str:
    return re.sub(r"[\W_]+", "", name_key(text))


def _match(grid: Grid, number: int, cells: list[Any], layout: Layout) -> Header:
    headings = [str(cell).strip() for cell in cells]
    present = set(map(_heading_key, headings))
    known = {}
    for column in layout.columns:
        # An alias yields to a column that has the real name.
        for name in (
            (column.name,) if _heading_key(column.name) in present else (column.name, *column.aliases)
        ):
            known[_heading_key(name)] = column
    columns, ignored, unit = {}, [], None
    for index, heading in enumerate(headings):
        bare, _, bracketed = heading.replace("[", "(").partition("(")
        found = known.get(_heading_key(heading))
        with_unit = known.get(_heading_key(bare))
        if with_unit and with_unit.kind == "meter" and _heading_key(bracketed) in UNIT_SPELLINGS:
            found, unit = with_unit, UNIT_SPELLINGS[_heading_key(bracketed)]
        if found:
            columns[index] = found
        elif heading:
            ignored.append(heading)
    return Header(grid, number, layout, len(headings), columns, ignored, unit)
