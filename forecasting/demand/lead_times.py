"""A supplier's real lead time, from its orders. See docs/supply.md.

A lead time is measured by its stretch: the real time that an order must cover, over the stated one. So a
supplier's quick and slow parts can be learnt from together.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .requests import CYCLE_DAYS

PRIOR_ORDERS = 2  # the weight of the stated lead time
HALF_LIFE_DAYS = 548
GRACE_DAYS = 3  # a delivery so near its due date is punctual
MAX_STRETCH = 5
# Lateness is believed at once, since it empties the shelf. Earliness lowers the stock, and needs more orders.
MIN_ORDERS_IF_EARLY = 3
# The distribution is cut into cases at these cumulative chances. The late ones matter most.
_EDGES = np.array([0, 0.3, 0.6, 0.85, 0.96, 1])


class Waits(NamedTuple):
    """How long the parts of one supplier's orders took, or have taken so far."""

    age: np.ndarray  # days since the order. Rows of one age are one order.
    lines: np.ndarray  # how many of the order's lines the row stands for
    waited: np.ndarray  # days
    arrived: np.ndarray  # False: still outstanding
    stated_then: np.ndarray
    stated_now: np.ndarray


class LeadTime(NamedTuple):
    """The stretches that a supplier's lead times may have, in rising order, and their chances."""

    stretches: tuple[float, ...] = (1.0,)
    chances: tuple[float, ...] = (1.0,)
    orders: int = 0  # with a delivery
    stated_days: float = 0  # the mean of what has arrived
    real_days: float = 0
    overdue_orders: int = 0

    @property
    def is_as_stated(self) -> bool:
        return self.stretches == (1.0,)

    def days(self, stated: int) -> list[int]:
        """The lead time of a part in each case."""
        return [max(round((stated + CYCLE_DAYS) * each) - CYCLE_DAYS, 0) for each in self.stretches]

    def mean(self, by_case: Sequence[int]) -> int:
        if len(by_case) == 1:
            return by_case[0]
        return round(sum(days * chance for days, chance in zip(by_case, self.chances, strict=True)))


def learn_lead_time(waits: Waits) -> LeadTime:
    """Kaplan and Meier's estimate, from the orders and from PRIOR_ORDERS imagined punctual ones.

    An order counts once, however many lines and deliveries it has. Without any delivery, nothing is learnt.
    """
    arrived = waits.arrived
    if not arrived.any():
        return LeadTime()
    order = np.unique(waits.age, return_inverse=True)[1]
    weight = waits.lines / np.bincount(order, waits.lines)[order] * 0.5 ** (waits.age / HALF_LIFE_DAYS)
    orders = len(np.unique(order[arrived]))

    # Where the stated time was changed since, only what lies outside both is a surprise.
    stated = np.clip(waits.waited, *np.sort([waits.stated_then, waits.stated_now], axis=0))
    stretch = np.minimum((waits.waited + CYCLE_DAYS) / (stated + CYCLE_DAYS), MAX_STRETCH)
    punctual = np.abs(waits.waited - stated) <= GRACE_DAYS
    stretch = np.where(punctual, np.where(arrived, 1.0, 1 - 1e-6), stretch)
    if orders < MIN_ORDERS_IF_EARLY:
        stretch = np.where(arrived, np.maximum(stretch, 1), stretch)

    values, chances = _product_limit(
        np.append(stretch, 1.0), np.append(weight, PRIOR_ORDERS), np.append(arrived, True)
    )
    stated_days, real_days = (
        round(float(np.average(days[arrived], weights=weight[arrived])), 1)
        for days in (waits.stated_then, waits.waited)
    )
    overdue = len(np.unique(order[~arrived & (stretch > 1)]))
    stretches, shares = _cases(values, chances)
    return LeadTime(stretches, shares, orders, stated_days, real_days, overdue)


def _product_limit(values: np.ndarray, weight: np.ndarray, ended: np.ndarray) -> tuple[np.ndarray, ...]:
    """The sorted values and their chances. If the longest wait has not ended, it is taken to end now."""
    order = np.lexsort((~ended, values))
    values, weight, ended = values[order], weight[order], ended[order]
    hazard = ended * weight / np.cumsum(weight[::-1])[::-1]
    hazard[-1] = 1
    return values, -np.diff(np.cumprod(1 - hazard), prepend=1)


def _cases(values: np.ndarray, chances: np.ndarray) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The mean between each two of the edges. Equal ones are joined."""
    sums = np.interp(_EDGES, np.append(0, chances.cumsum()), np.append(0, (chances * values).cumsum()))
    means, case = np.unique((np.diff(sums) / np.diff(_EDGES)).round(2), return_inverse=True)
    return tuple(means.tolist()), tuple(np.bincount(case, np.diff(_EDGES)).round(2).tolist())
