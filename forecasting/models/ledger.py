"""Stock on hand, derived by applying counts, deliveries, transfers and use in order of date.

It lies among the models because transfers and returns are validated against it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from enum import IntEnum
from functools import partial
from operator import attrgetter
from typing import NamedTuple, TypeVar

import numpy as np
from django.apps import apps
from django.db.models import Q, QuerySet, Value

from fleet.loading import fetch_rows
from fleet.models import Consumption, Event, JobLine
from forecasting.catalogue import Catalogue
from forecasting.models.cores import CoreReturn
from forecasting.models.deliveries import Receipt
from forecasting.models.entry_times import TimedCounts, entry_times
from forecasting.models.stock import StockCount
from forecasting.models.stocktake import Count, Stocktake
from forecasting.use import ALL_DAYS, Origin, group_rows, read_use, tidy

# A part's id and a depot's; no depot is the central store.
Store = tuple[int, int | None]
Numbers = TypeVar("Numbers", int, np.ndarray)
# The counts of so many days are compared with the books.
COMPARED_DAYS = 730
NO_TIME = datetime.min.replace(tzinfo=UTC)


@dataclass(slots=True)
class Balance:
    """One part number in one store, since its last count."""

    count: Stocktake | None = None  # None: only other parts of its family were counted
    received: float = 0  # less what went back to the supplier
    transferred: int = 0
    fitted: float = 0

    @property
    def on_hand(self) -> float:
        counted = self.count.on_hand if self.count else 0
        return tidy(counted + self.received + self.transferred - self.fitted)

    @property
    def has_moved(self) -> bool:
        return bool(self.received or self.transferred or self.fitted)

    @property
    def is_blank(self) -> bool:
        return not (self.count or self.has_moved)

    def take_arrivals(self, most: float) -> float:
        """Take what has come in since the count out of the balance, up to `most`. Returns how much."""
        received = min(max(self.received, 0), most)
        transferred = min(max(self.transferred, 0), int(most - received))
        returned = min(max(-self.fitted, 0), most - received - transferred)
        self.received -= received
        self.transferred -= transferred
        self.fitted += returned
        return received + transferred + returned


class Ledger:
    """The balances of all stores, which change as counts and movements are applied."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        # By the store of the current part, then by the id of each part in its family.
        self.stores: dict[Store, dict[int, Balance]] = {}
        # Those that are compared with the books, in order of date, by the part counted and its depot.
        self.compared: dict[Store, list[Stocktake]] = {}
        self.compared_from = date.min
        # By current part and depot: what arrived where it has no count, since its last count anywhere.
        self.astray: dict[int, dict[int | None, float]] = {}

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
        self.astray.pop(store[0], None)
        before = balances.get(count.part_id) or Balance()
        stocktake = before.count
        if stocktake is None or not stocktake.is_at_moment_of(count):
            stocktake = Stocktake.after(stocktake, count)
            balances[count.part_id] = Balance(stocktake)
            if before.count and count.date >= self.compared_from:
                stocktake.since, stocktake.books, stocktake.used = (
                    before.count.date,
                    before.on_hand,
                    before.fitted,
                )
                self.compared.setdefault((count.part_id, count.depot_id), []).append(stocktake)
        elif stocktake.is_recounted_by(count):
            stocktake.books += before.on_hand - stocktake.on_hand
            stocktake.used += before.fitted
            balances[count.part_id] = Balance(stocktake)
        elif before.has_moved and (arrived := before.take_arrivals(count.on_hand)):
            # Nobody knows which bin they went into. The lower stock is the safer reading.
            stocktake.include_arrival(arrived)
        stocktake.add(count)

    def receive(self, part_id: int, depot_id: int | None, quantity: float) -> None:
        self.balance(part_id, depot_id).received += quantity
        if (store := self.store_for(part_id, depot_id)) not in self.stores:
            by_depot = self.astray.setdefault(store[0], {})
            by_depot[depot_id] = by_depot.get(depot_id, 0) + quantity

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
    TIMED = 1  # counts that have a time, and the movements that were entered before them
    MOVEMENT = 2
    WORKSHOP = 3
    CLOSING_COUNT = 4


class Step(NamedTuple):
    """One count or movement, ready to be applied to the ledger."""

    day: date
    phase: Phase
    part_id: int
    apply: Callable[[], None]
    time: datetime = NO_TIME


def replay_stock(
    day: date, catalogue: Catalogue, transfers: QuerySet, last_phase: Phase, use: np.ndarray | None = None
) -> Ledger:
    """The stock of the catalogue's chosen parts on `day`, at the end of `last_phase`.

    Only the given transfers are applied. Pass what `read_use` gives as `use`, if it has been read already.
    """
    ledger = Ledger(catalogue)
    ledger.compared_from = day - timedelta(min(COMPARED_DAYS, day.toordinal() - 1))
    steps = _steps(ledger, day, transfers, read_use(day, catalogue) if use is None else use)
    for step in sorted(steps, key=_moment):
        if (step.day, step.phase) <= (day, last_phase):
            step.apply()
    return ledger


def _moment(step: Step) -> tuple[date, Phase, datetime]:
    return step.day, step.phase, step.time


