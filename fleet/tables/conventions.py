"""Dates and numbers as people write them.

The order of day and month, and the decimal mark, are each settled once for the whole file.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from fleet.tables.layout import YEARS_AHEAD, UnreadableError
from fleet.units import UNIT_SPELLINGS

ORDERS = ("dmy", "mdy")
EARLIEST_YEAR, LATEST_YEAR = 1900, 2199
# Spreadsheets count days from here. A number from before 1970 is more likely to be no date at all.
SPREADSHEET_EPOCH, EARLIEST_COUNTED_YEAR = date(1899, 12, 30), 1970
LONGEST_DATE = 80
# In English, German, French, Spanish, Italian, Portuguese and Dutch. Three letters or more may be enough.
MONTHS = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)

# A time of day is dropped, and no time zone moves the date.
_TIME = re.compile(
    r"(?:t|,?\s+)\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|[-+]\d{2}:?\d{2})?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d{2})(\d{2})")
# "22-05-17" could begin with its year, so dashes need a year of four digits.
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})(?:[-/.] ?(\d{4})|[/.](\d{2}))\.?")
_DAY_COUNT = re.compile(r"([1-9]\d{4})(?:[.,]\d+)?", re.ASCII)
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[^\W\d_]{3,10})"
_NAMED = [
    re.compile(rf"(?:[a-z]+,? )?{first}[-/. ]+{second}[-/., ]+(?P<year>\d{{4}}|\d{{2}})")
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]

GROUP_MARKS = " \u00a0\u202f\u2009'’"
CURRENCY_SIGNS = "$€£¥ \u00a0"
MARKS = {"point": (".", ","), "comma": (",", ".")}
_PATTERNS = {
    name: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{thousands}{GROUP_MARKS}]\d{{2,3}})*[{thousands}{GROUP_MARKS}]\d{{3}})"
        rf"(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for name, (decimal, thousands) in MARKS.items()
}
# How accounts write a negative amount: (12.50), 12.50- or -$12.50.
_CREDIT = re.compile(r"\((.+)\)|(.+)-|-(.+)")
_WITH_UNIT = re.compile(r"(.*\d)\s*([a-zA-Z]+)\.?")


class Cell(NamedTuple):
    column: str
    raw: str
    text: str


@dataclass
class Convention:
    """A file's date order or decimal mark. It considers every cell, settles, and then reads each."""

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
        first, second = (
            f"{show_value(value)} ({name})" for name, value in self.meanings_of(cell.text).items()
        )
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


def show_value(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else f"{value.day} {value:%B %Y}"


def date_meanings(text: str) -> dict[str, date]:
    """What the text means under each order of day and month that makes it a date."""
    meanings: dict[str, date] = {}
    if len(text) > LONGEST_DATE:
        return meanings
    for order, (year, month, day) in _candidates(_TIME.sub("", text.lower().replace(" de ", " "))).items():
        with suppress(ValueError):
            if EARLIEST_YEAR <= full_year(year) <= LATEST_YEAR:
                meanings[order] = date(full_year(year), int(month), int(day))
    return meanings


def spreadsheet_date(text: str, years_ahead: int) -> date | None:
    """The day that a spreadsheet means by a number such as 45108. A fraction is the time of day."""
    if match := _DAY_COUNT.fullmatch(text):
        day = SPREADSHEET_EPOCH + timedelta(int(match[1]))
        if EARLIEST_COUNTED_YEAR <= day.year <= date.today().year + years_ahead:
            return day
    return None


def _candidates(text: str) -> dict[str, tuple[str, str, str]]:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())
        return dict.fromkeys(ORDERS, (year, month, day))
    if match := _YEAR_LAST.fullmatch(text):
        year = match[3] or match[4]
        return {"dmy": (year, match[2], match[1]), "mdy": (year, match[1], match[2])}
    for pattern in _NAMED:
        if (match := pattern.fullmatch(text)) and (number := month_named(match["month"])):
            return dict.fromkeys(ORDERS, (match["year"], str(number), match["day"]))
    return {}


def month_named(word: str) -> int | None:
    months = [number for number, names in enumerate(MONTHS, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 else None


def full_year(digits: str, years_ahead: int = YEARS_AHEAD) -> int:
    if len(digits) == 4:
        return int(digits)
    latest = date.today().year + years_ahead
    return latest - (latest - int(digits)) % 100


def split_unit(text: str) -> tuple[str, str | None]:
    """ "22000 km" gives ("22000", "km")."""
    match = None if text.isdigit() else _WITH_UNIT.fullmatch(text)
    if match and match[2].lower() in UNIT_SPELLINGS:
        return match[1], UNIT_SPELLINGS[match[2].lower()]
    return text, None


def plain_number(text: str) -> float | None:
    """The value of a row of digits, which most cells are."""
    return float(text) if text.isdigit() and text.isascii() and len(text) < 300 else None


def number_meanings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that makes it a number."""
    if text.endswith("%") and text.count("%") == 1:  # how a spreadsheet saves a service level
        return {name: value / 100 for name, value in number_meanings(text[:-1]).items()}
    bare = text.strip(CURRENCY_SIGNS).replace("−", "-")
    if credit := _CREDIT.fullmatch(bare):
        bare = "-" + credit[credit.lastindex or 0].strip(CURRENCY_SIGNS)
    meanings = {}
    for name, (decimal, thousands) in MARKS.items():
        if _PATTERNS[name].fullmatch(bare):
            digits = bare.translate(dict.fromkeys(map(ord, thousands + GROUP_MARKS))).replace(decimal, ".")
            try:
                value = float(digits)
            except ValueError:
                continue
            if math.isfinite(value):
                meanings[name] = value
    return meanings
