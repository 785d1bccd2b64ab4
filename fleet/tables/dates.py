"""Dates as people write them. The order of day and month is settled once for the whole file."""

import re
from contextlib import suppress
from datetime import date

ORDERS = ("dmy", "mdy")
EARLIEST_YEAR, LATEST_YEAR = 1900, 2199
# A two-digit year lies at most this far ahead.
YEARS_AHEAD = 20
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
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[^\W\d_]{3,10})"
_NAMED = [
    re.compile(rf"(?:[a-z]+,? )?{first}[-/. ]+{second}[-/., ]+(?P<year>\d{{4}}|\d{{2}})")
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]


def date_meanings(text: str) -> dict[str, date]:
    """What the text means under each order of day and month that makes it a date."""
    meanings: dict[str, date] = {}
    if len(text) > LONGEST_DATE:
        return meanings
    for order, (year, month, day) in _candidates(_TIME.sub("", text.lower().replace(" de ", " "))).items():
        with suppress(ValueError):
            if EARLIEST_YEAR <= _full_year(year) <= LATEST_YEAR:
                meanings[order] = date(_full_year(year), int(month), int(day))
    return meanings


def _candidates(text: str) -> dict[str, tuple[str, str, str]]:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())
        return dict.fromkeys(ORDERS, (year, month, day))
    if match := _YEAR_LAST.fullmatch(text):
        year = match[3] or match[4]
        return {"dmy": (year, match[2], match[1]), "mdy": (year, match[1], match[2])}
    for pattern in _NAMED:
        if match := pattern.fullmatch(text):
            months = [number for number, names in enumerate(MONTHS, 1) if f" {match['month']}" in f" {names}"]
            if len(months) == 1:
                return dict.fromkeys(ORDERS, (match["year"], str(months[0]), match["day"]))
    return {}


def _full_year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    latest = date.today().year + YEARS_AHEAD
    return latest - (latest - int(digits)) % 100
