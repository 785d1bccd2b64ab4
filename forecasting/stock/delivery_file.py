"""The record file of deliveries and open orders from outside Fleetlife."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from django.utils.translation import gettext as _

from fleet.access import is_limited, visible
from fleet.copying import new_instance
from fleet.importing import storing
from fleet.importing.batch import Batch, RecordKind, Tally
from fleet.importing.columnwise import ColumnLoader
from fleet.importing.part_columns import PART_NUMBER, STORE, headings, names_vehicles
from fleet.importing.part_details import listed_part_ids
from fleet.importing.repeats import number_equal_rows, repeats_note
from fleet.models import Depot, Named, Supplier
from fleet.names import name_key
from fleet.tables import Column, Layout, Table
from fleet.tables.headers import heading_key
from fleet.tables.layout import FEW_YEARS_AHEAD, Match
from fleet.tables.measures import AMOUNTS
from forecasting.catalogue import among
from forecasting.models import Delivery
from forecasting.models.outside import ORDER_NUMBER, refuse_own_order
from forecasting.stock.deliveries import is_for, take_off
from forecasting.stock.importing import ON_HAND

ARRIVED = headings(
    "arrived, arrived on, arrival date, date arrived, date received, received on, received date, "
    "receipt date, delivered on, date delivered, delivery date, goods receipt date"
)
# A part's id and the key of a reference.
OrderKey = tuple[int, str]


@dataclass
class _KnownOrder:
    """What is stored of one part under one reference."""

    deliveries: list[Delivery] = field(default_factory=list)
    # The versions that each had. A row that states one of them is nothing new.
    versions: dict[int, set[tuple[date | None, date | None, float]]] = field(default_factory=dict)
    ticked_off: set[int] = field(default_factory=set)  # arrivals for an open order, entered by hand

    def claim(self, row: Delivery, claimed: set[int]) -> bool:
        """Whether the row is stored already. A stored delivery stands for one row of a file."""
        for stored in self.deliveries:
            if stored.pk not in claimed and is_for(row, stored) and _version(row) in self.versions[stored.pk]:
                claimed.add(stored.pk)
                return True
        return False


def _version(delivery: Delivery) -> tuple[date | None, date | None, float]:
    return delivery.date, None if delivery.date else delivery.due, delivery.quantity


@dataclass
class _Merge:
    """Sorts a file's rows into those to add and the changes that they make to stored open orders."""

    new: list[Delivery] = field(default_factory=list)
    changed: dict[int, Delivery] = field(default_factory=dict)
    restated: int = 0  # rows that give an open order another quantity or due date
    matched: list[Delivery] = field(default_factory=list)  # rows that are taken for a stored arrival

    def add(self, rows: Sequence[Delivery], known: _KnownOrder) -> None:
        claimed: set[int] = set()
        fresh = [row for row in rows if not known.claim(row, claimed)]
        unclaimed = [each for each in known.deliveries if each.pk not in claimed and not each.voided]
        by_hand = sum(each.quantity for each in unclaimed if each.pk in known.ticked_off)
        for row in sorted((row for row in fresh if row.date), key=lambda row: row.date or date.max):
            if 0 < row.quantity <= by_hand:
                by_hand -= row.quantity
                self.matched.append(row)
            else:
                orders = [each for each in known.deliveries if is_for(row, each)]
                self.changed |= {order.pk: order for order in take_off(row, orders)}
                self.new.append(row)
        for row in (row for row in fresh if not row.date):
            self._add_open(row, [each for each in unclaimed if is_for(row, each)], unclaimed)

    def _add_open(self, row: Delivery, same_order: Sequence[Delivery], unclaimed: list[Delivery]) -> None:
        if stored := next((each for each in same_order if each.is_open), None):
            unclaimed.remove(stored)
            stored.quantity, stored.due = row.quantity, row.due
            self.changed[stored.pk] = stored
            self.restated += 1
        elif sum(each.quantity for each in same_order if each.date) == row.quantity:
            self.matched.append(row)  # The list of orders is older than that of the arrivals.
        else:
            self.new.append(row)


def _load_deliveries(batch: Batch, table: Table, tally: Tally) -> None:
    fields = _read(batch, table)
    if batch.problems or not (count := storing.count_rows(fields)):
        return
    if "occurrence" not in fields:  # An export has numbered its rows itself.
        numbered = number_equal_rows(Delivery, fields, merge=batch.merge_equal)
        fields, tally.repeats = numbered.fields, numbered.repeats
        if numbered.repeats:
            batch.notes.append(repeats_note(tally.file, numbered, merged=batch.merge_equal))
    merge = _merge(batch, storing.only_rows(fields, list(map(bool, fields["reference"]))))
    plain = storing.only_rows(fields, [not reference for reference in fields["reference"]])
    tally.added = batch.insert(Delivery, storing.never_entered(Delivery, plain), tally)
    tally.added += batch.insert(Delivery, storing.fields_of(Delivery, merge.new), tally)
    tally.updated = merge.restated
    tally.unchanged = count - tally.added - tally.updated
    if merge.changed:
        batch.require_permission(Delivery, "change")
        batch.update(Delivery, list(merge.changed.values()), ["quantity", "due", "voided"])
    _say_what_was_matched(batch, merge, tally.file)


