"""Each store's stock of a part, beside the demand that it must meet."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from fleet.models import Component, Part
from forecasting.catalogue import Catalogue
from forecasting.models import StoredForecast
from forecasting.models.forecast import SpanDemand
from forecasting.orders.awaited import Awaited, awaited_on
from forecasting.orders.ledger import Balance, Store
from forecasting.orders.stock import ledger_on


class Need(NamedTuple):
    """One component's demand at one depot."""

    component: Component
    forecast: StoredForecast | None
    depot_id: int | None

    def demand_within(self, days: int) -> SpanDemand | None:
        return self.forecast.demand_within(days, self.depot_id) if self.forecast else None


@dataclass(frozen=True)
class Position:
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
        """If there are any, the demand below is incomplete."""
        problems = (_why_unknown(need, self.part.days_to_cover) for need in self.needs)
        return tuple(dict.fromkeys(filter(None, problems)))

    @cached_property
    def _demands(self) -> list[SpanDemand]:
        demands = (need.demand_within(self.part.days_to_cover) for need in self.needs)
        return [demand for demand in demands if demand]

    @property
    def expected(self) -> float:
        """Demand in the lead time plus one month."""
        return sum(demand.expected for demand in self._demands)

    @cached_property
    def draws(self) -> np.ndarray:
        """That demand, simulated."""
        return sum((demand.draws for demand in self._demands), np.zeros(1, dtype=int))

    @cached_property
    def order_up_to(self) -> int:
        # The quantile of the total, which is less than the total of the quantiles.
        return int(np.quantile(self.draws, self.part.service_level, method="inverted_cdf"))

    @cached_property
    def stock_workings(self) -> tuple[str, ...]:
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


def positions_on(as_of: date) -> tuple[list[Position], list[Need]]:
    """Every store that has stock or demand, and the demand that has no part number."""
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