def _steps(ledger: Ledger, day: date, transfers: QuerySet, use: np.ndarray) -> list[Step]:
    catalogue = ledger.catalogue
    stored = StockCount.objects.filter(catalogue.only_chosen("part"), voided=False, date__lte=day)
    stored = stored.order_by()
    # Bare rows are quicker to read, but on SQLite their times have no zone.
    rows = [
        *fetch_rows(stored.filter(counted_at=None).values_list(*Count._fields)),
        *stored.exclude(counted_at=None).values_list(*Count._fields),
    ]
    counts = sorted(
        (count for count in map(Count._make, rows) if count.part_id in catalogue.chosen),
        key=attrgetter("date"),
    )
    if not counts:
        return []
    first_days, timed = _first_days_that_matter(counts, ledger), TimedCounts(counts, catalogue)
    timed_use, use = _timed_use(ledger, use, timed)
    # A movement that has the very time of a count comes first.
    steps = [*_movements(ledger, day, transfers, first_days, timed), *timed_use]
    steps += [
        Step(
            count.date,
            _phase_of(count),
            count.part_id,
            partial(ledger.count, count),
            count.counted_at or NO_TIME,
        )
        for count in counts
    ]
    return steps + _workshop_steps(ledger, use, first_days, steps)


def _phase_of(count: Count) -> Phase:
    if count.counted_at:
        return Phase.TIMED
    return Phase.CLOSING_COUNT if count.end_of_day else Phase.OPENING_COUNT


def _movements(
    ledger: Ledger, day: date, transfers: QuerySet, first_days: Mapping[int, date], timed: TimedCounts
) -> list[Step]:
    """The steps of the receipts, the other deliveries, the rebuilt cores and the transfers."""
    catalogue, steps = ledger.catalogue, []
    since = Q(voided=False, date__range=(min(first_days.values()), day))
    rebuilt = CoreReturn.objects.filter(scrapped=False).annotate(quantity=Value(1))
    delivery = apps.get_model("forecasting", "Delivery")  # Its module imports this one.
    sources: list[tuple[Callable, QuerySet, tuple[str, ...]]] = [
        (ledger.receive, Receipt.objects.all(), ("line__part", "line__order__depot", "quantity")),
        (ledger.receive, delivery.objects.all(), ("part", "depot", "quantity")),
        (ledger.receive, rebuilt, ("part", "depot", "quantity")),
        (ledger.transfer, transfers, ("part", "source", "target", "quantity")),
    ]
    for apply, records, fields in sources:
        chosen = records.filter(since, catalogue.only_chosen(fields[0])).order_by()
        beside_counts = {}
        for pk, when, part, *rest in chosen.values_list("pk", "date", *fields):
            if when >= first_days.get(part, date.max):
                step = Step(when, Phase.MOVEMENT, part, partial(apply, part, *rest))
                if (catalogue.current_id(part), when.toordinal()) in timed.days:
                    beside_counts[pk] = step
                else:
                    steps.append(step)
        entered = entry_times(records.model, beside_counts)
        steps += [_in_time(step, entered.get(pk), timed, catalogue) for pk, step in beside_counts.items()]
    return steps


def _timed_use(ledger: Ledger, use: np.ndarray, timed: TimedCounts) -> tuple[list[Step], np.ndarray]:
    """A step for each use on the day of a count that has a time, and the other uses."""
    if not timed.days:
        return [], use
    days = [family * ALL_DAYS + day for family, day in timed.days]
    beside_counts = np.isin(use["family"] * ALL_DAYS + use["day"], days)
    rows, steps = use[beside_counts], []
    for origin, model in (
        (Origin.JOB_LINE, JobLine),
        (Origin.EVENT, Event),
        (Origin.CONSUMPTION, Consumption),
    ):
        own = rows[rows["origin"] == origin]
        entered = entry_times(model, own["record"].tolist())
        for pk, part, family, depot, day, quantity in own[
            ["record", "part", "family", "depot", "day", "quantity"]
        ].tolist():
            fit = partial(ledger.fit, family, depot or None, quantity, part)
            step = Step(date.fromordinal(day), Phase.WORKSHOP, family, fit)
            steps.append(_in_time(step, entered.get(pk), timed, ledger.catalogue))
    return steps, use[~beside_counts]


def _in_time(step: Step, entered: datetime | None, timed: TimedCounts, catalogue: Catalogue) -> Step:
    time = timed.time_of(catalogue.current_id(step.part_id), step.day.toordinal(), entered)
    return step._replace(phase=Phase.TIMED, time=time) if time else step


def _first_days_that_matter(counts: Sequence[Count], ledger: Ledger) -> dict[int, date]:
    """For each part, the day before which no movement affects its stock.

    That is the count before the first that is compared with the books. For superseded parts and their
    successors it is the first count, since counting one of them says nothing about the others.
    """
    catalogue = ledger.catalogue
    starts: dict[Store, date] = {}
    for count in counts:
        store = (catalogue.current_id(count.part_id), count.depot_id)
        is_settled = count.date < ledger.compared_from and len(catalogue.family(count.part_id)) == 1
        if store not in starts or is_settled:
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
