"""Stock on hand, derived by applying counts, deliveries, transfers and use in order of date.

It lies among the models because a transfer is validated against it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from django.db.models import Q, QuerySet

from fleet.loading import fetch_rows
from forecasting.catalogue import Catalogue
from forecasting.models.deliveries import Receipt
from forecasting.models.stock import StockCount
from forecasting.models.stocktake import Count, Stocktake
from forecasting.use import ALL_DAYS, group_rows, read_use, tidy

# A part's id and a depot's; no depot is the central store.
Store = tuple[int, int | None]
Numbers = TypeVar("Numbers", int, np.ndarray)


@dataclass(slots=True)
class Balance:
    """One part number in one store, since its last count."""

    count: Stocktake | None = None  # None: only other parts of its family were counted
    received: int = 0
    transferred: int = 0
    fitted: float = 0

    @property
    def on_hand(self) -> float:
        counted = self.count.on_hand if self.count else 0
        return tidy(counted + self.received + self.transferred - self.fitted)

    @property
    def is_blank(self) -> bool:
        return not (self.count or self.received or self.transferred or self.fitted)


class Ledger:
    """The balances of all stores, which change as counts and movements are applied."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        # By the store of the current part, then by the id of each part in its family.
        self.stores: dict[Store, dict[int, Balance]] = {}

    def store_for(self, part_id: int, depot_id: int | None) -> Store:
        """The store that serves a depot: its own once it has a count, and until then the central one."""
        current = self.catalogue.current_id(part_id)
        own, central = (current, depot_id), (current, None)
        return central if own not in self.stores and central in self.stores else own

    def balance(self, part_id: int, depot_id: int | None) -> Balance:
        """A part's balance in the store that serves the depot. Without any count there, it is not kept."""
        balances = self.stores.get(self.store_for(part_id, depot_id), {})
        return balances.get(part_id) or balances.setdefault(part_id, Balance())

    def count(self, count: Count) -> None:
        """Start the part's balance afresh from a count, or add the count to others of the same moment."""
        store = (self.catalogue.current_id(count.part_id), count.depot_id)
        balances = self.stores.setdefault(store, {})
        stocktake = balances[count.part_id].count if count.part_id in balances else None
        if stocktake is None or not stocktake.is_at_moment_of(count):
            stocktake = Stocktake.after(stocktake, count)
            balances[count.part_id] = Balance(stocktake)
        stocktake.add(count)

    def receive(self, part_id: int, depot_id: int | None, quantity: int) -> None:
        self.balance(part_id, depot_id).received += quantity

    def transfer(self, part_id: int, source: int | None, target: int | None, quantity: int) -> None:
        self.balance(part_id, source).transferred -= quantity
        self.balance(part_id, target).transferred += quantity

    def fit(self, part_id: int, depot_id: int | None, quantity: float, named: int = 0) -> None:
        """Take used parts out of stock: the `named` number while it lasts, and then the oldest first."""
        *older, current = [part.id for part in self.catalogue.family(part_id)]
        if quantity < 0:
            current = named or current
        elif older:
            for pk in filter(None, [named, *older]):
                balance = self.balance(pk, depot_id)
                taken = min(quantity, max(balance.on_hand, 0))
                balance.fitted += taken
                quantity -= taken
        self.balance(current, depot_id).fitted += quantity


class Phase(IntEnum):
    """The order in which a day's counts and movements are applied."""

    OPENING_COUNT = 0
    MOVEMENT = 1
    WORKSHOP = 2
    CLOSING_COUNT = 3


class Step(NamedTuple):
    """One count or movement, ready to be applied to the ledger."""

    day: date
    phase: Phase
    part_id: int
    apply: Callable[[], None]


def replay_stock(
    day: date, catalogue: Catalogue, transfers: QuerySet, last_phase: Phase, use: np.ndarray | None = None
) -> Ledger:
    """The stock of the catalogue's chosen parts on `day`, at the end of `last_phase`.

    Only the given transfers are applied. Pass what `read_use` gives as `use`, if it has been read already.
    """
    ledger = Ledger(catalogue)
    steps = _steps(ledger, day, transfers, read_use(day, catalogue) if use is None else use)
    for step in sorted(steps, key=_moment):
        if _moment(step) <= (day, last_phase):
            step.apply()
    return ledger


