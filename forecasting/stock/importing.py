"""The record file of stock counts. A row may also say what its part is, so that one sheet is enough."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter

from django.core.exceptions import ValidationError
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from fleet.access import refusal
from fleet.importing import storing
from fleet.importing.batch import Batch, RecordKind, Tally
from fleet.importing.columnwise import ColumnLoader
from fleet.importing.part_columns import (
    KIT,
    KIT_QUANTITY,
    OWN_LIMITS,
    PART_DETAILS,
    PART_NUMBER,
    PLAN_TERMS,
    STORE,
    SUPPLIER_PART_NUMBER,
    brought_along,
    headings,
    names_stores,
    names_vehicles,
)
from fleet.importing.part_details import listed_part_ids
from fleet.importing.parts import load_kits
from fleet.models import Depot, Part, Vehicle
from fleet.names import name_key
from fleet.tables import Column, Layout, Table
from fleet.tables.layout import FEW_YEARS_AHEAD, Match
from fleet.tables.measures import AMOUNTS
from fleet.today import planning_date
from forecasting.models import StockCount
from forecasting.models.stock import time_of_count

ON_HAND = Column(
    "on_hand",
    "number",
    required=True,
    may_be_empty=True,  # where the row says what its part is
    aliases=headings(
        "qty on hand, quantity on hand, on hand qty, on hand quantity, qoh, stock on hand, soh, oh qty, "
        "counted qty, counted quantity, qty counted, counted, physical count, physical stock, in stock, "
        "qty in stock, quantity in stock, stock qty, stock quantity, current stock, stock level, "
        "current qty, current quantity, closing stock, stock balance, current balance, unrestricted, "
        "unrestricted use, unrestricted stock, total stock, available quantity, available qty, "
        "qty available, quantity available, free stock"
    ),
    fallbacks=headings("stock, count, balance, inventory, available, qty, quantity, total quantity"),
    measures=AMOUNTS,
    adds_up=True,
)
BIN = Column(
    "bin",
    aliases=headings(
        "bin location, bin loc, bin number, bin no, bin code, storage bin, aisle, rack, bay, shelf, "
        "shelf location, lot, lot number, lot no, batch, batch number, batch no"
    ),
    several=True,
)
# In some programs this is the store, and in others the place in it.
LOCATION = Column(
    "location",
    aliases=headings(
        "loc, location name, location code, part location, stock location, storage location, sloc"
    ),
    several=True,
    extra=True,
)
KIT_COLUMNS = brought_along(
    *(replace(column, own_default=True) for column in KIT),
    replace(KIT_QUANTITY, name="kit_quantity", aliases=(), fallbacks=headings("quantity, qty")),
)


def load_stock(batch: Batch, table: Table, tally: Tally) -> None:
    loader = ColumnLoader(batch, table, StockCount, {"number": "part_number"})
    loader.fields["part_id"] = take_parts(loader)
    loader.fields["depot_id"], loader.fields["bin"] = take_places(loader)
    store_counts(loader, tally)


def take_parts(loader: ColumnLoader, *, overwrite: bool = True) -> list[int | None]:
    """The part of each row. A list that names components is also a parts list, and so may add parts."""
    batch, rows = loader.batch, loader.rows
    may_add = batch.create_missing or any(rows.column("component"))
    ids = listed_part_ids(loader, may_add=may_add, overwrite=overwrite)
    # A count of some day may name a number that has since left the kit.
    load_kits(batch, loader.table, "kit_quantity", replace="date" not in loader.table.headings)
    return ids


def take_places(loader: ColumnLoader) -> tuple[list[int | None], list[str]]:
    """The depot and the bin of each row."""
    column = loader.rows.column
    depots, bins = column("depot"), column("bin")
    if locations := set(filter(None, column("location"))):
        if _are_depots(loader, locations):
            depots, meaning = column("location"), "depot"
        else:
            bins = [" ".join(filter(None, pair)) for pair in zip(column("location"), bins, strict=True)]
            meaning = "bin"
        note = _(
            "{file}: “{heading}” is read as the {meaning}. "
            'If it is not, map it: --column "{heading}={other}".'
        )
        facts = {
            "heading": loader.table.headings["location"],
            "other": "bin" if meaning == "depot" else "depot",
        }
        loader.batch.notes.append(note.format(file=loader.table.name, meaning=meaning, **facts))
    depot_ids = loader.convert(partial(_depot_id, loader.batch), depots)
    return depot_ids, loader.convert(loader.cleaner("bin", model=StockCount), bins)


def store_counts(loader: ColumnLoader, tally: Tally) -> None:
    """Store the counts of a loader that has its parts, depots and bins."""
    batch, rows = loader.batch, loader.rows
    if "date" in rows.cells:
        loader.fields["date"] = loader.convert(partial(_needed, "date"), rows.cells["date"])
    else:
        loader.fields["date"] = [planning_date()] * len(rows)
        _say_the_date(batch, loader.table)
    of_parts = (*PART_DETAILS, *PLAN_TERMS, *OWN_LIMITS, SUPPLIER_PART_NUMBER, *KIT)
    details = [rows.cells[each.name] for each in of_parts if each.name in rows.cells]
    said = [
        any(cell is not None for cell in cells)
        for cells in zip(rows.column("on_hand"), *details, strict=True)
    ]
    loader.convert(lambda filled: _needed("on_hand", filled or None), said)
    loader.fields["on_hand"] = loader.convert(loader.cleaner("on_hand"), rows.column("on_hand"))
    if not names_stores(rows.cells):
        loader.fields |= {each.name: [None] * len(rows) for each in OWN_LIMITS if each.name in rows.cells}
    counts = loader.checked()
    if batch.problems:  # The import is going to be refused, or repeated without the rejected rows.
        return
    if uncounted := counts["on_hand"].count(None):
        note = _("{file}: rows with no quantity on hand, which give no count: {count:,}.")
        batch.notes.append(note.format(file=tally.file, count=uncounted))
        counts = storing.only_rows(counts, [on_hand is not None for on_hand in counts["on_hand"]])
    _say_what_counts_for_nothing(batch, counts, tally.file)
    _update_limits(batch, counts, tally.file)
    if "end_of_day" not in rows.cells:
        counts = _timed(batch, counts)
    if any(rows.column("occurrence")):  # An export has numbered its rows itself.
        added = batch.insert(StockCount, storing.never_entered(StockCount, counts), tally)
        tally.added, tally.unchanged = added, storing.count_rows(counts) - added
    else:
        batch.add_new_fields(StockCount, counts, tally)


def _timed(batch: Batch, counts: storing.Fields) -> storing.Fields:
    """Give today's counts the time at which the import ends, so that they include its other files."""
    if not (today := {day for day in set(counts["date"]) if time_of_count(day)}):
        return counts
    began, last = timezone.now(), StockCount.objects.aggregate(last=Max("pk", default=0))["last"]

    def move_to_the_end() -> None:
        now = timezone.now()
        for records in (StockCount.objects, StockCount.history):
            records.filter(id__gt=last, counted_at__gte=began).update(counted_at=now)

    batch.last_steps.append(move_to_the_end)
    return {**counts, "counted_at": [began if day in today else None for day in counts["date"]]}


