"""Turn the cells under a heading row into typed values. Each different text of a column is read once."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

from django.utils.translation import gettext as _

from fleet.names import name_key
from fleet.tables.conventions import (
    Cell,
    Convention,
    date_meanings,
    number_meanings,
    plain_number,
    show_value,
    split_unit,
    spreadsheet_date,
)
from fleet.tables.grids import EXACT
from fleet.tables.headers import Header
from fleet.tables.layout import Column, Columns, Problem, ReadOptions, UnreadableError
from fleet.tables.measures import Measure, measure_in_heading, split_measure
from fleet.tables.months import month_of
from fleet.tables.text import cell_text, keyword, narrowed
from fleet.units import UNIT_SPELLINGS

FLAG_WORDS = {
    **dict.fromkeys(["yes", "y", "true", "t", "1", "1.0", "1,0", "1.00", "1,00"], True),
    **dict.fromkeys(["no", "n", "false", "f", "0", "0.0", "0,0", "0.00", "0,00"], False),
}
# What exports write in place of a number or date that is not there.
NO_VALUE = {"", "-", "--", "–", "—", "n/a", "na", "#n/a", "null", "none", "nan", "nat", "\\n"}
# And in place of a text. "NA" or "None" could be a name.
NO_TEXT = {"", "NULL", "\\N", "#N/A"}
# What a spreadsheet makes of a long number, such as a barcode.
_SHORTENED_NUMBER = re.compile(r"\d(?:[.,]\d+)?E\+\d+", re.IGNORECASE)
YEARS_BEYOND_DOUBT = 50


class CellReader:
    """Reads one table's cells, and collects its problems, remarks and unknown codes."""

    def __init__(self, name: str, header: Header, raw: Columns, options: ReadOptions) -> None:
        self.name, self.header, self.raw, self.options = name, header, raw, options
        self.problems: list[Problem] = []
        self.remarks: dict[tuple[str, str], str] = {}  # one for each topic and column
        self.unknown_codes: dict[str, list[str]] = {}
        self._headings = {column.name: header.headings[index] for index, column in header.columns.items()}
        self._tidied: dict[str, dict[str, str]] = {}
        not_a_date = _("“{text}” is not a date. Write it as 2024-03-31.")
        self.dates = Convention(_("date order"), "date_order", date_meanings, not_a_date, self._row_of)
        self.numbers = Convention(
            _("decimal mark"), "decimal_mark", number_meanings, _("“{text}” is not a number."), self._row_of
        )

    def read(self) -> Columns:
        """Read every row. A cell that cannot be read is left empty, and noted in `problems`."""
        columns, options = list(dict.fromkeys(self.header.columns.values())), self.options
        for column in columns:
            self._consider(column)
        self.dates.settle(options.date_order)
        self.numbers.settle(options.decimal_mark, self._default_mark())
        cells = {column.name: self._values(column) for column in columns}
        for column in columns:
            if column.kind == "meter":
                self._take_units(column, cells)
            elif column.measures:
                self._take_measures(column, cells)
        for column in self.header.layout.columns:
            if (default := options.defaults.get(column.name)) and (options.kind or not column.own_default):
                value, stated = self._default(column, default), cells.get(column.name, [None] * len(self.raw))
                cells[column.name] = [value if each is None else each for each in stated]
        self._require(cells)
        return Columns(self.raw.numbers, cells)

    def _row_of(self, cell: Cell) -> int:
        return self.raw.numbers[self.raw.cells[cell.column].index(cell.raw)]

    def _texts(self, column: Column) -> Iterable[tuple[str, str]]:
        """Each different cell with its text. Numbers and dates are gone through again, so theirs are kept."""
        tidy, cells = self._tidier(column), self.raw.cells[column.name]
        if column.kind == "text":
            return ((raw, tidy(raw)) for raw in dict.fromkeys(cells))
        if column.name not in self._tidied:
            self._tidied[column.name] = {raw: narrowed(tidy(raw)) for raw in dict.fromkeys(cells)}
        return self._tidied[column.name].items()

    def _tidier(self, column: Column) -> Callable[[str], str]:
        """The function that gives a cell's text, or the meaning that was stated for it."""
        tidy = partial(cell_text, from_csv=self.header.grid.sheet is None)
        names = (
            [column.name] if column.stands_in_for in self._headings else [column.stands_in_for, column.name]
        )
        meanings = {
            name_key(code): text for name in names for code, text in self.options.map.get(name, {}).items()
        }
        return (lambda raw: meanings.get(name_key(text := tidy(raw)), text)) if meanings else tidy

    def _consider(self, column: Column) -> None:
        if column.kind in ("text", "flag"):
            return
        for raw, text in self._texts(column):
            if column.kind == "date":
                self.dates.consider(Cell(column.name, raw, text))
            elif plain_number(text) is None and not raw.startswith(EXACT):
                self.numbers.consider(Cell(column.name, raw, _digits(column, text)))

    def _default_mark(self) -> str | None:
        """The point for comma-separated files, unless a meter value such as 22.000 would become 22."""
        meters = {column.name for column in self.header.columns.values() if column.kind == "meter"}
        doubtful = any(cell.column in meters and "." in cell.text for cell in self.numbers.ambiguous)
        return "point" if self.header.grid.separator == "," and not doubtful else None

    def _values(self, column: Column) -> list[Any]:
        values, faults = {}, {}
        for raw, text in self._texts(column):
            if _is_unknown_code(column, text):
                self.unknown_codes.setdefault(column.name, []).append(text)
            try:
                values[raw] = self._value(column, raw, text)
            except ValueError as error:
                faults[raw] = str(error)
        self._note(column.name, self.raw.cells[column.name], faults)
        return list(map(values.get, self.raw.cells[column.name]))

    def _value(self, column: Column, raw: str, text: str) -> Any:
        if column.kind == "text":
            if "+" in text and _SHORTENED_NUMBER.fullmatch(text):
                self._remark_on_shortened(Cell(column.name, raw, text))
            return None if text in NO_TEXT else text
        if column.kind in ("number", "meter") and (number := plain_number(text)) is not None:
            return number
        if text.lower() in NO_VALUE:
            return None
        if column.kind == "date":
            return self._date(column, text)
        if column.kind == "flag":
            return _flag(text)
        return float(text) if raw.startswith(EXACT) else self.numbers.value(_digits(column, text))

    def _remark_on_shortened(self, cell: Cell) -> None:
        if ("shortened", cell.column) not in self.remarks:
            remark = _(
                "warning: “{text}” in row {row}, column {column}, looks like a long number that a "
                "spreadsheet has shortened. Its last digits may be lost: format the column as text, "
                "and export it again."
            )
            shown = remark.format(text=cell.text, row=self._row_of(cell), column=cell.column)
            self.remarks["shortened", cell.column] = shown

    def _date(self, column: Column, text: str) -> date:
        if counted := spreadsheet_date(text, column.years_ahead):
            remark = _("numbers in {column} are read as a spreadsheet's dates: “{text}” is {day}.")
            return self._said("counted", remark, column, text, counted)
        if column.takes_months and (month := month_of(text)) and month.year:
            remark = _("a month in {column} stands for its first day: “{text}” is {day}.")
            return self._said("month", remark, column, text, date(month.year, month.number, 1))
        day, this_year = self.dates.value(text), date.today().year
        if this_year - YEARS_BEYOND_DOUBT <= day.year <= this_year or str(day.year) in text:
            return day
        if day.year > this_year + column.years_ahead:
            day = day.replace(year=day.year - 100)
        remark = _("the century of a two-digit year in {column} is assumed: “{text}” is {day}.")
        return self._said("century", remark, column, text, day)

    def _said(self, topic: str, remark: str, column: Column, text: str, day: date) -> date:
        shown = remark.format(column=column.name, text=text, day=show_value(day))
        self.remarks.setdefault((topic, column.name), shown)
        return day

    def _take_measures(self, column: Column, cells: dict[str, list[Any]]) -> None:
        """Convert by the unit in a cell or else the heading. An amount's unit fills the column "unit"."""
        texts, values = self._texts(column), cells[column.name]
        written = {raw: unit for raw, text in texts if (unit := split_measure(text, column.measures)[1])}
        heading = self._headings[column.name]
        in_heading = measure_in_heading(heading, column.measures) or Measure()
        if not written and in_heading == Measure():
            return
        units = cells.setdefault("unit", [None] * len(self.raw))
        for index, raw in enumerate(self.raw.cells[column.name]):
            if values[index] is None:
                continue
            measure = written.get(raw, in_heading)
            units[index] = units[index] or measure.name or None
            if measure.factor != 1:
                stated, values[index] = values[index], float(round(values[index] * measure.factor))
                if stated and ("converted", column.name) not in self.remarks:
                    remark = _("“{heading}” is converted: {stated:g} in row {row} is {days:g} days.")
                    facts = {"stated": stated, "row": self.raw.numbers[index], "days": values[index]}
                    self.remarks["converted", column.name] = remark.format(heading=heading, **facts)

    def _take_units(self, column: Column, cells: dict[str, list[Any]]) -> None:
        """Fill the column "unit" from a meter's cell or heading, and note where the two disagree."""
        written = {raw: unit for raw, text in self._texts(column) if (unit := split_unit(text)[1])}
        in_heading = self.header.units.get(column.name)
        if not written and not in_heading:
            return
        units = cells.setdefault("unit", [None] * len(self.raw))
        for index, raw in enumerate(self.raw.cells[column.name]):
            if (unit := written.get(raw, in_heading)) and cells[column.name][index] is not None:
                units[index] = units[index] or unit
                if UNIT_SPELLINGS.get(keyword(units[index])) != unit:
                    message = _("The value is in {unit}, but the row's unit is {stated}.")
                    message = message.format(unit=unit, stated=units[index])
                    self.problems.append(Problem(self.name, message, self.raw.numbers[index], column.name))

    def _default(self, column: Column, text: str) -> Any:
        if column.kind == "text":
            return text
        if column.kind == "flag":
            meanings = {FLAG_WORDS[text.lower()]} if text.lower() in FLAG_WORDS else set()
        else:
            meanings = set((self.dates if column.kind == "date" else self.numbers).meanings_of(text).values())
        if len(meanings) != 1:
            message = _("The default “{text}” is not clear. Write it like 2024-03-31, 1234.5 or yes.")
            raise UnreadableError(message.format(text=text), column=column.name)
        return meanings.pop()

    def _require(self, cells: Mapping[str, list[Any]]) -> None:
        supplied = {name for column in self.header.columns.values() for name in column.supplies}
        supplied |= {column.name for column in self.header.layout.columns if column.may_be_empty}
        faulty = {(problem.row, problem.column) for problem in self.problems}
        message = _("A value is needed here.")
        for name in self.header.layout.required:
            if name not in supplied and None in cells[name]:
                self.problems += [
                    Problem(self.name, message, number, name)
                    for number, value in zip(self.raw.numbers, cells[name], strict=True)
                    if value is None and (number, name) not in faulty
                ]

    def _note(self, column: str, cells: Sequence[str], faults: Mapping[str, str]) -> None:
        if faults:
            self.problems += [
                Problem(self.name, faults[cell], number, column)
                for number, cell in zip(self.raw.numbers, cells, strict=True)
                if cell in faults
            ]


def _digits(column: Column, text: str) -> str:
    return split_unit(text)[0] if column.kind == "meter" else split_measure(text, column.measures)[0]


def _is_unknown_code(column: Column, text: str) -> bool:
    if column.kind == "flag":
        return text.lower() not in NO_VALUE and text.lower() not in FLAG_WORDS
    return bool(column.choices) and text not in NO_TEXT and keyword(text) not in column.choices


def _flag(text: str) -> bool:
    if text.lower() not in FLAG_WORDS:
        raise ValueError(_("“{text}” is neither yes (1) nor no (0).").format(text=text))
    return FLAG_WORDS[text.lower()]
