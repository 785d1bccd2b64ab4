"""Find a table's heading row, and from it the kind of table and the meaning of each column."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from django.utils.translation import gettext as _

from fleet.names import name_key
from fleet.tables.grids import Grid
from fleet.tables.layout import Column, Layout, ReadOptions, UnreadableError
from fleet.tables.text import cell_text
from fleet.units import UNIT_SPELLINGS

ROWS_SEARCHED = 50
_LAST_WORD = re.compile(r"(.+?)(?:[\s_]+in)?[\s_(\[/,]+(\w+)[.)\]\s*:]*")


class Header(NamedTuple):
    grid: Grid
    row: int
    headings: list[str]  # up to the last one that is not empty
    layout: Layout
    columns: dict[int, Column]
    units: dict[str, str]  # by column, as in "Odometer (km)"
    missing: list[str]
    guessed: tuple[int, ...] = ()  # the headings that were matched by their words

    @property
    def ignored(self) -> list[str]:
        return [
            heading for index, heading in enumerate(self.headings) if heading and index not in self.columns
        ]

    @property
    def likeness(self) -> tuple[int, ...]:
        """How well the headings fit the layout, for ranking. Required columns count first."""
        required = sum(column.required or bool(column.supplies) for column in self.columns.values())
        own = sum(not column.supplies for column in self.columns.values())
        return required, own, -len(self.missing), sum(map(bool, self.headings))


def find_headers(grids: Sequence[Grid], layouts: Sequence[Layout], options: ReadOptions) -> list[Header]:
    """The likeliest heading row of each sheet, the best first. It may lack columns, or match none."""
    layouts = [layout for layout in layouts if options.kind in (None, layout.name)]
    best: dict[str | None, Header] = {}
    for grid in grids:
        for number, headings in _first_rows(grid):
            for layout in layouts:
                header = _match(grid, number, headings, layout, options)
                if grid.sheet not in best or header.likeness > best[grid.sheet].likeness:
                    best[grid.sheet] = header
    return sorted(best.values(), key=lambda header: (not header.missing, header.likeness), reverse=True)


def usable_header(headers: Sequence[Header], layouts: Sequence[Layout]) -> Header:
    if not headers or not headers[0].columns:
        expected = "; ".join(f"{layout.name}: {', '.join(layout.required)}" for layout in layouts)
        message = _("No heading row was found. The columns needed are, for {expected}.")
        raise UnreadableError(message.format(expected=expected))
    best = headers[0]
    if best.missing:
        message = _("This looks like a table of {kind}, but it has no column {missing}. It needs {needed}.")
        missing, needed = ", ".join(best.missing), ", ".join(best.layout.required)
        raise UnreadableError(message.format(kind=best.layout.name, missing=missing, needed=needed), best.row)
    names = [column.name for column in best.columns.values()]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        message = _("Several columns stand for {names}. Keep one.")
        raise UnreadableError(message.format(names=", ".join(repeated)), best.row)
    if len(sheets := [str(header.grid.sheet) for header in headers if not header.missing]) > 1:
        message = _("The sheets {names} each hold a table, so the sheet to read is open.")
        raise UnreadableError(message.format(names=", ".join(sheets)), asks="sheet")
    return best


@lru_cache(2000)
def heading_key(text: str) -> str:
    return re.sub(r"[\W_]+", "", name_key(text))


def _first_rows(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    filled = ((number, cells) for number, cells in enumerate(grid.rows(), 1) if any(cells))
    # Split at the wrong separator, a good file looks broken.
    with suppress(UnreadableError):
        for number, cells in islice(filled, ROWS_SEARCHED):
            headings = [cell_text(cell, from_csv=grid.sheet is None) for cell in cells]
            while headings and not headings[-1]:
                headings.pop()
            yield number, headings


def _match(grid: Grid, number: int, headings: list[str], layout: Layout, options: ReadOptions) -> Header:
    stated = {heading_key(heading): name for heading, name in options.columns.items()}
    # A heading that is stated to be a column beats its real name, and that its aliases, in their order.
    claims: dict[int, tuple[int, Column]] = {}
    names = {
        heading_key(alias): (rank, column)
        for column in layout.columns
        for rank, alias in enumerate(column.aliases, 2)
    }
    names |= {heading_key(column.name): (1, column) for column in layout.columns}
    units = {}
    for index, heading in enumerate(headings):
        key, (bare, unit) = heading_key(heading), _split_unit(heading)
        claim = names.get(key)
        if claim is None and bare in names and names[bare][1].kind == "meter":
            claim = names[bare]
        if key in stated:
            claim = next(((0, column) for column in layout.columns if column.name == stated[key]), None)
        if claim:
            claims[index] = claim
            units[index] = unit if claim[1].kind == "meter" else None
    columns = {
        index: column
        for index, (rank, column) in claims.items()
        if not any(other is column and better < rank for better, other in claims.values())
    }
    guessed = _by_words(headings, layout, columns, {*stated, *names})
    columns = dict(sorted((columns | guessed).items()))
    given = {name for column in columns.values() for name in (column.name, *column.supplies)}
    missing = [name for name in layout.required if name not in given and not options.defaults.get(name)]
    named_units = {column.name: unit for index, column in columns.items() if (unit := units.get(index))}
    return Header(grid, number, headings, layout, columns, named_units, missing, tuple(guessed))


def _by_words(
    headings: list[str], layout: Layout, found: dict[int, Column], known: set[str]
) -> dict[int, Column]:
    """Match unknown headings by their words, where one heading fits one column and neither has a rival."""
    wanted = [column for column in layout.columns if column.words and column not in found.values()]
    fits = [
        (index, column)
        for column in wanted
        for index, heading in enumerate(headings)
        if heading_key(heading) not in known and re.fullmatch(column.words, _words(heading))
    ]
    return {
        index: column
        for index, column in fits
        if sum(index == other or column is rival for other, rival in fits) == 1
    }


def _words(heading: str) -> str:
    """The words of a heading: "BscStartDate" gives "bsc start date", and "PMType" gives "pm type"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", heading[:100])
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _split_unit(heading: str) -> tuple[str | None, str | None]:
    """Split a heading and its unit: "Odometer (km)" gives ("odometer", "km"), "Miles" (None, "mi")."""
    match = _LAST_WORD.fullmatch(heading.lower()) if len(heading) < 100 else None
    if match and match[2] in UNIT_SPELLINGS:
        return heading_key(match[1]), UNIT_SPELLINGS[match[2]]
    return None, UNIT_SPELLINGS.get(heading_key(heading))
