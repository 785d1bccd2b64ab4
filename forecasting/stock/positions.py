"""Inventory positions: each store's stock on hand and on order, and the demand that it must meet."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from django.conf import settings
from django.db.models import F, Q, QuerySet, Sum

from fleet.models import Part
from fleet.models.parts import DAYS_BETWEEN_ORDERS, LARGEST_QUANTITY
from forecasting.catalogue import Catalogue
from forecasting.demand.lead_times import LeadTime
from forecasting.demand.months import month_start
from forecasting.models import Cancellation, Order, OrderLine, Receipt, StockPolicy, Transfer
from forecasting.models.ledger import Balance, Ledger, Phase, Store, replay_stock
from forecasting.parts.demand import PartDemand
from forecasting.parts.renewals import Need, Renewals
from forecasting.stock.arrivals import Awaited, Gap, days_to_next_arrival, gap_before
from forecasting.stock.cover import cover_of, padded
from forecasting.stock.deliveries import awaited_outside
from forecasting.stock.lead_times import LeadTimes
from forecasting.stock.pools import Away, Pool
from forecasting.stock.unrecorded import unrecorded_use
from forecasting.use import tidy
from forecasting.wording import gettext as _


def awaited_on(day: date, ledger: Ledger) -> dict[Store, list[Awaited]]:
    """What each store had on order at the end of that day."""
    lines = _lines_short_of_receipts(day, ledger.catalogue)
    settled: Counter = Counter()
    for model in (Receipt, Cancellation):
        # By key, since an earlier version of the order may hold them.
        records = model.objects.filter(voided=False, date__lte=day, line__key__in=lines.values("key"))
        for key, quantity in records.values_list("line__key", "quantity"):
            settled[key] += quantity
    awaited = defaultdict(list)
    for key, part, depot, due, quantity in lines.values_list(
        "key", "part", "order__depot", "due", "quantity"
    ):
        if due and quantity > settled[key]:
            awaited[ledger.store_for(part, depot)].append(Awaited(due, quantity - settled[key]))
    for part, depot, due, amount in awaited_outside(day, ledger.catalogue):
        awaited[ledger.store_for(part, depot)].append(Awaited(due, round(amount)))
    return dict(awaited)


def _lines_short_of_receipts(day: date, catalogue: Catalogue) -> QuerySet[Any]:
    """The published lines that are not fully received. One aggregate is faster than a subquery a line."""
    lines = OrderLine.objects.filter(
        catalogue.only_chosen("part"),
        order__status=Order.Status.PUBLISHED,
        order__as_of__lte=day,
        quantity__gt=0,
    )
    in_force = Q(receipts__voided=False, receipts__date__lte=day)
    arrived = lines.values("pk").annotate(arrived=Sum("receipts__quantity", filter=in_force, default=0))
    return OrderLine.objects.filter(pk__in=arrived.filter(arrived__lt=F("quantity")).values("pk"))


class Planned(NamedTuple):
    """What a stock plan expects of the level that it has set."""

    policy: StockPolicy
    requests: float  # a month
    size: float  # of the mean request
    fill_rate: float
    stock_value: float
    at_floor: bool  # the part is critical, and the level is its lowest
    unchanged: bool  # since the last order


@dataclass(slots=True)
class Position:
    """One part in one store: its stock on hand and on order, and the demand that it must meet."""

    part: Part
    depot_id: int | None
    as_of: date
    needs: Sequence[Need]
    series: Sequence[int]  # the rows of the remaining history that this store serves
    problems: Sequence[str]  # why a component's demand is unknown. With any, the demand is incomplete.
    balances: Sequence[tuple[Part, Balance]]  # oldest part number first; empty without a count
    stock_workings: list[str]  # a sentence for each part number that shows how its stock adds up
    on_hand: float
    lead_time: LeadTime
    lead_days: list[int]  # in each of its cases
    days_to_delivery: Sequence[int] = ()  # likewise: until the next delivery
    awaited: Sequence[Awaited] = ()  # what is on order, and due within the time that the order covers
    beyond: Sequence[Awaited] = ()  # what is due later
    on_order: int = 0  # the sum of `awaited`
    late: int = 0
    astray: Sequence[str] = ()  # warnings of this part's orders and deliveries that belong to no store
    pool: Pool | None = None  # of a rebuilt unit
    cores: Sequence[Away] = ()  # those of the pool that this store waits for
    estimated_use: float = 0  # taken off `on_hand`, for what is not on record since the count
    lacks_jobs: bool = False  # some of that is for days whose jobs are missing
    has_unexplained_use: bool = False  # and some for what past counts found short
    # Of the remaining history, as in `Reasons`:
    last_year: float = 0
    a_month: float = 0
    outlier: float = 0
    last_used: date | None = None  # the month
    # In the lead time plus one month:
    from_history: float = 0
    expected: float = 0
    order_up_to: int = 0  # at the part's own service level or its pin, until `forecasting.plan` sets it
    planned: Planned | None = None
    left_out: bool = False  # a plan would set the level, if the part had a price and were not rebuilt
    # Until the next delivery:
    needed: int = 0  # the least stock that lasts at the service level
    stockout_chance: float = 0

    @property
    def days_to_cover(self) -> list[int]:
        """The days whose use the order-up-to level must meet, in each case of the lead time."""
        days = [lead + DAYS_BETWEEN_ORDERS for lead in self.lead_days]
        return list(map(self.pool.learnt.days_of_use, days)) if self.pool else days

    @property
    def days_to_last(self) -> Sequence[int]:
        """The days whose use the stock on hand must meet by itself, in each case."""
        if not self.pool:
            return self.days_to_delivery
        return [min(days, self.pool.learnt.days_of_use(days)) for days in self.days_to_delivery]

    @property
    def cover_days(self) -> int:
        return self.lead_time.mean(self.days_to_cover)

    @property
    def next_delivery(self) -> date:
        return self.as_of + timedelta(self.lead_time.mean(self.days_to_delivery))

    @property
    def _longer_lead(self) -> int:
        """The stated or the learnt lead time, whichever is longer. No earlier order is due after either."""
        return max(self.part.lead_time_days, self.lead_time.mean(self.lead_days))

    def expect(self, deliveries: Sequence[Awaited], next_order: date) -> None:
        """Take note of what is on order. What is overdue still counts, or it would be ordered every month."""
        self.days_to_delivery = [(next_order - self.as_of).days + days for days in self.lead_days]
        if not deliveries:
            return
        last_day = self.as_of + timedelta(self._longer_lead + DAYS_BETWEEN_ORDERS)
        self.awaited = [each for each in deliveries if each.due <= last_day]
        self.beyond = [each for each in deliveries if each.due > last_day]
        self.on_order = sum(each.quantity for each in self.awaited)
        self.late = sum(each.quantity for each in deliveries if each.due < self.as_of)
        delays = [days - self.part.lead_time_days for days in self.lead_days]
        dues = [each.due for each in deliveries]
        self.days_to_delivery = days_to_next_arrival(self.as_of, dues, delays, self.days_to_delivery)

    def expect_cores(self, pool: Pool, cores: Sequence[Away]) -> None:
        """Take note of the cores that are away. The first that is due back is a delivery too."""
        self.pool, self.cores = pool, cores
        waits = [round(pool.learnt.turnaround) - each.days for each in cores]
        if due := [wait for wait in waits if wait >= 0 and pool.coming_back(cores)]:
            self.days_to_delivery = [min(days, *due) for days in self.days_to_delivery]

    def gap(self) -> Gap | None:
        """What the shelf lacks before parts on order arrive, if an order of today would come sooner."""
        if self.pool or not self.awaited:
            return None
        lead = self._longer_lead
        a_day = self.order_up_to / (lead + DAYS_BETWEEN_ORDERS)
        return gap_before(self.awaited, max(self.on_hand, 0), a_day, self.as_of, lead)


def _balance_workings(part: Part, balance: Balance) -> str:
    count, received, fitted = balance.count, tidy(balance.received), tidy(balance.fitted)
    terms = [
        _("%(count)s counted on %(date)s") % {"count": count.on_hand, "date": count.date}
        if count
        else _("0 (never counted)"),
        _("+ %s received") % received if received >= 0 else _("− %s sent back") % -received,
    ]
    if moved := balance.transferred:
        terms.append((_("+ %s transferred in") if moved > 0 else _("− %s transferred out")) % abs(moved))
    terms.append(_("− %s fitted") % fitted if fitted >= 0 else _("+ %s returned") % -fitted)
    facts = {"part": part.number, "sum": " ".join(terms), "count": balance.on_hand}
    text = _("On hand of %(part)s: %(sum)s = %(count)s.") % facts
    return f"{text} {count.difference_in_words()}" if count and count.difference else text


def ledger_on(day: date, catalogue: Catalogue, use: np.ndarray | None = None) -> Ledger:
    """The stock of the catalogue's chosen parts in every store at the end of that day."""
    return replay_stock(day, catalogue, Transfer.objects.all(), Phase.CLOSING_COUNT, use)


