"""What a storeroom's list says about its parts: their names, suppliers, terms and prices."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import prefetch_related_objects
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from fleet.access import refusal
from fleet.importing.batch import ADD_IT, Batch, Change, price_of, validated
from fleet.importing.columnwise import ColumnLoader
from fleet.importing.new_parts import NewPart, add_parts
from fleet.importing.part_columns import (
    OWN_LIMITS,
    PART_DETAILS,
    PLAN_TERMS,
    SUPPLIER_PART_NUMBER,
    names_stores,
)
from fleet.importing.storing import fields_of, include_effects
from fleet.models import ComponentPart, Part, Supplier
from fleet.names import name_key
from fleet.tables import Row, Table
from fleet.tables.layout import Columns

WHOLE_NUMBERS = ("lead_time_days", "pack_size", "min_order", "pinned_level")
MAX_SUPPLIERS_NAMED = 20
LONGEST_NAME = Part._meta.get_field("name").max_length or 0
LONGEST_SUPPLIER = Supplier._meta.get_field("name").max_length or 0
# A price that moves by more than this share when it is stored was not just a spreadsheet's rounding noise.
PRICE_TOLERANCE = 1e-3

# By field, without the empty cells.
Details = dict[str, Any]


class PartList:
    """Checks what one table states about parts, and stores it all at once."""

    def __init__(self, batch: Batch, table: Table) -> None:
        self.batch, self.table, self.rows = batch, table, Columns.of(table.rows)
        self.columns = _detail_columns(batch, table, self.rows)
        self.new: dict[str, Part] = {}
        self.changed: dict[str, Part] = {}
        self.stated: dict[str, set[str]] = defaultdict(set)  # the fields, by the key of the part's number
        self.replaced: dict[str, dict[str, Any]] = defaultdict(dict)  # former values, by field and part's key
        if "supplier" in self.columns:
            prefetch_related_objects(list(batch.index(Part).values()), "supplier")

    def details_at(self, index: int) -> Details:
        return {name: cells[index] for name, cells in self.columns.items() if cells[index] is not None}

    def state(self, number: str, details: Details, row: Row) -> Change:
        """Add the part, or change the stored one. Raises ValidationError."""
        values = dict(details)
        for name in values.keys() & WHOLE_NUMBERS:
            if values[name] % 1:
                raise ValidationError(
                    {name: _("{value:g} is not a whole number.").format(value=values[name])}
                )
            values[name] = int(values[name])
        if "supplier" in values:
            values["supplier"] = self.batch.find_or_create(
                Supplier, values["supplier"], "supplier", always=True
            )
        if "unit_cost" in values:
            values["unit_cost"] = price_of(values["unit_cost"])
        key = name_key(number)
        known = self.batch.index(Part).get(key)
        before = {name: getattr(known, name) for name in values} if known and known.pk else {}
        change = self.batch.upsert(Part(number=number), values, self.table, row, self._keep)[1]
        self.stated[key].update(values)
        for name, old in before.items():
            if old != values[name]:
                self.replaced[name][key] = old
        return change

    def store(self) -> None:
        batch = self.batch
        if self.changed:
            names = sorted({name for key in self.changed for name in self.stated[key]})
            batch.update(Part, list(self.changed.values()), names)
            # Asking each part for its components would cost two queries.
            include_effects(batch.effects, ComponentPart.objects.all())
            batch.notes.append(self._note_on_changes())
        attnames = {field.name: field.attname for field in Part._meta.concrete_fields}
        new = [
            NewPart(part.number, {attnames[name]: getattr(part, attnames[name]) for name in self.stated[key]})
            for key, part in self.new.items()
        ]
        add_parts(batch, self.table, new)
        for key, stated in self.stated.items():
            batch.once(_stated_so_far)[key] |= stated

    def _note_on_changes(self) -> str:
        """Say how many known parts change in each field, with an example."""
        note = _("{file}: known parts that it changes: {count:,}.")
        sentences = [note.format(file=self.table.name, count=len(self.changed))]
        for field in Part._meta.concrete_fields:
            if former := self.replaced.get(field.name):
                key, old = next(iter(former.items()))
                sentence = _("{field}: {count:,}, such as {part} from {old} to “{new}”.").format(
                    field=capfirst(field.verbose_name),
                    count=len(former),
                    part=self.changed[key],
                    old=_("nothing") if old in (None, "") else f"“{old}”",
                    new=getattr(self.changed[key], field.name),
                )
                sentences.append(sentence)
        return " ".join(sentences)

    def _keep(self, part: Part) -> Part:
        self.batch.require_permission(Part, "change" if part.pk else "add")
        (self.changed if part.pk else self.new)[name_key(part.number)] = validated(part)
        return part


def listed_part_ids(loader: ColumnLoader, *, may_add: bool, overwrite: bool = True) -> list[int | None]:
    """The part of each row of a list of stock or use, after storing the details that the list brings along.

    A parts list in the same import comes first. Without `overwrite`, known parts keep their details.
    """
    batch, parts = loader.batch, PartList(loader.batch, loader.table)
    known, earlier = batch.index(Part), batch.once(_stated_so_far)
    if overwrite and parts.columns and (why := refusal(batch.user, Part, "change")):
        note = _("{file}: known parts keep their names, terms and prices. {why}")
        batch.notes.append(note.format(file=loader.table.name, why=why))
        overwrite = False
    refused = {}
    for key, (index, details) in _latest_details(parts).items():
        wanted = bool(details) and overwrite if key in known else may_add
        if wanted:
            own = {name: value for name, value in details.items() if name not in earlier[key]}
            try:
                parts.state(parts.rows.cells["part_number"][index], own, Row(parts.rows.numbers[index], {}))
            except ValidationError as error:
                refused[key] = error
    parts.store()

    def part_id(number: str) -> int:
        if error := refused.get(name_key(number)):
            raise error
        return batch.find(Part, number, "part_number", str(ADD_IT)).pk

    return loader.convert(part_id, parts.rows.column("part_number"))


def _stated_so_far(batch: Batch) -> dict[str, set[str]]:
    """The fields of each part that this import's earlier tables gave."""
    return defaultdict(set)


