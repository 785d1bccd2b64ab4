"""Read a file as a table of one of several layouts."""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from django.utils.translation import gettext as _

from fleet.tables.cells import CellReader
from fleet.tables.grids import EXACT, chosen_sheet, open_grids
from fleet.tables.headers import Header, find_headers, usable_header
from fleet.tables.layout import Columns, Layout, Problem, ReadOptions, Table, TableError, UnreadableError
from fleet.tables.mending import can_mend, mend_rows, mending_note
from fleet.tables.months import Month, dated_months, settle_months
from fleet.tables.sections import check_rows_above, check_rows_below
from fleet.tables.totals import Totals

ROWS_AT_ONCE = 500


class Scan(NamedTuple):
    table: Table  # the rows that could be read
    problems: list[Problem]  # about the others


def read_table(
    name: str, content: bytes, layouts: Sequence[Layout], options: ReadOptions | None = None
) -> Table:
    """Read the file as whichever layout its headings match. Raises TableError with every problem found."""
    options = options or ReadOptions()
    try:
        grids, notes = open_grids(content, options)
        header = usable_header(find_headers(chosen_sheet(grids, options.sheet), layouts, options), layouts)
        table, problems = scan_table(name, header, options, notes)
    except UnreadableError as error:
        raise TableError([error.problem(name)]) from error
    if problems:
        raise TableError(problems)
    return table


def scan_table(name: str, header: Header, options: ReadOptions, notes: Sequence[str] = ()) -> Scan:
    """Read the rows under a heading row. Raises UnreadableError if none of them can be trusted."""
    check_rows_above(header)
    scan = _scan(name, header, options, notes, {})
    if scan.problems or header.layout.key:
        check_rows_below(header, body_rows(header), {problem.row or 0 for problem in scan.problems})
    if scan.problems and can_mend(header):
        numbers = {problem.row for problem in scan.problems}
        faulty = (row for row in body_rows(header) if row[0] in numbers)
        if mended := mend_rows(header, faulty, Columns.of(scan.table.rows)):
            return _scan(name, header, options, [*notes, mending_note(header, mended)], mended)
    return scan


def _scan(
    name: str, header: Header, options: ReadOptions, notes: Sequence[str], mended: Mapping[int, list[str]]
) -> Scan:
    header, months = _spread_months(header, options)
    raw, overlong = _gather(header, mended)
    cells = CellReader(name, header, raw, options)
    rows = cells.read()
    message = _(
        "The row has more cells than the {count} headings. A value that holds “{mark}” needs quotation marks."
    ).format(count=len(header.headings), mark=header.grid.separator)
    problems = [*cells.problems, *(Problem(name, message, number) for number in overlong)]
    notes = [*notes, *_notes_on_headings(header, options), *cells.remarks.values()]
    if header.layout.key:
        totals = _totals(header, header.layout.key, rows)
        left_out = set(totals.numbers)
        rows, problems = rows.without(left_out), [each for each in problems if each.row not in left_out]
        notes += [
            *totals.notes(),
            *_note_on_bare_names(header.layout.key, rows.without({each.row for each in problems})),
        ]
    table = Table(
        name,
        header.layout,
        rows,
        [f"{name}: {note}" for note in notes],
        {column.name: header.headings[index] for index, column in header.columns.items()},
        header.ignored,
        dated_months(months, rows.column("year"), header.row),
        cells.unknown_codes,
    )
    return Scan(table.without(problems), sorted(problems, key=lambda problem: problem.row or 0))


def _notes_on_headings(header: Header, options: ReadOptions) -> Iterator[str]:
    if header.guessed:
        taken = (
            f"“{header.headings[index]}” = {header.columns[index].name}" for index in sorted(header.guessed)
        )
        yield _("these headings were matched by their words: {pairs}.").format(pairs=", ".join(taken))
    if header.ignored:
        yield _("ignored the columns {names}.").format(names=", ".join(header.ignored))
    unread = {column.name for column in header.layout.columns} - {
        name for each in header.columns.values() for name in (each.name, each.stands_in_for)
    }
    if unused := sorted(unread & options.map.keys()):
        yield _("no heading stands for {names}, so its codes are not translated.").format(
            names=", ".join(unused)
        )


