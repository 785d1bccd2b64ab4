"""What a table should hold, what was read, and what was wrong with it."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import compress
from typing import Any, Literal, NamedTuple

from django.utils.translation import gettext as _

from fleet.tables.measures import Measures

Kind = Literal["text", "number", "meter", "date", "flag"]

MAX_PROBLEMS_SHOWN = 20
# How far ahead a two-digit year may lie: for a plan, and for something that has happened or soon will.
YEARS_AHEAD, FEW_YEARS_AHEAD = 20, 5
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
    only_for_new: bool = False  # though required, a table that only changes known records may lack it
    # A pattern for the words of a heading that no alias fits, in lower case and with single spaces.
    words: str = ""
    free_text: bool = False  # it may hold the file's separator by mistake
    fallbacks: tuple[str, ...] = ()  # vague headings, taken only if nothing else stands for the column
    telling: bool = False  # it points to this kind of table as much as a required column does
    extra: bool = False  # read if it is there, but left out of templates and exports
    # Another kind has this column in another sense, so a default holds only where the file's kind is stated.
    own_default: bool = False
    stands_in_for: str = ""  # it takes the codes that are stated for that column, if the file lacks it
    several: bool = False  # several headings may stand for it; their texts are joined
    by_month: bool = False  # each heading that names a month stands for it, as a column of its own
    takes_months: bool = False  # a cell may name a month, which stands for its first day
    years_ahead: int = YEARS_AHEAD
    adds_up: bool = False  # a row of totals states its sum
    measures: Measures = field(default_factory=dict, compare=False)  # units for its heading or cells
    # For a column of fixed words: the meaning of each spelling. Other texts are asked about as codes.
    choices: Mapping[str, str] = field(default_factory=dict, compare=False)


class Match(NamedTuple):
    """What a row of headings offers to a layout. Headings are in the form of `heading_key`."""

    columns: Mapping[str, str]  # the heading of each column that was found
    headings: Collection[str]  # all of them
    vague: Collection[str]  # the columns that were found by a vague heading
    defaults: Collection[str]  # the columns that have a default


@dataclass(frozen=True)
class Layout:
    name: str
    columns: tuple[Column, ...]
    key: str | None = None  # For a list, which may have rows of totals: the column that names a record.
    fits: Callable[[Match], bool] | None = None  # rules the layout out, unless the kind is stated

    def __hash__(self) -> int:
        return hash(self.name)  # Hashing every column would slow the search for the heading row.

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]

    @property
    def own_columns(self) -> list[Column]:
        return [column for column in self.columns if not column.extra]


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
    map: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by column: what each code means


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
    headings: Mapping[str, str] = field(default_factory=dict)  # by column, as the file has them
    ignored: Sequence[str] = ()  # the other headings
    months: Mapping[str, date] = field(default_factory=dict)  # by column, if there is one for each month
    unknown_codes: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by column of fixed words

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
        self.lines = [str(problem) for problem in problems[:MAX_PROBLEMS_SHOWN]]
        if (more := len(problems) - MAX_PROBLEMS_SHOWN) > 0:
            self.lines.append(_("… and {count:,} more problems.").format(count=more))
        super().__init__("\n".join(self.lines))