def _update_limits(batch: Batch, counts: storing.Fields, file: str) -> None:
    """Give the list's min and max to those of its counts that are stored already."""
    names = [each.name for each in OWN_LIMITS if any(v is not None for v in counts.get(each.name, ()))]
    if not names:
        return
    place = ("part_id", "depot_id", "date", "on_hand", "bin")
    stated = {
        row[: len(place)]: row[len(place) :]
        for row in zip(*(counts[n] for n in (*place, *names)), strict=True)
    }
    days = (min(counts["date"]), max(counts["date"]))
    changed = []
    for count in StockCount.objects.filter(voided=False, date__range=days).iterator():
        limits = zip(names, stated.get(attrgetter(*place)(count), ()), strict=False)
        if new := {name: value for name, value in limits if value not in (None, getattr(count, name))}:
            vars(count).update(new)
            changed.append(count)
    if changed:
        note = refusal(batch.user, StockCount, "change")
        if not note:
            batch.update(StockCount, changed, names)
            note = _("Known counts that get another min or max: {count:,}.").format(count=len(changed))
        batch.notes.append(f"{file}: {note}")


def _needed(column: str, value: object) -> object:
    if value is None:
        raise ValidationError({column: _("A value is needed here.")})
    return value


def _depot_id(batch: Batch, name: str | None) -> int | None:
    return batch.find_or_create(Depot, name, "depot").pk if name else None


