"""The record file of parts that left the store: a row for each issue, or a column for each month."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import compress
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from fleet.access import refusal
from fleet.importing import storing
from fleet.importing.batch import Batch, RecordKind, Tally
from fleet.importing.columnwise import ColumnLoader
from fleet.importing.lookalikes import ISSUES, check_lookalikes
from fleet.importing.part_columns import (
    PART_DETAILS,
    PART_NUMBER,
    STORE,
    brought_along,
    headings,
    names_vehicles,
)
from fleet.models import Consumption, Part
from fleet.tables import Column, Layout, Problem, Table
from fleet.tables.layout import FEW_YEARS_AHEAD, Match
from fleet.tables.measures import AMOUNTS
from forecasting.models import StockCount
from forecasting.stock.importing import (
    BIN,
    KIT_COLUMNS,
    LOCATION,
    ON_HAND,
    store_counts,
    take_parts,
    take_places,
)
from forecasting.use import DECIMALS

ONLY_BESIDE_MONTHS = ("year", "total", "on_hand", "bin")
FIELDS = ("part_id", "depot_id", "date", "quantity")
# A part's id, a depot's, and the first day of a month.
PartMonth = tuple[int, int | None, date]


def _load_consumption(batch: Batch, table: Table, tally: Tally) -> None:
    loader = ColumnLoader(batch, table, Consumption, {"number": "part_number"})
    # A row for each month is a list of parts. The price of a past issue is no reason to change a part.
    loader.fields["part_id"] = take_parts(loader, overwrite=bool(table.months))
    loader.fields["depot_id"], bins = take_places(loader)
    if table.months:
        _load_months(loader, tally)
        _load_counts(loader, bins)
    else:
        issues = loader.checked()
        if not batch.problems and storing.count_rows(issues):
            _say_what_may_be_meant(batch, table, issues)
            batch.insert(Consumption, _new_issues(batch, _without_zeros(issues), tally), tally)


def _new_issues(batch: Batch, issues: storing.Fields, tally: Tally) -> storing.Fields:
    fresh = batch.sift(Consumption, issues, tally)
    check_lookalikes(batch, ISSUES, issues, fresh, tally.file)
    return fresh


def _say_what_may_be_meant(batch: Batch, table: Table, issues: storing.Fields) -> None:
    days = issues["date"]
    if unused := [table.headings[name] for name in ONLY_BESIDE_MONTHS if name in table.headings]:
        batch.notes.append(
            _("{file}: ignored the columns {names}.").format(file=table.name, names=", ".join(unused))
        )
    if 2 * sum(quantity < 0 for quantity in issues["quantity"]) > len(days):
        note = _(
            "{file}: warning: most quantities are negative, and so count as returns to the store. "
            "If they were issued, remove their minus signs."
        )
        batch.notes.append(note.format(file=table.name))
    if "supplier" in table.headings:
        note = _(
            "{file}: warning: it is read as parts that left the store. "
            "If these parts arrived, say so (--kind deliveries)."
        )
        batch.notes.append(note.format(file=table.name))
    if len(days) > 1 and len(set(days)) == 1:
        note = _(
            "{file}: every row has the same date. It is read as parts that left the store on that day. "
            "If it is a count of the stock, say so (--kind stock)."
        )
        batch.notes.append(note.format(file=table.name))


def _without_zeros(issues: storing.Fields) -> storing.Fields:
    """Leave out the quantities of 0, but for one on the first or last day, if only that shows the span."""
    days, kept = issues["date"], list(map(bool, issues["quantity"]))
    used = set(compress(days, kept))
    for edge in {min(days), max(days)} - used:
        kept[min((part, index) for index, part in enumerate(issues["part_id"]) if days[index] == edge)[1]] = (
            True
        )
    return storing.only_rows(issues, kept)


def _load_months(loader: ColumnLoader, tally: Tally) -> None:
    """Book each month's use on its first day.

    That day is never in the future and never changes, and a count later in the month already allows for it.
    """
    batch, table = loader.batch, loader.table
    use: dict[PartMonth, float] = defaultdict(float)
    for heading in table.months:
        for place, quantity in _month_cells(loader, heading):
            use[place] += quantity
    loader.checked()
    if batch.problems or not use:  # With problems, the import is refused, or repeated without those rows.
        return
    rows = [(*place, round(quantity, DECIMALS)) for place, quantity in use.items()]
    issues = _without_zeros(dict(zip(FIELDS, zip(*rows, strict=True), strict=True)))
    note = _(
        "{file}: it holds the use from {first:%B %Y} to {last:%B %Y}. "
        "A month's use is booked on its first day."
    )
    batch.notes.append(note.format(file=table.name, first=min(issues["date"]), last=max(issues["date"])))
    _check_row_totals(loader)
    batch.insert(Consumption, _beyond_what_is_stored(batch, _new_issues(batch, issues, tally), tally), tally)


def _month_cells(loader: ColumnLoader, heading: str) -> Iterator[tuple[PartMonth, float]]:
    """The filled cells of one month's column. With a row for each year, the months are those of the first."""
    rows, today, first_day = loader.rows, timezone.localdate(), loader.table.months[heading]
    clean = loader.cleaner("quantity")
    needs_year = not any(map(str.isdigit, heading))
    years = rows.column("year") if needs_year else [None] * len(rows)
    first_year = min(filter(None, years), default=0)

    def booked(quantity: float | None, year: float | None) -> tuple[date, float] | None:
        if quantity is None:
            return None
        if needs_year and year is None:
            raise ValidationError({"year": _("A value is needed here.")})
        day = first_day.replace(year=first_day.year + int((year or 0) - first_year))
        if day > today and quantity:
            message = _(
                "{month:%B %Y} has not begun, so this is no past use. Ignore the column, or empty it."
            )
            raise ValidationError({heading: message.format(month=day)})
        try:
            return (day, clean(quantity)) if day <= today else None
        except ValidationError as error:
            raise ValidationError({heading: error.messages}) from error

    cells = loader.convert(booked, rows.cells[heading], years)
    for part, depot, cell in zip(loader.fields["part_id"], loader.fields["depot_id"], cells, strict=True):
        if cell:
            yield (part, depot, cell[0]), cell[1]