def positions_of(
    ledger: Ledger,
    demand: PartDemand,
    ordered: Collection[int | None],
    lead_times: LeadTimes,
    pools: Mapping[int, Pool],
) -> list[Position]:
    """The position of every store that has counted a part or has demand for it.

    `ordered` holds the depots whose order for this month is published.
    """
    as_of, history = demand.coverage.as_of, demand.history
    awaited = awaited_on(as_of, ledger)
    needs, series = defaultdict(list), defaultdict(list)
    for part_id, of_part in demand.needs.items():
        for need in of_part:
            needs[ledger.store_for(part_id, need.depot_id)].append(need)
    still_used = np.any(history.ahead.vehicles, axis=1).tolist()
    for row, (part_id, depot) in enumerate(zip(history.parts.tolist(), history.depots.tolist(), strict=True)):
        store = ledger.store_for(part_id, depot or None)
        if still_used[row] or store in ledger.stores:
            series[store].append(row)

    next_orders = [_next_order(as_of, has_ordered) for has_ordered in (False, True)]
    positions = []
    stores = dict.fromkeys([*needs, *series, *ledger.stores])
    astray = _astray(ledger, awaited, stores)
    for store in stores:
        family, kept = ledger.catalogue.family(store[0]), ledger.stores.get(store, {})
        part, own_needs = family[-1], needs.get(store, ())
        balances = [(each, own) for each in family if (own := kept.get(each.id)) and not own.is_blank]
        lead_time = lead_times.of(part.supplier_id)
        position = Position(
            part=part,
            depot_id=store[1],
            as_of=as_of,
            needs=own_needs,
            series=series.get(store, ()),
            problems=_problems(own_needs, part.days_to_cover) if own_needs else (),
            balances=balances,
            stock_workings=[_balance_workings(each, balance) for each, balance in balances],
            on_hand=tidy(sum([balance.on_hand for _part, balance in balances])),
            astray=astray.get(part.id, ()),
            lead_time=lead_time,
            lead_days=lead_time.days(part.lead_time_days),
        )
        position.expect(awaited.get(store, ()), next_orders[store[1] in ordered])
        if pool := pools.get(part.id):
            own_cores = [each for each in pool.away if ledger.store_for(part.id, each.depot_id) == store]
            position.expect_cores(pool, own_cores)
        if (demand.coverage.unrecorded or demand.unexplained is not None) and not position.problems:
            _take_off_unrecorded_use(position, demand)
        positions.append(position)
    # Those with one lead time are kept apart, which spares them the work of the others' cases.
    for scattered in (False, True):
        known = [each for each in positions if not each.problems and (len(each.lead_days) > 1) == scattered]
        if known:
            _add_demand(known, demand)
    return positions


