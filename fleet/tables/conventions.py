"""Settle, for a whole file, a convention that single cells leave open."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fleet.tables.layout import Problem, Row


class Cell(NamedTuple):
    row: Row
    column: str
    text: str
    meanings: Mapping[str, Any]


@dataclass
class Convention:
    """Collects the cells whose value depends on the convention, and fills them in at the end."""

    what: str  # "date order"
    option: str  # the option that states it
    meanings_of: Callable[[str], Mapping[str, Any]]
    invalid: str
    open_cells: list[Cell] = field(default_factory=list)
    _seen: dict[str, Mapping[str, Any]] = field(default_factory=dict)

    def read(self, row: Row, column: str, text: str) -> None:
        if text not in self._seen:
            self._seen[text] = self.meanings_of(text)
        meanings = self._seen[text]
        if not meanings:
            raise ValueError(f"“{text}” {self.invalid}")
        first, *others = meanings.values()
        if others == [first]:
            row.values[column] = first
        else:
            self.open_cells.append(Cell(row, column, text, meanings))

    def settle(self, file: str, stated: str | None, default: str | None = None) -> list[Problem]:
        if not self.open_cells:
            return []
        proof = next((cell for cell in self.open_cells if len(cell.meanings) == 1), None)
        choice = stated or (next(iter(proof.meanings)) if proof else default)
        if choice is None:
            cell = self.open_cells[0]
            either = " or ".join(f"{_show(value)} ({name})" for name, value in cell.meanings.items())
            message = (
                f"The {self.what} is ambiguous: “{cell.text}” can mean {either}, and nothing in the file "
                f"settles it. State it with {self.option}."
            )
            return [Problem(file, message, cell.row.number, cell.column)]

        source = "as stated" if stated or not proof else f"as “{proof.text}” in row {proof.row.number} shows"
        problems = []
        for cell in self.open_cells:
            if choice in cell.meanings:
                cell.row.values[cell.column] = cell.meanings[choice]
            else:
                message = f"“{cell.text}” does not fit the file's {self.what}, which is {choice} {source}."
                problems.append(Problem(file, message, cell.row.number, cell.column))
        return problems


def _show(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else f"{value.day} {value:%B %Y}"
