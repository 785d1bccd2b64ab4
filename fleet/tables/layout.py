"""What a table should hold, what was read, and what was wrong with it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Literal, NamedTuple

from django.utils.translation import gettext as _

Kind = Literal["text", "number", "meter", "date", "flag"]

MOST_PROBLEMS_SHOWN = 20
OPTION_VALUES = {"--date-order": " dmy or mdy", "--decimal-mark": " point or comma"}


@dataclass(frozen=True)
class Column:
    name: str
    # A meter is a number that may carry its unit, in the cell or the heading, for the column "unit".
    kind: Kind = "text"
    required: bool = False
    aliases: tuple[str, ...] = ()
    supplies: tuple[str, ...] = ()  # required columns that can be worked out from this one
    may_be_empty: bool = False  # in a row, even where the column is required
    # A pattern for the words of a heading that no alias fits, in lower case and with single spaces.
    words: str = ""
    free_text: bool = False  # it may hold the file's separator by mistake


@dataclass(frozen=True)
class Layout:
    name: str
    columns: tuple[Column, ...]

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]


@dataclass(frozen=True)
class ReadOptions:
    """What a person states about a file. Whatever is left out is taken from the file, or asked for."""

    date_order: str | None = None  # "dmy" or "mdy"
    decimal_mark: str | None = None  # "point" or "comma"
    legacy_encoding: str = "cp1252"  # tried on text that is not UTF-8
    encoding: str | None = None
    sheet: str | None = None
    kind: str | None = None  # the name of a layout
    columns: Mapping[str, str] = field(default_factory=dict)  # by heading; "" ignores it
    defaults: Mapping[str, str] = field(default_factory=dict)  # by column, for empty or missing cells


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    values: dict[str, Any]  # empty cells are left out


@dataclass(frozen=True)
class Columns(Sequence[Row]):
    """Rows that are held column by column, in a tenth of the memory. An empty cell is None."""

    numbers: Sequence[int]
    cells: Mapping[str, Sequence[Any]]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Columns":
        if isinstance(rows, Columns):
            return rows
        names = dict.fromkeys(name for row in rows for name in row.values)
        cells = {name: [row.values.get(name) for row in rows] for name in names}
        return cls([row.number for row in rows], cells)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        values = {name: cells[index] for name, cells in self.cells.items() if cells[index] is not None}
        return Row(self.numbers[index], values)

    def __iter__(self) -> Iterator[Row]:
        return map(self.__getitem__, range(len(self)))

    def column(self, name: str) -> Sequence[Any]:
        return self.cells.get(name) or [None] * len(self)

    def without(self, numbers: Collection[int | None]) -> "Columns":
        if not numbers:
            return self
        kept = [number not in numbers for number in self.numbers]
        cells = {name: list(compress(cells, kept)) for name, cells in self.cells.items()}
        return Columns(list(compress(self.numbers, kept)), cells)


@dataclass(frozen=True)
class Table:
    name: str
    layout: Layout
    rows: Sequence[Row]
    notes: list[str] = field(default_factory=list)

    def without(self, problems: Sequence["Problem"]) -> "Table":
        """The rows that none of the problems is about."""
        rejected = {problem.row for problem in problems if problem.file == self.name}
        return replace(self, rows=Columns.of(self.rows).without(rejected))


class Problem(NamedTuple):
    file: str
    message: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        row = _("row {number}").format(number=self.row) if self.row else ""
        column = _("column {name}").format(name=self.column) if self.column else ""
        return f"{', '.join(filter(None, (self.file, row, column)))}: {self.message}"


class UnreadableError(ValueError):
    """The whole file cannot be read. `asks` names the field of ReadOptions that would settle it."""

    def __init__(
        self, message: str, row: int | None = None, column: str | None = None, asks: str | None = None
    ) -> None:
        super().__init__(message)
        self.row, self.column, self.asks = row, column, asks

    def problem(self, file: str) -> Problem:
        """The error as a problem of that file, naming the command's option that would settle it."""
        option = f"--{self.asks}".replace("_", "-")
        remedy = " " + _("State it with {option}.").format(option=option + OPTION_VALUES.get(option, ""))
        return Problem(file, f"{self}{remedy if self.asks else ''}", self.row, self.column)


class TableError(ValueError):
    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems = list(problems)
        self.lines = [str(problem) for problem in problems[:MOST_PROBLEMS_SHOWN]]
        if (more := len(problems) - MOST_PROBLEMS_SHOWN) > 0:
            self.lines.append(_("… and {count:,} more problems.").format(count=more))
        super().__init__("\n".join(self.lines))
