"""Which stores may run out before their next delivery, and which others could help."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from django.conf import settings
from django.utils.translation import gettext as _
from scipy import special

from fleet.models import Depot
from forecasting.dates import month_start
from forecasting.models import StockLevel
from forecasting.models.stock import store_name
from forecasting.orders.positions import Position


@dataclass
class Outlook:
    position: Position
    level: StockLevel
    lacking: int = 0  # to last until the next delivery at the service level
    spare: int = 0  # beyond both that and the order-up-to level


def stock_levels(positions: Sequence[Position], ordered: Collection[int | None]) -> list[StockLevel]:
    """`ordered` are the depots whose order for this month is published."""
    by_part = defaultdict(list)
    for position in positions:
        if position.balances:
            month = month_start(position.as_of, int(position.depot_id in ordered))
            next_order = max(position.as_of, month.replace(day=settings.PUBLICATION_DAY or 1))
            by_part[position.part].append(_outlook(position, next_order))
    depots = Depot.objects.in_bulk()
    for outlooks in by_part.values():
        # By name where they tie, so that nothing depends on the order of entry.
        outlooks.sort(key=lambda each: (-each.lacking, store_name(depots.get(each.position.depot_id))))
        for outlook in outlooks:
            if outlook.level.at_risk:
                _suggest_transfer(outlook, max(outlooks, key=lambda each: each.spare), depots)
    return [outlook.level for outlooks in by_part.values() for outlook in outlooks]


def _outlook(position: Position, next_order: date) -> Outlook:
    # Nobody knows when a late delivery will come, so it is not counted on.
    coming = [each.due for each in position.awaited if each.due >= position.as_of]
    level = StockLevel(
        part=position.part,
        depot_id=position.depot_id,
        as_of=position.as_of,
        on_hand=position.on_hand,
        on_order=position.on_order,
        late=sum(each.quantity for each in position.awaited if each.due < position.as_of),
        next_delivery=min([*coming, next_order + timedelta(days=position.part.lead_time_days)]),
        workings=position.stock_workings(),
    )
    outlook = Outlook(position, level)
    if not position.forecast_problems:
        on_hand = max(position.on_hand, 0)
        level.stockout_chance, needed = _until(level.next_delivery, position, on_hand)
        outlook.lacking = max(needed - on_hand, 0)
        outlook.spare = max(min(on_hand - needed, on_hand + position.on_order - position.order_up_to), 0)
    level.warnings = _warnings(level) + _rival_counts(position)
    return outlook


def _until(day: date, position: Position, on_hand: int) -> tuple[float, int]:
    """The chance that demand up to that day exceeds the stock, and the stock that meets the service level.

    Each part of the order's simulated demand falls before that day with the expected share as its chance.
    """
    days = (day - position.as_of).days
    early = sum(
        need.forecast.expected_within(days, need.depot_id) for need in position.needs if need.forecast
    )
    share = min(early / position.expected, 1.0) if position.expected else 0.0
    totals, weights = np.unique(position.draws, return_counts=True)

    def chance_above(stock: int) -> float:
        return float(special.bdtrc(np.minimum(stock, totals), totals, share) @ weights / weights.sum())

    risk = 1 - position.part.service_level
    needed = bisect_left(range(int(totals[-1])), True, key=lambda stock: chance_above(stock) <= risk)
    return chance_above(on_hand), needed


def _rival_counts(position: Position) -> list[str]:
    message = _("%(date)s has two counts, %(low)s and %(high)s. The lower is used: void the wrong one.")
    return [
        message % {"date": each.count.date, "low": each.count.on_hand, "high": each.rival.on_hand}
        for each in position.balances.values()
        if each.count and each.rival
    ]


def _warnings(level: StockLevel) -> list[str]:
    warnings = []
    if level.negative:
        message = _("The stock works out at %s, so a delivery or a transfer is missing. Enter it, or count.")
        warnings.append(message % level.on_hand)
    if level.late:
        warnings.append(_("%s on order are overdue. Receive them, or close the line.") % level.late)
    if level.at_risk:
        message = _("May run out before the next delivery on %(date)s: a chance of about %(chance)s%%.")
        chance = min(round(100 * (level.stockout_chance or 0)), 99)
        warnings.append(message % {"date": level.next_delivery, "chance": chance})
    return warnings


def _suggest_transfer(short: Outlook, donor: Outlook, depots: Mapping[int | None, Depot]) -> None:
    part, balance = max(donor.position.balances.items(), key=lambda item: item[1].on_hand)
    quantity = min(short.lacking, donor.spare, balance.on_hand)
    if quantity <= 0:
        return
    donor.spare -= quantity
    level, source = short.level, depots.get(donor.position.depot_id)
    level.transfer_part, level.transfer_from, level.transfer_quantity = part, source, quantity
    message = _("Transfer %(count)s of %(part)s from %(store)s, which can spare them.")
    level.warnings.append(message % {"count": quantity, "part": part, "store": store_name(source)})
