"""Derive parts from the lines that use them: their numbers, names, units and prices."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from django.core.exceptions import ValidationError
from django.db.models import Max
from django.utils.translation import gettext as _

from fleet.access import refusal
from fleet.importing.batch import ADD_IT, Batch, price_of
from fleet.importing.columnwise import ColumnLoader
from fleet.importing.new_parts import NewPart, add_parts
from fleet.models import JobLine, Part
from fleet.models.base import LARGEST_AMOUNT
from fleet.names import name_key
from fleet.tables.layout import Columns
from fleet.tables.text import keyword

# History's reason for a price that came from job lines. It is searched for, and so is never translated.
PRICED_FROM_LINES = "Priced from job lines. "
NAMING_SHARE = 0.9  # of a part's lines
PIECES = {"ea", "each", "pc", "pcs", "piece", "pieces", "unit", "units", "no", "nos", "st", "stk"}

# A part's price on the last day on which a line gave one, by the key of its number.
Prices = Mapping[str, tuple[date, Decimal]]


def part_ids(
    loader: ColumnLoader, prices: Prices | None = None, unknown: Collection[str] = ()
) -> list[int | None]:
    """The part of each row, except for the `unknown` numbers. New parts are added in one go, if allowed."""
    batch = loader.batch
    numbers = [None if number in unknown else number for number in loader.rows.column("part_number")]
    refused = _add_parts(loader, prices or {}) if batch.create_missing else {}
    return loader.convert(partial(_part_id, batch, refused), numbers)


def latest_prices(rows: Columns) -> Prices:
    """What one of each part cost on the last day that tells. Credits and free parts give no price."""
    latest: dict[str, tuple[date, float, float]] = {}
    keys = _keys(rows)
    columns = map(rows.column, ("part_number", "date", "quantity", "unit_cost", "cost", "voided"))
    for number, day, stated, unit_cost, cost, voided in zip(*columns, strict=True):
        quantity = 1 if stated is None else stated
        total = unit_cost * quantity if unit_cost else cost
        if number and total and total > 0 and quantity > 0 and not voided:
            last, spent, used = latest.get(keys[number], (day, 0.0, 0.0))
            if day >= last:
                latest[keys[number]] = (
                    (day, spent + total, used + quantity) if day == last else (day, total, quantity)
                )
    return {
        key: (day, price_of(spent / used))
        for key, (day, spent, used) in latest.items()
        if spent / used < LARGEST_AMOUNT
    }


def update_prices(batch: Batch, prices: Prices) -> None:
    """Price the known parts that have no price, or only one from older lines."""
    parts = batch.index(Part)
    differing = {
        key: parts[key] for key, (_day, new) in prices.items() if key in parts and parts[key].unit_cost != new
    }
    if not differing or refusal(batch.user, Part, "change"):
        return
    from_lines = _priced_from_lines()
    priced = JobLine.objects.filter(voided=False, cost__gt=0, quantity__gt=0).order_by()
    later = priced.filter(date__gte=min(prices[key][0] for key in differing))
    last_priced = dict(later.values_list("part").annotate(Max("date")))
    changed = []
    for key, part in differing.items():
        day, new = prices[key]
        if part.unit_cost is None or (part.pk in from_lines and day > last_priced.get(part.pk, date.min)):
            part.unit_cost = new
            changed.append(part)
    if changed:
        batch.update(Part, changed, ["unit_cost"], PRICED_FROM_LINES)
        note = _("Known parts priced from their latest lines: {count:,}, such as {part} at {price}.")
        batch.notes.append(note.format(count=len(changed), part=changed[0], price=changed[0].unit_cost))


def _priced_from_lines() -> set[int]:
    """The parts whose price was last changed by job lines, and not by a parts list or a person."""
    last: dict[int, tuple[Decimal | None, bool]] = {}
    versions = Part.history.order_by("history_id").values_list("id", "unit_cost", "history_change_reason")
    for pk, unit_cost, reason in versions.iterator():
        if pk not in last or last[pk][0] != unit_cost:
            last[pk] = unit_cost, (reason or "").startswith(PRICED_FROM_LINES)
    return {pk for pk, (_price, from_lines) in last.items() if from_lines}


def _part_id(batch: Batch, refused: Mapping[str, ValidationError], number: str | None) -> int | None:
    if number is None:
        return None
    if error := refused.get(name_key(number)):
        raise error
    return batch.find(Part, number, "part_number", str(ADD_IT)).pk


def _keys(rows: Columns) -> dict[str, str]:
    return {number: name_key(number) for number in dict.fromkeys(rows.column("part_number")) if number}


def _add_parts(loader: ColumnLoader, prices: Prices) -> dict[str, ValidationError]:
    """Add the unknown part numbers. Returns why some could not be added."""
    batch, rows = loader.batch, loader.rows
    keys = _keys(rows)
    unknown = {key: number for number, key in reversed(keys.items()) if key not in batch.index(Part)}
    if not unknown:
        return {}
    numbers = list(map(keys.get, rows.column("part_number")))
    names = _own_descriptions(numbers, rows.column("description")) | _commonest(
        numbers, rows.column("part_name")
    )
    units = _commonest(numbers, rows.column("part_unit"))
    new, refused = [], {}
    for key, number in sorted(unknown.items()):
        name = " ".join(names.get(key, "").split())[: Part._meta.get_field("name").max_length]
        unit = "" if keyword(units.get(key, "")) in PIECES else units.get(key, "")
        try:
            batch.require_permission(Part, "add")
            Part._meta.get_field("number").run_validators(number)
            Part._meta.get_field("unit").run_validators(unit)
            price = {"unit_cost": prices[key][1]} if key in prices else {}
            new.append(NewPart(number, {"name": name, "unit": unit, **price}))
        except ValidationError as error:
            refused[key] = ValidationError({"part_number": error.messages})
    add_parts(batch, loader.table, new, PRICED_FROM_LINES if prices else "")
    _explain(batch, new)
    return refused


def _commonest(keys: Iterable[str | None], values: Iterable[str | None]) -> dict[str, str]:
    counts = Counter((key, value) for key, value in zip(keys, values, strict=True) if key and value)
    return dict(sorted(counts, key=lambda pair: (counts[pair], pair)))


def _own_descriptions(keys: Sequence[str | None], descriptions: Sequence[str | None]) -> dict[str, str]:
    """The descriptions that name a part rather than a job: on nearly all its lines, and on no other's."""
    counts = Counter((key, text) for key, text in zip(keys, descriptions, strict=True) if key and text)
    lines, parts = Counter(keys), defaultdict[str, int](int)
    for _key, text in counts:
        parts[text] += 1
    return {
        key: text
        for (key, text), count in counts.items()
        if parts[text] == 1 and count >= NAMING_SHARE * lines[key]
    }


def _explain(batch: Batch, new: list[NewPart]) -> None:
    if priced := [part for part in new if "unit_cost" in part.details]:
        note = _("New parts priced from their latest lines: {count:,}, such as {number} at {unit_cost}.")
        batch.notes.append(note.format(count=len(priced), number=priced[0].number, **priced[0].details))
    if named := [part for part in new if part.details["name"]]:
        note = _("New parts named after their lines: {count:,}, such as {number}, “{name}”.")
        batch.notes.append(note.format(count=len(named), number=named[0].number, **named[0].details))
