"""Find a table's heading row, and from it the kind of table and the meaning of each column."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from django.utils.translation import gettext as _

from fleet.names import name_key
from fleet.tables.grids import Grid
from fleet.tables.layout import Column, Layout, Match, ReadOptions, UnreadableError
from fleet.tables.months import month_headings
from fleet.tables.text import cell_text
from fleet.units import UNIT_SPELLINGS

ROWS_SEARCHED = 50
WITH_A_UNIT = 1000  # such a heading ranks below all plain ones
_LAST_WORD = re.compile(r"(.+?)(?:[\s_]+in)?[\s_(\[/,]+(\w+)[.)\]\s*:]*")


class Header(NamedTuple):
    grid: Grid
    row: int
    headings: list[str]  # up to the last one that is not empty
    layout: Layout
    columns: dict[int, Column]
    units: dict[str, str]  # by column, as in "Odometer (km)"
    missing: list[str]
    guessed: tuple[int, ...] = ()  # the headings that are vague, or were matched by their words

    @property
    def ignored(self) -> list[str]:
        return [
            heading for index, heading in enumerate(self.headings) if heading and index not in self.columns
        ]

    @property
    def likeness(self) -> tuple[int, ...]:
        """How well the headings fit the layout, for ranking. Required columns count first."""
        columns = [column for column in self.columns.values() if not column.by_month]
        required = sum(column.required or column.telling or bool(column.supplies) for column in columns)
        required += max((len(each.supplies) for each in self.columns.values() if each.by_month), default=0)
        own = sum(not column.supplies for column in columns)
        return required, own, -len(self.missing), sum(map(bool, self.headings))


def find_headers(grids: Sequence[Grid], layouts: Sequence[Layout], options: ReadOptions) -> list[Header]:
    """The likeliest heading row of each sheet, the best first. It may lack columns, or match none."""
    layouts = [layout for layout in layouts if options.kind in (None, layout.name)]
    found: dict[str | None, list[Header]] = defaultdict(list)
    broken = None
    for grid in grids:
        try:
            for number, headings in _first_rows(grid):
                for layout in layouts:
                    if _fits(header := _match(grid, number, headings, layout, options), options):
                        found[grid.sheet].append(header)
        except UnreadableError as error:
            # Split at the wrong separator, a good file looks broken.
            broken = error if grid.likeliest else broken
    best = list(map(_likeliest, found.values()))
    if broken and all(header.missing for header in best):
        raise broken
    return sorted(best, key=lambda header: (not header.missing, header.likeness), reverse=True)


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
    names = [column.name for column in best.columns.values() if not column.several]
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


def columns_named(headings: Sequence[str], layout: Layout) -> set[Column]:
    """The columns that these headings are names of."""
    names = _known_headings(layout)
    return {names[key][1] for key in map(heading_key, headings) if key in names}


def _first_rows(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    filled = ((number, cells) for number, cells in enumerate(grid.rows(), 1) if any(cells))
    for number, cells in islice(filled, ROWS_SEARCHED):
        headings = [cell_text(cell, from_csv=grid.sheet is None) for cell in cells]
        while headings and not headings[-1]:
            headings.pop()
        yield number, headings


def _likeliest(headers: Sequence[Header]) -> Header:
    """The best fit. One that lacks columns yields to a whole one that explains more of the headings."""
    best = max(headers, key=lambda header: header.likeness)
    whole = max((each for each in headers if not each.missing), key=lambda each: each.likeness, default=best)
    return whole if best.missing and len(whole.columns) > len(best.columns) - len(best.missing) else best


def _fits(header: Header, options: ReadOptions) -> bool:
    if options.kind or header.layout.fits is None:
        return True
    keys = list(map(heading_key, header.headings))
    # A heading that a person has mapped counts as the column's own name.
    stated = {heading_key(heading): heading_key(name) for heading, name in options.columns.items()}
    keys = [stated.get(key, key) for key in keys]
    found = {column.name: keys[index] for index, column in header.columns.items()}
    vague = {header.columns[index].name for index in header.guessed}
    return header.layout.fits(Match(found, keys, vague, options.defaults.keys()))


@lru_cache(100)
def _known_headings(layout: Layout) -> dict[str, tuple[int, Column]]:
    """The column of each heading, with its rank: the column's name beats its aliases, in their order."""
    names: dict[str, tuple[int, Column]] = {}
    with_units: dict[str, tuple[int, Column]] = {}
    for column in layout.columns:
        for rank, alias in enumerate(column.aliases, 2):
            names[heading_key(alias)] = (rank, column)
        for rank, name in enumerate((column.name, *column.aliases), 1):
            with_units |= dict.fromkeys(_with_units(name, column), (rank + WITH_A_UNIT, column))
    return with_units | names | {heading_key(column.name): (1, column) for column in layout.columns}