def _astray(
    ledger: Ledger, awaited: Mapping[Store, Sequence[Awaited]], stores: Collection[Store]
) -> dict[int, list[str]]:
    """By part, a warning for what is on order or has arrived for none of these stores."""
    warnings = defaultdict(list)
    remedy = _("Give each its depot under Outside orders and returns, or enter a count for that store.")
    on_order = _("%s on order are left out: they name no depot, or one with no count of this part.")
    arrived = _("%s that arrived are left out: they name no depot, or one with no count of this part.")
    for store, orders in awaited.items():
        if store not in stores:
            warnings[store[0]].append(f"{on_order % sum(each.quantity for each in orders)} {remedy}")
    for part_id, by_depot in ledger.astray.items():
        for depot_id, quantity in by_depot.items():
            if quantity > 0 and (part_id, depot_id) not in stores:
                warnings[part_id].append(f"{arrived % tidy(quantity)} {remedy}")
    return warnings


def _take_off_unrecorded_use(position: Position, demand: PartDemand) -> None:
    counts = [balance.count.date for _part, balance in position.balances if balance.count]
    if not counts or position.on_hand <= 0:
        return
    estimate = unrecorded_use(max(counts), position.needs, position.series, demand)
    position.lacks_jobs, position.has_unexplained_use = bool(estimate.jobs), bool(estimate.unexplained)
    if estimate.jobs:
        message = _(
            "About %(used)s more were used on days whose jobs are not on record, which leaves about %(left)s."
        )
        _take_off(position, estimate.jobs, message)
    if estimate.unexplained:
        message = _("Going by past counts, about %(used)s more left unrecorded, which leaves about %(left)s.")
        _take_off(position, estimate.unexplained, message)


