"""Which stores may run out before their next delivery, and which others could help."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from django.conf import settings
from django.utils.translation import gettext as _
from scipy import special

from fleet.models import Depot
from forecasting.demand.months import month_start
from forecasting.models import StockLevel
from forecasting.models.stock import store_name
from forecasting.stock.positions import Position


@dataclass
class StockoutRisk:
    """A store's risk of running out of a part before its next delivery."""

    position: Position
    next_delivery: date
    given_away: int = 0

    @property
    def on_hand(self) -> int:
        return max(self.position.on_hand, 0)

    def chance_above(self, stock: int) -> float:
        """The probability that demand before the next delivery exceeds `stock`.

        Each draw of the whole period's demand is thinned binomially to the days before the delivery.
        """
        totals, weights = self._totals
        return float(special.bdtrc(np.minimum(stock, totals), totals, self._share) @ weights / weights.sum())

    @property
    def lacking(self) -> int:
        """How many more parts the store needs to last until the delivery at its service level."""
        return max(self._needed - self.on_hand, 0)

    @property
    def spare(self) -> int:
        """How many it can give away and still keep its order-up-to level and last until the delivery."""
        surplus = self.on_hand + self.position.on_order - self.position.order_up_to
        return min(surplus, self.on_hand - self._needed) - self.given_away if surplus > 0 else 0

    @cached_property
    def _needed(self) -> int:
        """The least stock that lasts until the delivery at the service level."""
        accepted, most = 1 - self.position.part.service_level, int(self.position.draws.max())
        return bisect_left(range(most), True, key=lambda stock: self.chance_above(stock) <= accepted)

    @cached_property
    def _totals(self) -> tuple[np.ndarray, np.ndarray]:
        return np.unique(self.position.draws, return_counts=True)

    @cached_property
    def _share(self) -> float:
        """The share of the period's expected demand that falls before the delivery."""
        position = self.position
        days = (self.next_delivery - position.as_of).days
        early = sum(
            need.forecast.expected_within(days, need.depot_id) for need in position.needs if need.forecast
        )
        return min(early / position.expected, 1.0) if position.expected else 0.0


def stock_levels(positions: Sequence[Position], ordered: Collection[int | None]) -> list[StockLevel]:
    """The stock level of each counted position, with its warnings and any suggested transfer.

    `ordered` holds the depots whose order for this month is published.
    """
    depots = Depot.objects.in_bulk()
    counted = [position for position in positions if position.balances]
    levels, by_part = [], defaultdict(list)
    # By name, which settles ties, so that nothing depends on the order of entry.
    for position in sorted(counted, key=lambda position: store_name(depots.get(position.depot_id))):
        risk = StockoutRisk(position, _next_delivery(position, position.depot_id in ordered))
        level = _stock_level(risk)
        levels.append(level)
        if not position.forecast_problems:
            by_part[position.part].append((risk, level))
    for stores in by_part.values():
        _suggest_transfers(stores, depots)
    return levels


def _next_delivery(position: Position, has_ordered: bool) -> date:
    publication = month_start(position.as_of, int(has_ordered)).replace(day=settings.PUBLICATION_DAY or 1)
    next_order = max(position.as_of, publication)
    # Nobody knows when a late delivery will come, so it is not counted on.
    coming = [each.due for each in position.awaited if each.due >= position.as_of]
    return min([*coming, next_order + timedelta(days=position.part.lead_time_days)])


def _stock_level(risk: StockoutRisk) -> StockLevel:
    position = risk.position
    level = StockLevel(
        part=position.part,
        depot_id=position.depot_id,
        as_of=position.as_of,
        on_hand=position.on_hand,
        on_order=position.on_order,
        late=sum(each.quantity for each in position.awaited if each.due < position.as_of),
        next_delivery=risk.next_delivery,
        stockout_chance=None if position.forecast_problems else risk.chance_above(risk.on_hand),
        workings=list(position.stock_workings),
    )
    level.warnings = _warnings(level) + _doubtful_counts(position)
    return level


def _doubtful_counts(position: Position) -> list[str]:
    return [text for each in position.balances.values() if each.count for text in each.count.warnings()]


def _warnings(level: StockLevel) -> list[str]:
    warnings = []
    if level.negative:
        message = _("The stock works out at %s, so a delivery or a transfer is missing. Enter it, or count.")
        warnings.append(message % level.on_hand)
    if level.late:
        warnings.append(_("%s on order are overdue. Receive them, or cancel the rest.") % level.late)
    if level.at_risk:
        message = _("May run out before the next delivery on %(date)s: a chance of about %(chance)s%%.")
        chance = min(round(100 * (level.stockout_chance or 0)), 99)
        warnings.append(message % {"date": level.next_delivery, "chance": chance})
    return warnings


def _suggest_transfers(
    stores: Sequence[tuple[StockoutRisk, StockLevel]], depots: Mapping[int | None, Depot]
) -> None:
    """Suggest transfers of one part. The store that lacks most gets them from the one with most to spare."""
    short = [(risk, level) for risk, level in stores if level.at_risk]
    donors = [risk for risk, _level in stores if risk.spare > 0] if short else []
    if not donors:
        return
    for risk, level in sorted(short, key=lambda store: -store[0].lacking):
        donor = max(donors, key=lambda each: each.spare)
        part, balance = max(donor.position.balances.items(), key=lambda item: item[1].on_hand)
        quantity = min(risk.lacking, donor.spare, balance.on_hand)
        if quantity > 0:
            donor.given_away += quantity
            source = depots.get(donor.position.depot_id)
            level.transfer_part, level.transfer_from, level.transfer_quantity = part, source, quantity
            message = _("Transfer %(count)s of %(part)s from %(store)s, which can spare them.")
            level.warnings.append(message % {"count": quantity, "part": part, "store": store_name(source)})
