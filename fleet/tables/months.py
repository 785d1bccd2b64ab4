"""Months as headings and cells name them: JAN96, 2023-01, "Jan 2023", or a date in the month."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from django.utils.translation import gettext as _

from fleet.tables.conventions import (
    EARLIEST_YEAR,
    LATEST_YEAR,
    ORDERS,
    date_meanings,
    full_year,
    month_named,
    spreadsheet_date,
)
from fleet.tables.layout import FEW_YEARS_AHEAD, UnreadableError
from fleet.tables.text import narrowed

# The days that stand for their whole month: its first, its middle and its last.
DAYS_OF_A_MONTH = (1, 15, 28, 29, 30, 31)
MIN_MONTHS = 2

_WORDS_FOR_USE = re.compile(r"\b(?:qty|quantity|usage|used?|demand|issue[sd]|consumption)\b")
_NAME, _NUMBER, _YEAR = r"(?P<name>[^\W\d_]{3,10})", r"(?P<number>\d{1,2})", r"(?P<year>\d{4})"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_NAME}[-/., '’]*(?P<year>\d{{4}}|\d{{2}})?",
        rf"{_YEAR}[-/. ]*{_NAME}",
        rf"{_YEAR}(?:[-/. ]|[- ]?m){_NUMBER}",
        rf"{_YEAR}(?P<number>\d{{2}})",
        rf"{_NUMBER}[-/. ]{_YEAR}",
    )
]


class Month(NamedTuple):
    year: int | None  # None: the heading is a month's name alone
    number: int
    day: int = 1


def month_of(text: str) -> Month | None:
    """The month that a text names without a day."""
    for form in _FORMS:
        if match := form.fullmatch(text.lower()):
            found = match.groupdict()
            number = month_named(found["name"]) if "name" in found else int(found["number"])
            year = full_year(found["year"], FEW_YEARS_AHEAD) if found["year"] else None
            if number and number <= 12 and (year is None or EARLIEST_YEAR <= year <= LATEST_YEAR):
                return Month(year, number)
    return None


@lru_cache(2000)
def heading_months(heading: str) -> dict[str, Month]:
    """The month that a heading stands for, under each order of day and month that makes it one."""
    text = _WORDS_FOR_USE.sub("", narrowed(heading).lower().replace("_", " ")).strip(" ():")
    if month := month_of(text):
        return dict.fromkeys(ORDERS, month)
    counted = spreadsheet_date(text, FEW_YEARS_AHEAD)
    days: Mapping[str, date] = dict.fromkeys(ORDERS, counted) if counted else date_meanings(text)
    return {order: Month(day.year, day.month, day.day) for order, day in days.items()}


def month_headings(headings: Mapping[int, str]) -> list[int]:
    """The places of the headings that name months, if there are enough of them to be sure."""
    months = {
        index: next(iter(meanings.values()))
        for index, heading in headings.items()
        if (meanings := heading_months(heading))
    }
    if len(dated := [index for index, month in months.items() if month.year]) >= MIN_MONTHS:
        return dated
    # "Set" and "Out" are also the names of months.
    return list(months) if len(months) > MIN_MONTHS and not dated else []


def settle_months(headings: list[str], date_order: str | None, row: int) -> dict[str, Month]:
    """The month of each heading. Raises UnreadableError unless each stands for a month of its own."""
    meanings = [heading_months(heading) for heading in headings]
    if not all(meanings):
        message = _("The heading “{heading}” is not a month. Write it as 2024-03.")
        raise UnreadableError(message.format(heading=headings[meanings.index({})]), row)
    readings = {
        tuple(each[order] for each in meanings)
        for order in ([date_order] if date_order else ORDERS)
        if all(order in each for each in meanings)
    }
    readings = set(filter(_are_whole_months, readings))
    if not readings:
        message = _(
            "The headings from “{first}” to “{last}” do not each stand for a month of their own. "
            "Write them as 2024-03, or give each part and day a row."
        )
        raise UnreadableError(message.format(first=headings[0], last=headings[-1]), row)
    if len(readings) > 1:
        message = _("The date order is ambiguous: “{heading}” can stand for two different months.")
        raise UnreadableError(message.format(heading=headings[0]), row, asks="date_order")
    return dict(zip(headings, readings.pop(), strict=True))


def dated_months(months: Mapping[str, Month], years: Sequence[float | None], row: int) -> dict[str, date]:
    """The first day of each month. Months without a year run on from the first year that the rows state."""
    if all(month.year for month in months.values()):
        return {heading: date(month.year or 0, month.number, 1) for heading, month in months.items()}
    stated = {year for year in years if year is not None}
    if not stated or not all(EARLIEST_YEAR <= year < LATEST_YEAR for year in stated):
        message = _(
            "Which year are the months “{first}” to “{last}” in? Write it in each heading, as in Jan 2024, "
            "or give the year of the first month as the default of the column year."
        )
        raise UnreadableError(message.format(first=next(iter(months)), last=next(reversed([*months]))), row)
    first = next(iter(months.values())).number
    return {
        heading: date(int(min(stated)) + (each.number < first), each.number, 1)
        for heading, each in months.items()
    }


def _are_whole_months(months: tuple[Month, ...]) -> bool:
    # A spreadsheet takes a typed "Jan 23" for 23 January of this year, so other days are in doubt.
    distinct = len({(month.year, month.number) for month in months}) == len(months)
    dated_alike = len({month.year is None for month in months}) == 1
    return distinct and dated_alike and all(month.day in DAYS_OF_A_MONTH for month in months)
