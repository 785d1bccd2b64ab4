"""Notice a file that holds several tables, one under another. Reading it as one would mix them up."""

from collections.abc import Collection, Iterable, Sequence
from itertools import islice, takewhile

from django.utils.translation import gettext as _

from fleet.tables.conventions import date_meanings, number_meanings
from fleet.tables.grids import EXACT
from fleet.tables.headers import Header, columns_named
from fleet.tables.layout import UnreadableError


def check_rows_above(header: Header) -> None:
    """Raise UnreadableError if another table stands above the heading row, where a title would."""
    above = [_filled(cells) for cells in islice(header.grid.rows(), header.row - 1)]
    for number, cells in enumerate(above, 1):
        records = list(takewhile(_may_be_a_record, above[number:]))
        if _may_be_headings(cells) and records and _is_a_table(header, cells, records):
            raise _several_tables(number, header.row)


def _is_a_table(header: Header, headings: list[str], records: list[list[str]]) -> bool:
    """Tell a table from a title block, which has labelled values, or one line such as the day of printing."""
    if any(column.kind in ("number", "meter") for column in columns_named(headings, header.layout)):
        return True
    return len(records) > 1 and all(len(record) > 2 and not record[0].endswith(":") for record in records)


def check_rows_below(header: Header, rows: Iterable[tuple[int, list[str]]], faulty: Collection[int]) -> None:
    """Raise UnreadableError if one of the rows holds the headings of another table.

    Such a row is among the `faulty` ones, unless the table is a list, in which any text can be a name.
    """
    previous, set_apart, suspect = header.row, False, None
    for number, row in rows:
        if suspect == previous == number - 1 and _may_be_a_record(_filled(row)):
            raise _several_tables(header.row, previous)
        if (number in faulty or header.layout.key) and _may_be_headings(cells := _filled(row)):
            if len(columns_named(cells, header.layout)) > max(len(cells) // 3, 1):
                raise _several_tables(header.row, number)
            if number in faulty and (set_apart or number > previous + 1):
                suspect = number
        previous, set_apart = number, not any(row[1:])


def _filled(row: Sequence[str]) -> list[str]:
    return [text for cell in row if (text := cell.strip().strip(EXACT))]


def _is_value(text: str) -> bool:
    return any(map(str.isdigit, text)) and bool(number_meanings(text) or date_meanings(text))


def _may_be_headings(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and not any(map(_is_value, cells))


def _may_be_a_record(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and any(map(_is_value, cells))


def _several_tables(first: int, second: int) -> UnreadableError:
    message = _(
        "The file holds several tables, with headings in rows {first} and {second}. Which is meant? "
        "Give each table a file or a sheet of its own."
    )
    return UnreadableError(message.format(first=first, second=second), second)