def _note_on_bare_names(key: str, rows: Columns) -> Iterator[str]:
    """A subheading or a footer looks like a record that has only its name."""
    others = [cells for name, cells in rows.cells.items() if name != key]
    bare = [
        (number, text)
        for number, text, *cells in zip(rows.numbers, rows.column(key), *others, strict=True)
        if cells.count(None) == len(cells)
    ]
    if 0 < len(bare) < len(rows) / 2:
        note = _(
            "rows that hold nothing but {key}: {count:,}, such as “{text}” in row {row}. "
            "If those are subheadings or a footer, delete them."
        )
        yield note.format(key=key, count=len(bare), row=bare[0][0], text=bare[0][1])


def _spread_months(header: Header, options: ReadOptions) -> tuple[Header, dict[str, Month]]:
    """Make each month a column of its own, which is named by its heading."""
    headings = {index: header.headings[index] for index, column in header.columns.items() if column.by_month}
    if not headings:
        return header, {}
    months = settle_months(list(headings.values()), options.date_order, header.row)
    spread = {index: replace(header.columns[index], name=heading) for index, heading in headings.items()}
    return header._replace(columns=header.columns | spread), months


def _totals(header: Header, key: str, rows: Columns) -> Totals:
    keyless = {number for number, text in zip(rows.numbers, rows.column(key), strict=True) if text is None}
    cells = {number: row for number, row in body_rows(header) if number in keyless} if keyless else {}
    return Totals(rows, key, [column.name for column in header.columns.values() if column.adds_up], cells)


def body_rows(header: Header) -> Iterator[tuple[int, list[str]]]:
    """The numbered rows under the headings. Joined files and printed pages repeat those."""
    rows = islice(enumerate(header.grid.rows(), 1), header.row - 1, None)
    headings = next(rows)[1]
    headings = [headings[0].lstrip("\ufeff"), *headings[1:]]
    repeats = (headings, ["\ufeff" + headings[0], *headings[1:]])
    # In a list, a ruled line would pass for a name.
    blank = " \t\u00a0\x1a" + ("-=_`" if header.layout.key else "")
    for number, cells in rows:
        if "".join(cells).strip(blank) and cells not in repeats:
            yield number, cells


def _gather(header: Header, mended: Mapping[int, list[str]]) -> tuple[Columns, list[int]]:
    """The cells of the columns in use, and the numbers of the rows whose cells may have shifted."""
    width, rows = len(header.headings), body_rows(header)
    if mended:
        rows = ((number, mended.get(number, row)) for number, row in rows)
    numbers, overlong = array("l"), []
    cells: dict[int, list[str]] = {index: [] for index in header.columns}
    # Equal texts share one object, which is what lets millions of rows fit in memory.
    shared: dict[str, str] = {}
    while piece := list(islice(rows, ROWS_AT_ONCE)):
        fitting = []
        for number, row in piece:
            if len(row) > width and header.grid.separator and "".join(row[width:]).strip():
                overlong.append(number)
            else:
                numbers.append(number)
                fitting.append(row if len(row) >= width else row + [""] * (width - len(row)))
        for index, column in enumerate(zip(*fitting, strict=False)):
            if index in cells:
                cells[index] += map(shared.setdefault, column, column)
    named: dict[str, list[str]] = {}
    for index, each in cells.items():
        name = header.columns[index].name
        named[name] = list(map(_joined, named[name], each)) if name in named else each
    return Columns(numbers, named), overlong


def _joined(first: str, second: str) -> str:
    return f"{first} {second}".replace(EXACT, "")