def _take_off(position: Position, used: int, message: str) -> None:
    taken = min(used, position.on_hand)
    position.estimated_use += taken
    position.on_hand = tidy(position.on_hand - taken)
    position.stock_workings.append(message % {"used": used, "left": position.on_hand})


def _problems(needs: Sequence[Need], days: int) -> list[str]:
    return list(dict.fromkeys(filter(None, (need.problem(days) for need in needs))))


def _next_order(as_of: date, has_ordered: bool) -> date:
    return max(as_of, month_start(as_of, int(has_ordered)).replace(day=settings.PUBLICATION_DAY or 1))


def _add_demand(positions: Sequence[Position], demand: PartDemand) -> None:
    """Fill in each position's demand, from the distribution of the sum of its sources.

    The order-up-to level is that sum's quantile, as in a periodic-review policy. Adding up each source's or
    each month's own quantile would overstate it.
    """
    owners = owners_of(positions, demand)
    renewals = {
        index: Renewals(position.needs, position.part.days_to_cover)
        for index, position in enumerate(positions)
        if position.needs
    }
    chances = padded([position.lead_time.chances for position in positions])
    cover, early = (
        cover_of(demand.forecast, owners, renewals, padded(days), chances)
        for days in (
            [each.days_to_cover for each in positions],
            [each.days_to_last for each in positions],
        )
    )
    service_levels = np.array([position.part.service_level for position in positions])
    figures = (
        cover.from_history,
        _whole_units(cover.demand.level(service_levels)),
        _whole_units(early.demand.level(service_levels)),
        early.demand.chance_above(np.array([max(position.on_hand, 0) for position in positions])),
    )
    for position, *own in zip(positions, *(each.tolist() for each in figures), strict=True):
        position.from_history, position.order_up_to, position.needed, position.stockout_chance = own
        if position.part.pinned_level is not None:
            position.order_up_to = position.part.pinned_level
        position.expected = position.from_history
        for need in position.needs:
            position.expected += need.expected_within(position.cover_days)
    _add_reasons(positions, demand.forecast.all_reasons, owners)
    _add_last_use(positions, demand, owners)


def owners_of(positions: Sequence[Position], demand: PartDemand) -> np.ndarray:
    """The index of the position that serves each series. Those that none serves go to one more."""
    owners = np.full(len(demand.history.parts), len(positions))
    owners[[row for position in positions for row in position.series]] = np.repeat(
        np.arange(len(positions)), [len(position.series) for position in positions]
    )
    return owners


def _add_last_use(positions: Sequence[Position], demand: PartDemand, owners: np.ndarray) -> None:
    months = [None, *demand.history.months]
    used = demand.history.use.quantity > 0
    last = np.zeros(len(positions) + 1, dtype=np.intp)
    np.maximum.at(last, owners, (used.shape[1] - used[:, ::-1].argmax(axis=1)) * used.any(axis=1))
    for position, month in zip(positions, last[:-1].tolist(), strict=True):
        position.last_used = months[month]


def _whole_units(levels: np.ndarray) -> np.ndarray:
    return np.ceil(levels).clip(max=LARGEST_QUANTITY).astype(np.int64)


def _add_reasons(
    positions: Sequence[Position], reasons: Mapping[str, np.ndarray], owners: np.ndarray
) -> None:
    for name, join in (("last_year", np.add), ("a_month", np.add), ("outlier", np.maximum)):
        joined = np.zeros(len(positions) + 1)
        join.at(joined, owners, reasons[name])
        for position, value in zip(positions, joined[:-1].tolist(), strict=True):
            setattr(position, name, value)
