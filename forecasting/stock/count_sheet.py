"""A whole store's count sheet: its parts by bin, the saving of their counts, and the differences."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fleet.changes import lock_records
from fleet.importing import storing
from fleet.models import Part
from fleet.names import name_key
from fleet.services import Effects, record_once, save_record
from fleet.today import planning_date
from forecasting.catalogue import Catalogue, among
from forecasting.models import Order, OrderLine, StockCount
from forecasting.models.ledger import Balance, Ledger
from forecasting.models.stock import time_of_count
from forecasting.models.stocktake import Count, Stocktake
from forecasting.stock.positions import ledger_on

# A part's id and the name of a bin, which may be empty.
Place = tuple[int, str]


class When(models.TextChoices):
    NOW = "now", gettext_lazy("Just now")
    MORNING = "morning", gettext_lazy("Before the day's work")
    EVENING = "evening", gettext_lazy("After the day's work")


class SheetRow(NamedTuple):
    """One part in one bin, with its count of the sheet's day if it has one."""

    part: Part
    bin: str
    counted: float | None
    difference: float | None  # of the part over all its bins; None for a first count
    waits_for: list[str]  # the part's other bins, while they lack a count of that day

    @property
    def gap(self) -> float:
        return abs(self.difference or 0)


def places_of(depot_id: int | None, day: date, *, all_parts: bool = False) -> list[Place]:
    """The store's parts in the bins of their last count, in order of bin. Those without a bin come last."""
    counts = StockCount.objects.filter(voided=False, depot=depot_id, date__lte=day).order_by()
    last_days: dict[int, dict[str, date]] = defaultdict(dict)
    for part, name, last in counts.values_list("part", "bin").annotate(Max("date")):
        last_days[part][name] = last
    drafted = OrderLine._base_manager.filter(order__status=Order.Status.DRAFT, order__depot=depot_id)
    wanted = {*last_days, *drafted.exclude(part=None).order_by().values_list("part", flat=True)}
    numbers = dict(Part.objects.order_by().values_list("pk", "number"))
    places = [
        (part, name)
        for part in (numbers if all_parts or not last_days else wanted)
        for name in _bins_to_count(last_days.get(part, {}), day)
    ]
    return sorted(places, key=lambda place: (not place[1], _in_order(place[1]), _in_order(numbers[place[0]])))


def _bins_to_count(last_days: Mapping[str, date], day: date) -> list[str]:
    """The bins of the last count. While one of that very day goes on, those of the count before stay."""
    before = max((last for last in last_days.values() if last < day), default=day)
    today = [name for name, last in last_days.items() if last == day]
    earlier = [name for name, last in last_days.items() if last == before and (name or not today)]
    bins = {name_key(name): name for name in (today if "" in today else [*earlier, *today])}
    return list(bins.values()) or [""]


def _in_order(name: str) -> str:
    """A key by which A-2 comes before A-10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name.casefold())


def sheet_rows(places: Collection[Place], depot_id: int | None, day: date) -> list[SheetRow]:
    ledger = ledger_on(day, Catalogue({part for part, _bin in places}))
    rows = []
    for part, name in places:
        balance = _own_balance(ledger, part, depot_id)
        stocktake = balance.count if balance and balance.count and balance.count.date == day else None
        rows.append(_row(ledger.catalogue.parts[part], name, stocktake))
    return rows


def _own_balance(ledger: Ledger, part: int, depot_id: int | None) -> Balance | None:
    return ledger.stores.get((ledger.catalogue.current_id(part), depot_id), {}).get(part)


def _row(part: Part, name: str, stocktake: Stocktake | None) -> SheetRow:
    standing = stocktake.standing.items() if stocktake else ()
    found = [count.on_hand for (key, _occurrence), count in standing if key == name_key(name)]
    if not (stocktake and found):
        return SheetRow(part, name, None, None, [])
    waits_for = stocktake.bins_left_out
    return SheetRow(part, name, sum(found), None if waits_for else stocktake.difference, waits_for)


def add_differences(counts: Iterable[Any]) -> None:
    """Give each of these stock counts its `difference` from the books, or None if it is not compared."""
    counts = list(counts)
    day = max((count.date for count in counts), default=planning_date())
    compared = ledger_on(day, Catalogue({count.part_id for count in counts})).compared
    for count in counts:
        stocktakes = () if count.voided else compared.get((count.part_id, count.depot_id), ())
        own = (each for each in stocktakes if each.is_at_moment_of(count))
        count.difference = next((each.difference for each in own), None)


def _overtaken(counts: Collection[StockCount], day: date) -> list[StockCount]:
    """Those of a day's stored counts that parts have moved since, or that a later count has replaced."""
    if not counts:
        return []
    ledger = ledger_on(day, Catalogue({count.part_id for count in counts}))

    def still_holds(stored: StockCount) -> bool:
        count = Count._make(getattr(stored, name) for name in Count._fields)
        balance = _own_balance(ledger, count.part_id, count.depot_id)
        if not (balance and balance.count) or balance.has_moved:
            return False
        return count in balance.count.standing.values() and not balance.count.is_in_doubt(count)

    return [count for count in counts if not still_holds(count)]


