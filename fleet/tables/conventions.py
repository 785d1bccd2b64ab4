"""Settle, for a whole file, a convention that single cells leave open."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from fleet.tables.layout import UnreadableError


class Cell(NamedTuple):
    column: str
    raw: str
    text: str


@dataclass
class Convention:
    """Is shown each different cell once, and then says what each one means."""

    what: str  # "date order"
    option: str  # the field of ReadOptions that states it
    meanings_of: Callable[[str], Mapping[str, Any]]
    invalid: str  # the message for a text that has no meaning
    row_of: Callable[[Cell], int]
    choice: str | None = None
    ambiguous: list[Cell] = field(default_factory=list)
    _proofs: dict[str, Cell] = field(default_factory=dict)
    _values: dict[str, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))

    def consider(self, cell: Cell) -> None:
        meanings = self.meanings_of(cell.text)
        for choice, value in meanings.items():
            self._values[choice][cell.text] = value
        if len(meanings) == 1:
            self._proofs.setdefault(next(iter(meanings)), cell)
        elif len(set(meanings.values())) > 1:
            self.ambiguous.append(cell)

    def settle(self, stated: str | None, default: str | None = None) -> None:
        if stated is None and len(self._proofs) > 1:
            raise self._contradiction()
        self.choice = stated or next(iter(self._proofs), default)
        if self.choice is None and self.ambiguous:
            raise self._question(self.ambiguous[0])
        self.choice = self.choice or next(iter(self._values), "")

    def value(self, text: str) -> Any:
        if (value := self._values[str(self.choice)].get(text)) is not None:
            return value
        if not self.meanings_of(text):
            raise ValueError(self.invalid.format(text=text))
        message = _("“{text}” does not fit the {what} that was stated, {choice}.")
        raise ValueError(message.format(text=text, what=self.what, choice=self.choice))

    def _question(self, cell: Cell) -> UnreadableError:
        first, second = (f"{_show(value)} ({name})" for name, value in self.meanings_of(cell.text).items())
        message = _(
            "The {what} is ambiguous: “{text}” can mean {first} or {second}, "
            "and nothing in the file settles it."
        ).format(what=self.what, text=cell.text, first=first, second=second)
        return UnreadableError(message, self.row_of(cell), cell.column, self.option)

    def _contradiction(self) -> UnreadableError:
        (one, first), (other, second) = self._proofs.items()
        message = _(
            "The {what} changes within the file: “{second}” is {other}, “{first}” in row {row} {one}."
        )
        shown = {"first": first.text, "second": second.text, "one": one, "other": other}
        message = message.format(what=self.what, row=self.row_of(first), **shown)
        return UnreadableError(message, self.row_of(second), second.column, self.option)


def _show(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else f"{value.day} {value:%B %Y}"