def _latest_details(parts: PartList) -> dict[str, tuple[int, Details]]:
    """Each part's first row and its details. Of different values the latest stands, else the greatest."""
    keys = list(map(cache(name_key), parts.rows.column("part_number")))
    days = [day or date.min for day in parts.rows.column("date")]
    found: dict[str, tuple[int, Details]] = {}
    for index, key in enumerate(keys):
        found.setdefault(key, (index, {}))
    for name, cells in parts.columns.items():
        disputed = []
        for _day, value, key in sorted(
            {row for row in zip(days, cells, keys, strict=True) if row[1] is not None}
        ):
            if found[key][1].setdefault(name, value) != value:
                disputed.append(key)
                found[key][1][name] = value
        if disputed:
            note = _(
                "{file}: parts whose rows disagree about {column}: {count:,}, such as {part}. "
                "The latest value is taken, or else the greatest."
            )
            part = parts.rows.cells["part_number"][found[disputed[0]][0]]
            parts.batch.notes.append(
                note.format(file=parts.table.name, column=name, count=len(set(disputed)), part=part)
            )
    return found


def _detail_columns(batch: Batch, table: Table, rows: Columns) -> Mapping[str, Sequence[Any]]:
    """The cells for each field of a part, with names that fit and the price of one."""
    details = (
        *PART_DETAILS,
        *PLAN_TERMS,
        SUPPLIER_PART_NUMBER,
        *(() if names_stores(rows.cells) else OWN_LIMITS),
    )
    columns = {column.name: rows.cells[column.name] for column in details if column.name in rows.cells}
    per = columns.pop("price_per", None)
    if per and "unit_cost" in columns:
        pairs = zip(columns["unit_cost"], per, strict=True)
        columns["unit_cost"] = [price / count if price and count else price for price, count in pairs]
    if rounded := [price for price in set(columns.get("unit_cost", ())) if price and _is_rounded(price)]:
        note = _("{file}: prices are kept to six decimals, so {stated:.12g} becomes {kept}.")
        batch.notes.append(note.format(file=table.name, stated=min(rounded), kept=price_of(min(rounded))))
    if long := sum(len(name) > LONGEST_NAME for name in columns.get("name", ()) if name):
        columns["name"] = [name and name[:LONGEST_NAME].rstrip() for name in columns["name"]]
        note = _("{file}: names that are cut to {most} characters: {count:,}.")
        batch.notes.append(note.format(file=table.name, most=LONGEST_NAME, count=long))
    _add_many_suppliers(batch, columns.get("supplier", ()))
    return columns


def _is_rounded(price: float) -> bool:
    return abs(round(price, 6) - price) > PRICE_TOLERANCE * abs(price)


def _add_many_suppliers(batch: Batch, names: Sequence[str | None]) -> None:
    """Add the new suppliers at once, if they are too many to name and compare one by one."""
    known = batch.index(Supplier)
    spelt = {name_key(name): name for name in reversed(names) if name and len(name) <= LONGEST_SUPPLIER}
    new = [Supplier(name=name) for key, name in sorted(spelt.items()) if key not in known]
    if len(new) > MAX_SUPPLIERS_NAMED and not refusal(batch.user, Supplier, "add"):
        batch.insert(Supplier, fields_of(Supplier, new))
        batch.notes.append(_("New suppliers: {count:,}, such as {name}.").format(count=len(new), name=new[0]))
