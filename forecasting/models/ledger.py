"""Stock on hand, derived by applying counts, deliveries, transfers and replacements in order of date.

It lies among the models because a transfer is validated against it.
"""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

from django.db.models import Count, Q, QuerySet

from fleet.derive.rows import REPLACEMENTS, UNCOUNTED
from fleet.models import Event
from forecasting.catalogue import Catalogue
from forecasting.demand.months import month_start
from forecasting.models.deliveries import Receipt
from forecasting.models.stock import StockCount
from forecasting.models.stocktake import Stocktake

# A part's id and a depot's; no depot is the central store.
Store = tuple[int, int | None]


@dataclass
class Balance:
    """One part number in one store, since its last count."""

    count: Stocktake | None = None  # None: only other parts of its family were counted
    received: int = 0
    transferred: int = 0
    fitted: int = 0

    @property
    def on_hand(self) -> float:
        return (self.count.on_hand if self.count else 0) + self.received + self.transferred - self.fitted


class Ledger:
    """The balances of all stores, which change as counts and movements are applied."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        # By the store of the current part, then by the id of each part in its family.
        self.stores: dict[Store, dict[int, Balance]] = {}

    def store_for(self, part_id: int, depot_id: int | None) -> Store:
        """The store that serves a depot: its own once it has a count, and until then the central one."""
        current = self.catalogue.current(part_id).pk
        own, central = (current, depot_id), (current, None)
        return central if own not in self.stores and central in self.stores else own

    def balance(self, part_id: int, depot_id: int | None) -> Balance:
        """A part's balance in the store that serves the depot. Without any count there, it is not kept."""
        return self.stores.get(self.store_for(part_id, depot_id), {}).setdefault(part_id, Balance())

    def count(self, count: StockCount) -> None:
        """Start the part's balance afresh from a count, or add the count to others of the same moment."""
        store = (self.catalogue.current(count.part_id).pk, count.depot_id)
        balances = self.stores.setdefault(store, {})
        stocktake = balances.get(count.part_id, Balance()).count
        if stocktake is None or not stocktake.is_at_moment_of(count):
            stocktake = Stocktake.after(stocktake, count)
            balances[count.part_id] = Balance(stocktake)
        stocktake.add(count)

    def receive(self, part_id: int, depot_id: int | None, quantity: int) -> None:
        self.balance(part_id, depot_id).received += quantity

    def transfer(self, part_id: int, source: int | None, target: int | None, quantity: int) -> None:
        self.balance(part_id, source).transferred -= quantity
        self.balance(part_id, target).transferred += quantity

    def fit(self, part_id: int, depot_id: int | None, quantity: int) -> None:
        """Take fitted parts out of stock, the oldest superseded part number first."""
        *older, current = self.catalogue.family(part_id)
        for part in older:
            balance = self.balance(part.pk, depot_id)
            taken = min(quantity, max(balance.on_hand, 0))
            balance.fitted += taken
            quantity -= taken
        self.balance(current.pk, depot_id).fitted += quantity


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


def replacements() -> QuerySet[Event]:
    """The workshop events that used up a part."""
    return Event.objects.filter(voided=False, kind__in=REPLACEMENTS).exclude(flag__in=UNCOUNTED).order_by()


def replay_stock(
    day: date, catalogue: Catalogue, parts: Collection[int], transfers: QuerySet, last_phase: Phase
) -> Ledger:
    """The stock of these parts on `day`, at the end of `last_phase`. Only the given transfers are applied."""
    ledger = Ledger(catalogue)
    for step in sorted(_steps(ledger, day, parts, transfers), key=_moment):
        if _moment(step) <= (day, last_phase):
            step.apply()
    return ledger


def _moment(step: Step) -> tuple[date, Phase]:
    return step.day, step.phase


def _steps(ledger: Ledger, day: date, parts: Collection[int], transfers: QuerySet) -> list[Step]:
    stored = StockCount.objects.filter(voided=False, date__lte=day).order_by("date")
    counts = [count for count in stored if count.part_id in parts]
    if not counts:
        return []
    first_days = _first_days_that_matter(counts, ledger.catalogue)
    steps = [
        Step(count.date, _phase_of(count), count.part_id, partial(ledger.count, count)) for count in counts
    ]
    receipts = Receipt.objects.filter(_since(first_days, "line__part"), voided=False, date__lte=day)
    for when, part, depot, quantity in receipts.values_list(
        "date", "line__part", "line__order__depot", "quantity"
    ):
        steps.append(Step(when, Phase.MOVEMENT, part, partial(ledger.receive, part, depot, quantity)))
    moved = transfers.filter(_since(first_days, "part"), voided=False, date__lte=day)
    for when, part, source, target, quantity in moved.values_list(
        "date", "part", "source", "target", "quantity"
    ):
        steps.append(
            Step(when, Phase.MOVEMENT, part, partial(ledger.transfer, part, source, target, quantity))
        )
    return steps + _workshop_steps(ledger, day, first_days, steps)


def _phase_of(count: StockCount) -> Phase:
    return Phase.CLOSING_COUNT if count.end_of_day else Phase.OPENING_COUNT


def _first_days_that_matter(counts: Sequence[StockCount], catalogue: Catalogue) -> dict[int, date]:
    """For each part, the day before which no movement affects its stock.

    That is the last count. For superseded parts and their successors it is the first count, since
    counting one of them says nothing about the others.
    """
    starts: dict[Store, date] = {}
    for count in counts:
        store = (catalogue.current(count.part_id).pk, count.depot_id)
        if store not in starts or len(catalogue.family(count.part_id)) == 1:
            starts[store] = count.date
    first_days: dict[int, date] = {}
    for (current, _depot), start in starts.items():
        for part in catalogue.family(current):
            first_days[part.pk] = min(start, first_days.get(part.pk, start))
    return first_days


def _since(first_days: Mapping[int, date], field: str) -> Q:
    """A condition for rows from about each id's first day on. Rounding to months keeps the query short."""
    by_month = defaultdict(list)
    for pk, day in first_days.items():
        by_month[month_start(day)].append(pk)
    return reduce(
        or_, (Q(date__gte=month, **{f"{field}__in": ids}) for month, ids in by_month.items()), Q(pk__in=[])
    )


def _workshop_steps(
    ledger: Ledger, day: date, first_days: Mapping[int, date], others: Sequence[Step]
) -> list[Step]:
    """The steps that take fitted parts out of stock.

    For speed, all of a depot's replacements between two counts or movements of a part make one step.
    """
    catalogue = ledger.catalogue
    moments = defaultdict(list)
    for step in sorted(others, key=_moment):
        moments[catalogue.current(step.part_id).pk].append(_moment(step))
    part_of = {
        component: part.pk
        for component in catalogue.kit_parts
        if (part := catalogue.part_for(component)) and part.pk in first_days
    }
    since = _since({component: first_days[part] for component, part in part_of.items()}, "component")
    fitted = replacements().filter(since, date__lte=day).values_list("date", "component", "vehicle__depot")
    quantities: Counter = Counter()
    days = {}
    for when, component, depot, quantity in fitted.annotate(Count("id")):
        part = part_of[component]
        stretch = (part, depot, bisect(moments[part], (when, Phase.WORKSHOP)))
        quantities[stretch] += quantity
        days[stretch] = when
    return [
        Step(days[part, depot, index], Phase.WORKSHOP, part, partial(ledger.fit, part, depot, quantity))
        for (part, depot, index), quantity in quantities.items()
    ]