def _read(batch: Batch, table: Table) -> storing.Fields:
    loader = ColumnLoader(batch, table, Delivery, {"number": "part_number"})
    column = loader.rows.column
    # The supplier of one delivery is no reason to change a known part.
    loader.fields["part_id"] = listed_part_ids(loader, may_add=batch.create_missing, overwrite=False)
    for name, model in (("depot", Depot), ("supplier", Supplier)):
        loader.fields[f"{name}_id"] = loader.convert(partial(_id_of, batch, model, name), column(name))
    for name in ("date", "due", "ordered_on", "reference", "quantity"):
        loader.fields[name] = loader.convert(loader.cleaner(name), column(name))
    loader.convert(_check, *map(column, ("date", "due", "ordered_on", "quantity")))
    loader.convert(_check_reference, *(loader.fields[name] for name in ("part_id", "reference", "quantity")))
    return loader.checked()


def _check_reference(part_id: int | None, reference: str | None, quantity: float | None) -> None:
    if not (part_id and reference and quantity and quantity > 0 and ORDER_NUMBER.search(reference)):
        return
    # An export lists each stored surplus under its order's number.
    if not Delivery.objects.filter(part=part_id, reference=reference, quantity=quantity).exists():
        refuse_own_order(part_id, reference)


def _check(arrived: date | None, due: date | None, ordered_on: date | None, quantity: float) -> None:
    new_instance(Delivery, date=arrived, due=due, ordered_on=ordered_on, quantity=quantity).clean()


def _id_of(batch: Batch, model: type[Named], column: str, name: str | None) -> int | None:
    # As in a parts list, a supplier needs no more than its name.
    return batch.find_or_create(model, name, column, always=model is Supplier).pk if name else None


def _merge(batch: Batch, fields: storing.Fields) -> _Merge:
    rows: dict[OrderKey, list[Delivery]] = defaultdict(list)
    for values in zip(*fields.values(), strict=True):
        row = new_instance(Delivery, **dict(zip(fields, values, strict=True)))
        rows[row.part_id, name_key(row.reference)].append(row)
    known, merge = _known_orders(batch, set(fields["part_id"])), _Merge()
    for key, own in rows.items():
        merge.add(own, known[key])
    return merge


def _known_orders(batch: Batch, parts: set[int]) -> dict[OrderKey, _KnownOrder]:
    stored = Delivery.objects.filter(among("part", parts)).exclude(reference="")
    if is_limited(batch.user, Delivery):
        stored = visible(stored, batch.user)
    orders: dict[OrderKey, _KnownOrder] = defaultdict(_KnownOrder)
    order_of = {}
    for delivery in stored.order_by("due", "pk"):
        order = order_of[delivery.pk] = orders[delivery.part_id, name_key(delivery.reference)]
        order.deliveries.append(delivery)
        order.versions[delivery.pk] = set()
    imported = set()
    for version in Delivery.history.filter(id__in=stored.values("pk")).order_by("history_id").iterator():
        order_of[version.id].versions[version.id].add(_version(version))
        if version.date and version.history_change_reason:
            imported.add(version.id)
    for order in orders.values():
        order.ticked_off = {each.pk for each in order.deliveries if each.date and each.due} - imported
    return orders


def _say_what_was_matched(batch: Batch, merge: _Merge, file: str) -> None:
    if settled := len(merge.changed) - merge.restated:
        note = _("{file}: open orders that have now arrived, in whole or in part: {count:,}.")
        batch.notes.append(note.format(file=file, count=settled))
    if merge.matched:
        note = _(
            "{file}: rows for orders whose arrival is already recorded, which are not counted again: "
            "{count:,}, such as {reference}."
        )
        batch.notes.append(
            note.format(file=file, count=len(merge.matched), reference=merge.matched[0].reference)
        )


def _fits(match: Match) -> bool:
    """A part number, a quantity and a plain date alone are issues from the store."""
    found = match.columns
    counted = map(heading_key, (ON_HAND.name, *ON_HAND.aliases, "component"))
    if names_vehicles(match) or any(key in match.headings for key in counted):
        return False
    if "due" in found or "date" not in found:
        return "due" in found
    # A list of issues may bring a supplier or a reference along, but then with other columns too.
    only_own = set(filter(None, match.headings)) <= set(found.values())
    from_supplier = only_own and ("supplier" in found or "reference" in found)
    received = any(word in found.get("quantity", "") for word in ("received", "delivered"))
    return from_supplier or received or "ordered_on" in found or found["date"] != "date"


DELIVERIES = RecordKind(
    Layout(
        "deliveries",
        (
            PART_NUMBER,
            Column(
                "quantity",
                "number",
                required=True,
                aliases=headings(
                    "qty received, quantity received, received qty, qty delivered, quantity delivered, "
                    "open qty, open quantity, qty outstanding, qty ordered, quantity ordered, order qty, qty"
                ),
                measures=AMOUNTS,
                adds_up=True,
            ),
            Column("date", "date", aliases=ARRIVED, telling=True, years_ahead=FEW_YEARS_AHEAD),
            Column(
                "due",
                "date",
                aliases=headings("due date, due on, expected on, expected date, promised date, eta"),
                telling=True,
                years_ahead=FEW_YEARS_AHEAD,
            ),
            STORE,
            Column("supplier", aliases=headings("supplier name, vendor, vendor name"), telling=True),
            Column(
                "ordered_on",
                "date",
                aliases=headings("order date, date ordered, po date"),
                telling=True,
                years_ahead=FEW_YEARS_AHEAD,
            ),
            Column(
                "reference",
                aliases=headings("ref, order number, order no, po, po number, po no, purchase order"),
            ),
            Column("occurrence", "number"),
        ),
        key=PART_NUMBER.name,
        fits=_fits,
    ),
    Delivery,
    _load_deliveries,
)
