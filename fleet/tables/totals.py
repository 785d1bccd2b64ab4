"""Find a list's total and subtotal rows, which are no records, and check them against the other rows."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, count
from typing import Any

from django.utils.translation import gettext as _

from fleet.tables.layout import Columns

MAX_ROWS_NAMED = 10
MAX_TURNS = 20
_WORD = r"(?:totals?|sum|summe|gesamt|totaal|totale)"
# No part is called like this. SAP marks its totals with stars.
_SURE = re.compile(
    rf"\W*(?:{_WORD}\W*|totals?(?::| for ).*|(?:.* )?(?:sub|grand|gesamt|zwischen)[- ]?{_WORD}\b.*)|\*+",
    re.IGNORECASE,
)
# This may also be a part: "Total Filters" is a subtotal, but "Total Rubia" is an oil.
_POSSIBLE = re.compile(rf"\W*{_WORD}\s.*|.*\s{_WORD}\W*", re.IGNORECASE)


class Totals:
    """The total rows of a list whose column `key` names each record, and whose columns `summed` add up.

    `cells` gives all cells of the rows that have no key, since a label may stand in an ignored column.
    """

    def __init__(
        self, rows: Columns, key: str, summed: Sequence[str], cells: Mapping[int, Sequence[str]]
    ) -> None:
        self.rows, self.keys = rows, rows.column(key)
        self.numbers: list[int] = []
        self._remarks: list[str] = []
        self._checked = 0
        labels = {text for text in set(self.keys) if text and (_is(_SURE, [text]) or _is(_POSSIBLE, [text]))}
        texts = {
            index: [text] if text else cells.get(rows.numbers[index], [])
            for index, text in enumerate(self.keys)
            if text is None or text in labels
        }
        # A row that turns out to be a record belongs in the later sums, so those are worked out again.
        for turn in count():
            self._sums = {name: _Sums(rows.cells[name], texts) for name in summed} if texts else {}
            if not (records := [index for index, own in texts.items() if not self._is_total(index, own)]):
                break
            for index in records[:1] if turn < MAX_TURNS else records:
                del texts[index]
                self._remark_on_record(index)
        for index in texts:
            self._check(index)

    def notes(self) -> list[str]:
        if not self.numbers:
            return self._remarks[:MAX_ROWS_NAMED]
        rows = ", ".join(map(str, self.numbers[:MAX_ROWS_NAMED]))
        rows += ", …" if len(self.numbers) > MAX_ROWS_NAMED else ""
        note = _("left out the rows of totals: {rows}.").format(rows=rows)
        if self._checked and not self._remarks:
            note += " " + _("Their quantities agree with the other rows.")
        return [note, *self._remarks[:MAX_ROWS_NAMED]]

    def _stated(self, index: int) -> dict[str, float]:
        return {name: sums.cells[index] for name, sums in self._sums.items() if sums.cells[index]}

    def _is_total(self, index: int, texts: Sequence[str]) -> bool:
        if _is(_SURE, texts):
            return True
        if stated := self._stated(index):
            return all(self._sums[name].agrees(index) for name in stated)
        return self.keys[index] is None and _is(_POSSIBLE, texts)

    def _remark_on_record(self, index: int) -> None:
        if key := self.keys[index]:
            note = _("“{text}” in row {row} is read as a record, since it is not the sum of other rows.")
            self._remarks.append(note.format(text=key, row=self.rows.numbers[index]))

    def _check(self, index: int) -> None:
        number, stated = self.rows.numbers[index], self._stated(index)
        self.numbers.append(number)
        self._checked += bool(stated)
        if name := next((name for name in stated if not self._sums[name].agrees(index)), None):
            note = _(
                "the total of {column} in row {row} is {stated:,.12g}, but the rows above it add up to "
                "{found:,.12g}. Check that no row is missing or misread."
            )
            found = self._sums[name].nearest(index)
            self._remarks.append(note.format(column=name, row=number, stated=stated[name], found=found))


class _Sums:
    """What a column's rows add up to between the rows that may be totals."""

    def __init__(self, cells: Sequence[Any], breaks: Iterable[int]) -> None:
        self.cells, breaks = cells, set(breaks)
        running = list(accumulate(0 if at in breaks else cell or 0 for at, cell in enumerate(cells)))
        self.whole = running[-1]
        self.before = {index: running[index] for index in sorted(breaks)}
        self.edges = {round(each, 4) for each in (0, self.whole, *self.before.values())}

    def agrees(self, index: int) -> bool:
        """Whether the cell is the sum of all rows, or of those up or down to another total or an end."""
        stated, before = self.cells[index], self.before[index]
        reached = {round(before - stated, 4), round(before + stated, 4)}
        return math.isclose(stated, self.whole) or bool(reached & self.edges)

    def nearest(self, index: int) -> float:
        """Of the sums since the start and since the last total, the one that the cell is nearer to."""
        before = self.before[index]
        last = max((each for at, each in self.before.items() if at < index and each < before), default=0)
        return min(before, before - last, key=lambda each: abs(each - self.cells[index]))


def _is(label: re.Pattern[str], texts: Iterable[str]) -> bool:
    return any(label.fullmatch(text.strip()[:200]) for text in texts)