@transaction.atomic
def record_count(count: StockCount, *, again: bool = False) -> tuple[StockCount, bool]:
    """Like `record_once`, but today's figure is a new count if parts have moved since it was last given.

    The stored count then takes the new one's moment.
    """
    stored, is_new = record_once(count, again=again)
    if is_new or not time_of_count(count.date):
        return stored, is_new
    if count.counted_at:
        is_later = not stored.counted_at or count.counted_at > stored.counted_at
    else:
        is_later = bool(stored.counted_at) or not stored.end_of_day
    if not (is_later and _overtaken([stored], count.date)):
        return stored, False
    stored.counted_at = count.counted_at
    stored.end_of_day |= not count.counted_at
    return save_record(stored), True


@transaction.atomic
def save_sheet(
    found: Mapping[Place, float], depot_id: int | None, day: date, when: When, user: Any, *, recount: bool
) -> None:
    """Store checked quantities. Each takes the place of its bin's earlier count of that day.

    A quantity that is the same as that count changes nothing, unless it is a `recount` or parts have moved.
    """
    lock_records()
    moment = {"end_of_day": when == When.EVENING, "counted_at": _time_of(day, when)}
    left = {(part, name_key(name)): (name, on_hand) for (part, name), on_hand in found.items()}
    typed, changed, same = set(left), [], []
    parts = among("part", {part for part, _bin in found})
    for count in StockCount.objects.filter(parts, voided=False, depot=depot_id, date=day).order_by("-pk"):
        if (key := (count.part_id, name_key(count.bin))) in left:
            on_hand = left.pop(key)[1]
            if recount or on_hand != count.on_hand:
                vars(count).update(moment, on_hand=on_hand)
                changed.append(count)
            elif any(getattr(count, name) != value for name, value in moment.items()):
                same.append(count)
        elif key in typed:
            count.voided = True
            changed.append(count)
    for count in _overtaken(same, day):
        vars(count).update(moment)
        changed.append(count)
    new = [
        StockCount(part_id=part, depot_id=depot_id, date=day, bin=name, on_hand=on_hand, **moment)
        for (part, _key), (name, on_hand) in left.items()
    ]
    author = storing.Author(user.pk, _("Count sheet"))
    storing.update(StockCount, changed, ["on_hand", "voided", *moment], author)
    if new:
        storing.insert(StockCount, storing.fields_of(StockCount, new), author)
    if new or changed:
        Effects().apply()


def _time_of(day: date, when: When) -> datetime | None:
    if day > max(timezone.localdate(), planning_date()):
        raise ValidationError({"date": _("%s is in the future. Check the year.") % day})
    if when != When.NOW:
        return None
    if time := time_of_count(day):
        return time
    message = _("The count is not of today. Say whether it was made before or after that day's work.")
    raise ValidationError({"when": message})