def _are_depots(loader: ColumnLoader, locations: set[str]) -> bool:
    """Whether they name stores: known ones, or places without a number that have bins in them."""
    if any(loader.rows.column("depot")):
        return False
    if not loader.batch.index(Depot).keys().isdisjoint(map(name_key, locations)):
        return True
    return any(loader.rows.column("bin")) and not any(map(str.isdigit, "".join(locations)))


def _say_the_date(batch: Batch, table: Table) -> None:
    note = _(
        "{file}: the list has no date, so its stock is taken as counted today, {day}. "
        "For another day, give date a default (--default date=2024-03-31)."
    ).format(file=table.name, day=planning_date())
    if likely := [f"“{heading}”" for heading in table.ignored if "dat" in heading.lower()]:
        note += " " + _("{headings} was ignored.").format(headings=" or ".join(likely))
    batch.notes.append(note)


def _say_what_counts_for_nothing(batch: Batch, counts: storing.Fields, file: str) -> None:
    """Point out rival counts, and stock at a depot that has no vehicle to use it."""
    columns: list[Sequence[object]] = [
        counts[name]
        for name in ("part_id", "depot_id", "date", "bin", "end_of_day", "occurrence", "on_hand")
        if name in counts
    ]
    moments = Counter(count[:-1] for count in dict.fromkeys(zip(*columns, strict=True)))
    if rivals := [moment[0] for moment, different in moments.items() if different > 1]:
        note = _(
            "{file}: parts with different counts for one place and day: {count:,}, such as {part}. "
            "The lower count is used. If they lie in different places, give those in the column bin."
        )
        batch.notes.append(note.format(file=file, count=len(rivals), part=Part.objects.get(pk=rivals[0])))
    served = set(Vehicle.objects.order_by().values_list("depot", flat=True).distinct())
    idle = set(counts["depot_id"]) - served - {None}
    if served and (depots := [depot for depot in batch.index(Depot).values() if depot.pk in idle]):
        note = _(
            "{file}: no vehicle belongs to {depots}, so no vehicle takes parts from there. "
            'For the central store, leave the depot empty (--map "depot:{first}=").'
        )
        batch.notes.append(note.format(file=file, depots=", ".join(map(str, depots)), first=depots[0]))


def _fits(match: Match) -> bool:
    found = match.columns
    if found.get("part_number") == "partnumber" and found.get("on_hand") == "onhand":
        return True
    if names_vehicles(match) or ("component" in found and "on_hand" not in found):
        return False
    if "on_hand" not in found:
        return "date" in found
    # Beside a component, a plain quantity is that of a kit. Beside a plain date, it is what was used.
    plain = found["on_hand"].startswith(("qty", "quantity")) and "on_hand" in match.vague
    return not plain or not ("component" in found or found.get("date") == "date")


STOCK = RecordKind(
    Layout(
        "stock",
        (
            PART_NUMBER,
            Column(
                "date",
                "date",
                aliases=headings(
                    "count date, date counted, counted on, stock date, stocktake date, inventory date, "
                    "as of, as of date, as at"
                ),
                telling=True,
                years_ahead=FEW_YEARS_AHEAD,
            ),
            ON_HAND,
            STORE,
            BIN,
            Column("end_of_day", "flag"),
            Column("occurrence", "number"),
            *OWN_LIMITS,
            LOCATION,
            *brought_along(*PART_DETAILS, *PLAN_TERMS, SUPPLIER_PART_NUMBER),
            *KIT_COLUMNS,
        ),
        key=PART_NUMBER.name,
        fits=_fits,
    ),
    StockCount,
    load_stock,
)
