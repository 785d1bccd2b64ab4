"""What a table should hold, what was read, and what was wrong with it."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

MOST_PROBLEMS_SHOWN = 20


def name_key(text: str) -> str:
    """Names are the same whatever their letter case, spacing or Unicode composition."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


@dataclass(frozen=True)
class Column:
    name: str
    # A meter is a number that may carry its unit, in the cell or the heading, for the column "unit".
    kind: Literal["text", "number", "meter", "date", "flag"] = "text"
    required: bool = False
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layout:
    name: str
    columns: tuple[Column, ...]

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]


@dataclass(frozen=True)
class ReadOptions:
    date_order: str | None = None  # "dmy" or "mdy"
    decimal_mark: str | None = None  # "point" or "comma"
    legacy_encoding: str = "cp1252"


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    values: dict[str, Any]  # empty cells are left out


@dataclass(frozen=True)
class Table:
    name: str
    layout: Layout
    rows: list[Row]
    notes: list[str] = field(default_factory=list)


class Problem(NamedTuple):
    file: str
    message: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{row}{column}: {self.message}"


class TableError(ValueError):
    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems = list(problems)
        self.lines = [str(problem) for problem in problems[:MOST_PROBLEMS_SHOWN]]
        if len(problems) > MOST_PROBLEMS_SHOWN:
            self.lines.append(f"… and {len(problems) - MOST_PROBLEMS_SHOWN:,} more problems.")
        super().__init__("\n".join(self.lines))
