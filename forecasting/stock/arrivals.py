"""When the parts on order arrive, and what follows from that for the next order."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

# A shorter wait for parts on order is not worth another order.
MIN_GAP_DAYS = 7


class Awaited(NamedTuple):
    """A quantity that is on order: published, and neither received nor cancelled."""

    due: date
    quantity: int


def days_to_next_arrival(
    today: date, dues: Sequence[date], delays: Sequence[int], otherwise: Sequence[int]
) -> list[int]:
    """The days until the next delivery, for each of the supplier's delays, which rise.

    A delay that has passed gives way to the next. When all have, nobody knows when that delivery will come,
    so it is not counted on.
    """
    days = list(otherwise)
    for due in dues:
        waits = [(due - today).days + delay for delay in delays]
        if possible := [wait for wait in waits if wait >= 0]:
            days = [min(best, max(wait, possible[0])) for best, wait in zip(days, waits, strict=True)]
    return days


class Gap(NamedTuple):
    """What the shelf lacks until parts on order arrive."""

    until: date
    quantity: int


def gap_before(
    awaited: Sequence[Awaited], on_hand: float, a_day: float, today: date, lead_days: int
) -> Gap | None:
    """The largest gap before a delivery that comes well after an order of today would.

    `a_day` is the order-up-to level, spread evenly over the days that it covers.
    """
    gaps, stock = [], on_hand
    for due, quantity in sorted(awaited):
        lacking = math.ceil(a_day * (due - today).days - stock - 1e-9)
        if due > today + timedelta(lead_days + MIN_GAP_DAYS) and lacking > 0:
            gaps.append(Gap(due, lacking))
        stock += quantity
    return max(gaps, key=lambda gap: gap.quantity, default=None)