@lru_cache(1000)
def _with_units(name: str, column: Column) -> frozenset[str]:
    """A heading's keys if it carries one of the column's units, as in "Lead time in weeks"."""
    key = heading_key(name)
    return frozenset(f"{key}{joint}{unit}" for unit in column.measures for joint in ("", "in"))


def _match(grid: Grid, number: int, headings: list[str], layout: Layout, options: ReadOptions) -> Header:
    stated = {heading_key(heading): name for heading, name in options.columns.items()}
    claims: dict[int, tuple[int, Column]] = {}
    names, units = _known_headings(layout), {}
    for index, heading in enumerate(headings):
        key, (bare, unit) = heading_key(heading), _split_unit(heading)
        claim = names.get(key)
        if claim is None and bare in names and names[bare][1].kind == "meter":
            claim = names[bare]
        # A heading that is stated to be a column beats every other.
        if key in stated:
            claim = next(((0, column) for column in layout.columns if column.name == stated[key]), None)
        if claim:
            claims[index] = claim
            units[index] = unit if claim[1].kind == "meter" else None
    columns = {
        index: column
        for index, (rank, column) in claims.items()
        if column.several or not any(other is column and better < rank for better, other in claims.values())
    }
    free = {
        index: heading
        for index, heading in enumerate(headings)
        if heading and index not in claims and heading_key(heading) not in stated
    }
    vague = _by_fallbacks(free, layout, columns)
    guessed = _by_words(
        headings, layout, columns | vague, {*stated, *(names.keys() & map(heading_key, headings))}
    )
    columns = guessed | vague | columns
    columns = dict(sorted(_with_months(free, layout, columns).items()))
    given = {name for column in columns.values() for name in (column.name, *column.supplies)}
    missing = [name for name in layout.required if name not in given and not options.defaults.get(name)]
    named_units = {column.name: unit for index, column in columns.items() if (unit := units.get(index))}
    unsure = tuple(index for index in (*guessed, *vague) if index in columns)
    return Header(grid, number, headings, layout, columns, named_units, missing, unsure)


def _by_fallbacks(free: dict[int, str], layout: Layout, found: dict[int, Column]) -> dict[int, Column]:
    """Give the vague headings, such as "Item", to the first columns that still lack a heading."""
    places = {heading_key(heading): index for index, heading in reversed(free.items())}
    taken: dict[int, Column] = {}
    for column, choices in _fallback_keys(layout):
        key = next((key for keys in choices for key in places if key in keys), None)
        if key and column not in found.values():
            taken[places.pop(key)] = column
    return taken


@lru_cache(100)
def _fallback_keys(layout: Layout) -> list[tuple[Column, list[frozenset[str]]]]:
    """Each column that takes vague headings, with the keys of each such heading."""
    return [
        (column, [_with_units(name, column) | {heading_key(name)} for name in column.fallbacks])
        for column in layout.columns
        if column.fallbacks
    ]


def _with_months(free: dict[int, str], layout: Layout, found: dict[int, Column]) -> dict[int, Column]:
    """Add the headings that name months, if the layout takes them in place of columns that it lacks."""
    monthly = next((column for column in layout.columns if column.by_month), None)
    names = {column.name for column in found.values()}
    if monthly is None or layout.key not in names or names >= set(monthly.supplies):
        return found
    if not (months := month_headings(free)):
        return found
    # Beside the months, a quantity is their total or their average.
    others = {index: each for index, each in found.items() if not (each.required and each.adds_up)}
    return others | dict.fromkeys(months, monthly)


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


@lru_cache(2000)
def _words(heading: str) -> str:
    """The words of a heading: "BscStartDate" gives "bsc start date", and "PMType" gives "pm type"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", heading[:100])
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


@lru_cache(2000)
def _split_unit(heading: str) -> tuple[str | None, str | None]:
    """Split a heading and its unit: "Odometer (km)" gives ("odometer", "km"), "Miles" (None, "mi")."""
    match = _LAST_WORD.fullmatch(heading.lower()) if len(heading) < 100 else None
    if match and match[2] in UNIT_SPELLINGS:
        return heading_key(match[1]), UNIT_SPELLINGS[match[2]]
    return None, UNIT_SPELLINGS.get(heading_key(heading))