def _moment(step: Step) -> tuple[date, Phase]:
    return step.day, step.phase


def _steps(ledger: Ledger, day: date, transfers: QuerySet, use: np.ndarray) -> list[Step]:
    catalogue = ledger.catalogue
    stored = StockCount.objects.filter(catalogue.only_chosen("part"), voided=False, date__lte=day)
    rows = map(Count._make, fetch_rows(stored.order_by("date").values_list(*Count._fields)))
    counts = [count for count in rows if count.part_id in catalogue.chosen]
    if not counts:
        return []
    first_days = _first_days_that_matter(counts, catalogue)
    since = Q(voided=False, date__range=(min(first_days.values()), day))
    steps = [
        Step(count.date, _phase_of(count), count.part_id, partial(ledger.count, count)) for count in counts
    ]
    receipts = Receipt.objects.filter(since, catalogue.only_chosen("line__part")).order_by()
    moved = transfers.filter(since, catalogue.only_chosen("part")).order_by()
    movements: list[tuple[Callable, QuerySet]] = [
        (ledger.receive, receipts.values_list("date", "line__part", "line__order__depot", "quantity")),
        (ledger.transfer, moved.values_list("date", "part", "source", "target", "quantity")),
    ]
    for apply, records in movements:
        for when, part, *rest in records:
            if when >= first_days.get(part, date.max):
                steps.append(Step(when, Phase.MOVEMENT, part, partial(apply, part, *rest)))
    return steps + _workshop_steps(ledger, use, first_days, steps)


def _phase_of(count: Count) -> Phase:
    return Phase.CLOSING_COUNT if count.end_of_day else Phase.OPENING_COUNT


def _first_days_that_matter(counts: Sequence[Count], catalogue: Catalogue) -> dict[int, date]:
    """For each part, the day before which no movement affects its stock.

    That is the last count. For superseded parts and their successors it is the first count, since
    counting one of them says nothing about the others.
    """
    starts: dict[Store, date] = {}
    for count in counts:
        store = (catalogue.current_id(count.part_id), count.depot_id)
        if store not in starts or len(catalogue.family(count.part_id)) == 1:
            starts[store] = count.date
    first_days: dict[int, date] = {}
    for (current, _depot), start in starts.items():
        first_days[current] = min(start, first_days.get(current, start))
    return {part.pk: start for current, start in first_days.items() for part in catalogue.family(current)}


def _workshop_steps(
    ledger: Ledger, use: np.ndarray, first_days: Mapping[int, date], others: Sequence[Step]
) -> list[Step]:
    """The steps that take used parts out of stock.

    For speed, a depot's use of a part number between two counts or movements of its family makes one step.
    """
    use = use[use["day"] >= min(first_days.values()).toordinal()]
    parts = np.array(sorted(first_days))
    starts = np.array([first_days[pk].toordinal() for pk in parts.tolist()])
    place = np.searchsorted(parts, use["family"]).clip(max=len(parts) - 1)
    use = use[(parts[place] == use["family"]) & (use["day"] >= starts[place])]

    current_id = ledger.catalogue.current_id
    moments = [_place_in_time(current_id(step.part_id), step.day.toordinal(), step.phase) for step in others]
    stretch = np.searchsorted(np.sort(moments), _place_in_time(use["family"], use["day"], Phase.WORKSHOP))
    first, group = group_rows(use["family"], stretch, use["part"], use["depot"])
    totals = np.bincount(group, use["quantity"], len(first)).tolist()
    return [
        Step(
            date.fromordinal(day),
            Phase.WORKSHOP,
            family,
            partial(ledger.fit, family, depot or None, total, part),
        )
        for (part, family, depot, day), total in zip(_earliest(use, first, group), totals, strict=True)
    ]


def _earliest(use: np.ndarray, first: np.ndarray, group: np.ndarray) -> list[tuple[int, int, int, int]]:
    """Each group's part, family and depot, with its first day."""
    rows = use[first]
    days = rows["day"].copy()
    np.minimum.at(days, group, use["day"])
    rows["day"] = days
    return rows[["part", "family", "depot", "day"]].tolist()


def _place_in_time(family: Numbers, day: Numbers, phase: Phase) -> Numbers:
    """One number that sorts by family, then by day, then by phase."""
    return (family * ALL_DAYS + day) * len(Phase) + phase