def _check_row_totals(loader: ColumnLoader) -> None:
    rows, table = loader.rows, loader.table
    if not any(rows.column("total")):
        return
    sums = [sum(filter(None, cells)) for cells in zip(*map(rows.column, table.months), strict=True)]
    wrong = [
        {"row": number, "stated": stated, "found": found}
        for number, stated, found in zip(rows.numbers, rows.cells["total"], sums, strict=True)
        if stated is not None and not math.isclose(stated, found, abs_tol=10**-DECIMALS)
    ]
    if wrong:
        note = _(
            "{file}: rows whose “{heading}” is not the sum of their months: {count:,}. Row {row} states "
            "{stated:,.12g}, and its months add up to {found:,.12g}. The months are used."
        )
    else:
        note = _("{file}: “{heading}” agrees with the months, and is left out.")
    facts = wrong[0] if wrong else {}
    loader.batch.notes.append(
        note.format(file=table.name, heading=table.headings["total"], count=len(wrong), **facts)
    )


def _beyond_what_is_stored(batch: Batch, fresh: storing.Fields, tally: Tally) -> storing.Fields:
    """Of two figures for one month the greater stands, as an earlier list may have had half of it."""
    stored: dict[PartMonth, list[float]] = defaultdict(list)
    in_force = Consumption.objects.filter(voided=False, date__in=set(fresh["date"])).order_by()
    for part, depot, day, quantity in in_force.values_list(*FIELDS):
        stored[part, depot, day].append(quantity)
    rows: list[tuple[Any, ...]] = []
    lower = []
    for part, depot, day, quantity in zip(*(fresh[name] for name in FIELDS), strict=True):
        earlier = stored.get((part, depot, day), [])
        rest = round(quantity - sum(earlier), DECIMALS)
        if rest > 0 or not earlier:
            rows.append((part, depot, day, rest, len(earlier) + 1))
        elif rest < 0:
            lower.append((part, day))
    if lower:
        note = _(
            "{file}: figures below the stored ones, which stay: {count:,}, such as {part} in {month:%B %Y}."
        )
        part = Part.objects.get(pk=lower[0][0])
        batch.notes.append(note.format(file=tally.file, count=len(lower), part=part, month=lower[0][1]))
    rests = {name: [row[place] for row in rows] for place, name in enumerate((*FIELDS, "occurrence"))}
    new = storing.never_entered(Consumption, rests) if stored else rests
    tally.added = new["occurrence"].count(1)
    tally.updated = storing.count_rows(new) - tally.added
    tally.unchanged += storing.count_rows(fresh) - storing.count_rows(new)
    return new


def _load_counts(months: ColumnLoader, bins: list[str]) -> None:
    """Store the stock on hand, where the list has that beside its months."""
    batch, table = months.batch, months.table
    if "on_hand" not in months.rows.cells or batch.problems:
        return
    if why := refusal(batch.user, StockCount, "add"):
        batch.problems.append(Problem(table.name, why))
        return
    loader, tally = ColumnLoader(batch, table, StockCount), Tally(table.name, "stock")
    loader.fields = {"part_id": months.fields["part_id"], "depot_id": months.fields["depot_id"], "bin": bins}
    store_counts(loader, tally)
    batch.notes.append(str(tally))


def _fits(match: Match) -> bool:
    found = match.columns.keys()
    if names_vehicles(match) or "component" in found:
        return False
    if "month_quantity" in found:
        return not found >= {"date", "on_hand"}
    return ("on_hand" not in found or "on_hand" in match.vague) and bool(found & {"date", "quantity"})


CONSUMPTION = RecordKind(
    Layout(
        "consumption",
        (
            PART_NUMBER,
            Column(
                "date",
                "date",
                required=True,
                aliases=headings(
                    "issue date, date issued, issued on, date used, usage date, transaction date, "
                    "trans date, posting date, movement date, month, period"
                ),
                takes_months=True,
                years_ahead=FEW_YEARS_AHEAD,
            ),
            Column(
                "quantity",
                "number",
                required=True,
                aliases=headings(
                    "qty issued, quantity issued, issued qty, issue qty, qty used, quantity used, used qty, "
                    "qty out, qty, issued, issues, used, usage, consumption, consumed, demand"
                ),
                measures=AMOUNTS,
                adds_up=True,
            ),
            STORE,
            *brought_along(
                Column(
                    "month_quantity",
                    "number",
                    supplies=("date", "quantity"),
                    by_month=True,
                    several=True,
                    adds_up=True,
                ),
                Column("year", "number"),
                Column(
                    "total",
                    "number",
                    aliases=headings("grand total, sum, total qty, total usage"),
                    adds_up=True,
                ),
                ON_HAND,
                BIN,
                LOCATION,
                *PART_DETAILS,
                *KIT_COLUMNS,
            ),
        ),
        key=PART_NUMBER.name,
        fits=_fits,
    ),
    Consumption,
    _load_consumption,
)
