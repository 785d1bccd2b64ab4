"""Inventory positions: each store's stock on hand and on order, and the demand that it must meet."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from django.db.models import F, Q, QuerySet, Sum
from django.utils.translation import gettext as _

from fleet.models import Component, Part
from forecasting.catalogue import Catalogue
from forecasting.models import Cancellation, Order, OrderLine, Receipt, StoredForecast, Transfer
from forecasting.models.forecast import SpanDemand
from forecasting.models.ledger import Balance, Ledger, Phase, Store, replay_stock


class Awaited(NamedTuple):
    """A quantity that is on order: published, and neither received nor cancelled."""

    due: date
    quantity: int


def awaited_on(day: date, ledger: Ledger) -> dict[Store, list[Awaited]]:
    """What each store had on order at the end of that day."""
    lines = _lines_short_of_receipts(day)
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
    return dict(awaited)


def _lines_short_of_receipts(day: date) -> QuerySet[Any]:
    """The published lines that are not fully received. One aggregate is faster than a subquery a line."""
    lines = OrderLine.objects.filter(
        order__status=Order.Status.PUBLISHED, order__as_of__lte=day, quantity__gt=0
    )
    in_force = Q(receipts__voided=False, receipts__date__lte=day)
    arrived = lines.values("pk").annotate(arrived=Sum("receipts__quantity", filter=in_force, default=0))
    return OrderLine.objects.filter(pk__in=arrived.filter(arrived__lt=F("quantity")).values("pk"))


class Need(NamedTuple):
    """One component's demand at one depot."""

    component: Component
    forecast: StoredForecast | None
    depot_id: int | None

    def demand_within(self, days: int) -> SpanDemand | None:
        return self.forecast.demand_within(days, self.depot_id) if self.forecast else None


@dataclass(frozen=True)
class Position:
    """One part in one store: its stock on hand and on order, and the demand that it must meet."""

    part: Part
    depot_id: int | None
    as_of: date
    needs: Sequence[Need]
    balances: Mapping[Part, Balance]  # oldest part number first; empty without a count
    awaited: Sequence[Awaited]

    @property
    def on_hand(self) -> int:
        return sum(balance.on_hand for balance in self.balances.values())

    @property
    def on_order(self) -> int:
        return sum(each.quantity for each in self.awaited)

    @cached_property
    def forecast_problems(self) -> tuple[str, ...]:
        """Why a component's demand is unknown. With any such problem, the position's demand is incomplete."""
        problems = (_why_unknown(need, self.part.days_to_cover) for need in self.needs)
        return tuple(dict.fromkeys(filter(None, problems)))

    @cached_property
    def _demands(self) -> list[SpanDemand]:
        demands = (need.demand_within(self.part.days_to_cover) for need in self.needs)
        return [demand for demand in demands if demand]

    @property
    def expected(self) -> float:
        """Expected demand in the lead time plus one month."""
        return sum(demand.expected for demand in self._demands)

    @cached_property
    def draws(self) -> np.ndarray:
        """Draws from the distribution of demand in the lead time plus one month."""
        return sum((demand.draws for demand in self._demands), np.zeros(1, dtype=int))

    @cached_property
    def order_up_to(self) -> int:
        """The service level's quantile of that demand, as in a periodic-review order-up-to policy."""
        # Adding up each component's or month's own quantile would overstate it.
        return int(np.quantile(self.draws, self.part.service_level, method="inverted_cdf"))

    @cached_property
    def stock_workings(self) -> tuple[str, ...]:
        """A sentence for each part number that shows how its stock on hand adds up."""
        return tuple(_balance_workings(part, balance) for part, balance in self.balances.items())


def _why_unknown(need: Need, days: int) -> str | None:
    if need.forecast and need.forecast.status != "ok":
        return _("%s has no forecast.") % need.component + f" {need.forecast.explanation}"
    if not need.demand_within(days):
        return _("The forecast of %s is not up to date yet.") % need.component
    return None


def _balance_workings(part: Part, balance: Balance) -> str:
    count = balance.count
    terms = [
        _("%(count)s counted on %(date)s") % {"count": count.on_hand, "date": count.date}
        if count
        else _("0 (never counted)"),
        _("+ %s received") % balance.received,
    ]
    if moved := balance.transferred:
        terms.append((_("+ %s transferred in") if moved > 0 else _("− %s transferred out")) % abs(moved))
    terms.append(_("− %s fitted") % balance.fitted)
    facts = {"part": part, "sum": " ".join(terms), "count": balance.on_hand}
    return _("On hand of %(part)s: %(sum)s = %(count)s.") % facts


def ledger_on(day: date, catalogue: Catalogue) -> Ledger:
    """The stock of every part in every store at the end of that day."""
    return replay_stock(day, catalogue, catalogue.parts, Transfer.objects.all(), Phase.CLOSING_COUNT)


def positions_on(as_of: date) -> tuple[list[Position], list[Need]]:
    """The position of every store that has stock or demand, and the demand that has no part number."""
    catalogue = Catalogue()
    ledger = ledger_on(as_of, catalogue)
    awaited = awaited_on(as_of, ledger)
    forecasts = {forecast.component_id: forecast for forecast in StoredForecast.objects.all()}
    needs: dict[Store, list[Need]] = defaultdict(list)
    without_part: list[Need] = []
    for component in Component.objects.all():
        forecast, part = forecasts.get(component.pk), catalogue.part_for(component.pk)
        for depot in forecast.depots if forecast else [None]:
            met_by = needs[ledger.store_for(part.pk, depot)] if part else without_part
            met_by.append(Need(component, forecast, depot))

    def position(store: Store) -> Position:
        kept = ledger.stores.get(store, {})
        family = [part for part in catalogue.family(store[0]) if kept.get(part.pk, Balance()) != Balance()]
        balances = {part: kept[part.pk] for part in family}
        return Position(
            catalogue.parts[store[0]], store[1], as_of, needs[store], balances, awaited.get(store, [])
        )

    return [position(store) for store in dict.fromkeys([*needs, *ledger.stores])], without_part
