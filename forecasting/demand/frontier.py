"""The least stock value for each fill rate, over many lines. See docs/stock-plan.md.

For a multiplier, each line takes the level with the least (stock value + multiplier × weighted shortage).
Those levels are the corners of the line's lower convex hull, so sorting all the steps between corners by
their cost for a request gives the plans of all multipliers at once.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .catalogue import ratio
from .catalogue_use import checked_array
from .requests import Requests
from .shortage import Shortages, Supply, shortages

# A level that was in force changes only where that is worth this share of the value that it moves.
FRICTION = 0.3
# To keep more such levels, a plan may meet this share of the other requests, or leave this of its budget.
FILL_RATE_SLACK, BUDGET_SLACK = 0.05, 0.02
_LEAST_GAIN = 1e-7  # of a line's requests, for a step to be worth listing
_MAX_FINISHING_STEPS = 200
_NEAR_STEPS = 500


class Terms(NamedTuple):
    """What each line costs, and what the buyer asks of it. Make one with `Terms.of`."""

    price: np.ndarray
    weight: np.ndarray  # of a request
    floor: np.ndarray  # the lowest level
    pinned: np.ndarray  # the one level that is allowed, even below the floor; or NaN
    former: np.ndarray  # the level that was in force, or NaN

    @classmethod
    def of(
        cls,
        price: ArrayLike,
        *,
        weight: ArrayLike = 1,
        floor: ArrayLike = 0,
        pinned: ArrayLike = np.nan,
        former: ArrayLike = np.nan,
    ) -> "Terms":
        shape = np.shape(np.atleast_1d(price))
        return cls(
            checked_array("price", price, shape, least=1e-12),
            checked_array("weight", weight, shape, least=1e-12),
            checked_array("floor", floor, shape),
            np.broadcast_to(np.asarray(pinned, dtype=float), shape),
            np.broadcast_to(np.asarray(former, dtype=float), shape),
        )

    def some(self, rows: np.ndarray) -> "Terms":
        return Terms(*(values[rows] for values in self))


@dataclass(frozen=True, eq=False)
class Choices:
    """The levels that each line may take, with what they cost and leave unmet. Make it with `Choices.of`."""

    table: Shortages
    terms: Terms
    allowed: np.ndarray  # [line, level]

    @classmethod
    def of(cls, requests: Requests, supply: Supply, terms: Terms) -> "Choices":
        free = np.isnan(terms.pinned)
        lowest, highest = np.where(free, terms.floor, terms.pinned), np.where(free, np.inf, terms.pinned)
        table = shortages(requests, supply, np.column_stack([lowest, np.nan_to_num(terms.former)]))
        allowed = (table.levels >= lowest[:, None]) & (table.levels <= highest[:, None])
        return cls(table, terms, allowed & (np.diff(table.levels, axis=1, prepend=-1) > 0))

    def some(self, rows: np.ndarray) -> "Choices":
        return Choices(self.table.some(rows), self.terms.some(rows), self.allowed[rows])

    def times(self, copies: np.ndarray) -> "Choices":
        """As if there were so many of each line."""
        table = replace(self.table, requests=self.table.requests * copies)
        return Choices(table, self.terms._replace(price=self.terms.price * copies), self.allowed)

    def value_at(self, level: np.ndarray) -> np.ndarray:
        """Each line's stock value at a level, given by [line] or [line, any]."""
        return (self.table.stock_at(level).T * self.terms.price).T


class Steps(NamedTuple):
    """Steps from one efficient level of a line to its next, with the best buys first."""

    line: np.ndarray
    level: np.ndarray  # after the step
    value: np.ndarray  # that it adds
    met: np.ndarray  # the requests a month that it adds
    changes: np.ndarray  # 1 if it leaves the level that was in force, −1 if it comes to it, and else 0
    multiplier: np.ndarray  # from which it is taken: its cost for one weighted request a month


@dataclass(frozen=True, eq=False)
class Frontier:
    """The efficient plans. Plan k starts from the lowest levels, and takes the first k steps."""

    choices: Choices
    lowest: np.ndarray
    steps: Steps

    @classmethod
    def of(cls, choices: Choices, ties: np.ndarray | None = None) -> "Frontier":
        """`ties` gives each line a number from 0 to 1, so that lines that are alike step up one by one."""
        table = choices.table
        line, column = np.nonzero(choices.allowed)
        level, unmet = table.levels[line, column], table.unmet[line, column]
        value = choices.value_at(table.levels)[line, column]
        moved = np.abs(value - choices.value_at(choices.terms.former)[line])
        cost = value + FRICTION * np.nan_to_num(moved)
        corners = _corners(line, cost, unmet)
        is_step = np.diff(line[corners], prepend=-1) == 0
        to, start = corners[is_step], corners[np.flatnonzero(is_step) - 1]
        own = line[to]
        met = (unmet[start] - unmet[to]) * table.requests[own]
        multiplier = (cost[to] - cost[start]) / np.maximum(met * choices.terms.weight[own], 1e-100)
        multiplier *= 1 + 1e-7 * (own / max(len(table.levels), 1) if ties is None else ties[own])
        order = np.argsort(multiplier, kind="stable")
        in_force = (level == choices.terms.former[line]).astype(np.int8)
        columns = (own, level[to], value[to] - value[start], met, in_force[start] - in_force[to], multiplier)
        steps = Steps(*(each[order] for each in columns))
        return cls(choices, level[corners[~is_step]], steps)

    def some(self, chosen: np.ndarray) -> "Frontier":
        """The frontier of the lines for which `chosen` is true."""
        kept = chosen[self.steps.line]
        steps = Steps(*(values[kept] for values in self.steps))
        renumbered = steps._replace(line=(np.cumsum(chosen) - 1)[steps.line])
        return Frontier(self.choices.some(chosen), self.lowest[chosen], renumbered)

    @cached_property
    def stock_values(self) -> np.ndarray:
        """Of each plan."""
        return np.cumsum(np.append(self.choices.value_at(self.lowest).sum(), self.steps.value))

    @cached_property
    def fill_rates(self) -> np.ndarray:
        """Of each plan."""
        total = self.choices.table.requests.sum()
        gains = self.steps.met / total if total else self.steps.met
        return np.minimum(np.cumsum(np.append(self.fill_rate_of(self.lowest), gains)), 1.0)

    def fill_rate_of(self, levels: np.ndarray) -> float:
        """Without any requests it is 1."""
        table = self.choices.table
        total = table.requests.sum()
        return float(1 - table.short_at(levels).sum() / total) if total else 1.0

    def levels(self, plan: int) -> np.ndarray:
        levels = self.lowest.copy()
        np.maximum.at(levels, self.steps.line[:plan], self.steps.level[:plan])
        return levels

    def multiplier(self, plan: int) -> float:
        """One at which that plan is the best. It lies midway between the last step taken and the next."""
        known = self.steps.multiplier
        if not len(known):
            return 0.0
        last = known[plan - 1] if plan else known[0] / 4
        return float(np.sqrt(last * (known[plan] if plan < len(known) else last * 4)))

    def plan_at(self, multiplier: float) -> int:
        return int(np.searchsorted(self.steps.multiplier, multiplier, side="right"))

    def plan_for_fill_rate(self, fill_rate: float) -> int:
        """The cheapest plan that reaches it, or else the last."""
        return min(int(np.searchsorted(self.fill_rates, fill_rate - 1e-12)), len(self.steps.line))

    def plan_for_budget(self, budget: float) -> int:
        """The best plan within it, or else the first."""
        return max(int(np.searchsorted(self.stock_values, budget * (1 + 1e-12), side="right")) - 1, 0)

    def levels_for_budget(self, budget: float) -> np.ndarray:
        """The levels of the best plan within a budget, or better ones that lie between two plans."""
        plan = self.plan_for_budget(budget)
        lowest = min(self.plan_for_budget((1 - BUDGET_SLACK) * budget) + 1, plan)
        if (steadier := self._steadiest(plan, lowest)) != plan:
            return self.levels(steadier)
        starts = [self.levels(plan)]
        if plan < len(self.steps.line):
            values, _fill_rates = self._with_step(plan)
            if (earlier := int(np.searchsorted(values, budget, side="right")) - 1) >= 0:
                starts.append(self._levels_with_step(earlier, plan))
        choices = self.choices
        finished = [self._spend(levels, budget, plan) for levels in starts]
        return min(finished, key=lambda levels: choices.table.short_at(levels) @ choices.terms.weight)

    def levels_for_fill_rate(self, fill_rate: float) -> np.ndarray:
        """The levels of the cheapest plan that reaches it, or cheaper ones that lie between two plans."""
        plan = self.plan_for_fill_rate(fill_rate)
        highest = max(self.plan_for_fill_rate(fill_rate + FILL_RATE_SLACK * (1 - fill_rate)) - 1, plan)
        steadier = self._steadiest(plan, highest)
        if steadier != plan or not plan or self.fill_rates[plan] < fill_rate:
            return self.levels(steadier)
        # Either the last step makes earlier ones needless, or a smaller one does in its place.
        earlier = min(int(np.searchsorted(self._with_step(plan - 1)[1], fill_rate)), plan - 1)
        candidates = [self._levels_with_step(earlier, plan - 1)]
        levels = self.levels(plan - 1)
        rows, value, gain = self._changes(levels, plan - 1)
        lacking = (fill_rate - self.fill_rates[plan - 1]) * self.choices.table.requests.sum()
        value = np.where(gain >= lacking, value, np.inf)
        row, column = np.unravel_index(value.argmin(), value.shape)
        if np.isfinite(value[row, column]):
            levels[rows[row]] = self.choices.table.levels[rows[row], column]
            candidates.append(levels)
        return min(candidates, key=lambda levels: self.choices.value_at(levels).sum())

    def _steadiest(self, plan: int, limit: int) -> int:
        """The nearest plan towards the limit that changes the fewest levels in force."""
        plans = np.arange(plan, limit + 1) if limit >= plan else np.arange(plan, limit - 1, -1)
        return int(plans[np.append(0, self.steps.changes).cumsum()[plans].argmin()])

    def _with_step(self, step: int) -> tuple[np.ndarray, np.ndarray]:
        """The stock values and fill rates of the plans up to a step, if its line has taken it already."""
        steps = Steps(*(values[: step + 1] for values in self.steps))
        own = steps.line == steps.line[-1]
        value, met = ((each * own)[::-1].cumsum()[::-1] for each in (steps.value, steps.met))
        gain = met / self.choices.table.requests.sum()
        return self.stock_values[: step + 1] + value, self.fill_rates[: step + 1] + gain

    def _levels_with_step(self, plan: int, step: int) -> np.ndarray:
        levels = self.levels(plan)
        levels[self.steps.line[step]] = self.steps.level[step]
        return levels

    def _spend(self, levels: np.ndarray, budget: float, plan: int) -> np.ndarray:
        """Spend what the levels leave of a budget, on the best buys that fit."""
        rows, value, gain = self._changes(levels, plan)
        gain *= self.choices.terms.weight[rows, None]
        left = budget * (1 + 1e-12) - self.choices.value_at(levels).sum()
        for _ in range(_MAX_FINISHING_STEPS):
            fits = (value > 0) & (value <= left) & (gain > _LEAST_GAIN)
            if not fits.any():
                break
            row, column = np.unravel_index(np.where(fits, ratio(gain, value), 0).argmax(), fits.shape)
            levels[rows[row]], left = self.choices.table.levels[rows[row], column], left - value[row, column]
            value[row], gain[row] = value[row] - value[row, column], gain[row] - gain[row, column]
        return levels

    def _changes(self, levels: np.ndarray, plan: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The lines that step near a plan, with the value and requests [line, level] that a change adds."""
        rows = np.unique(self.steps.line[max(plan - _NEAR_STEPS, 0) : plan + _NEAR_STEPS])
        own = self.choices.some(rows)
        value = own.value_at(own.table.levels) - own.value_at(levels[rows])[:, None]
        gain = own.table.short_at(levels[rows])[:, None] - own.table.unmet * own.table.requests[:, None]
        return rows, np.where(own.allowed, value, np.inf), gain


def _corners(line: np.ndarray, cost: np.ndarray, unmet: np.ndarray) -> np.ndarray:
    """Which points are corners of their line's lower convex hull. A line's points come by rising cost."""
    first = np.diff(line, prepend=-1) != 0
    points = np.flatnonzero(first | (np.diff(unmet, prepend=1.0) < -_LEAST_GAIN))
    finished = []
    while len(points):
        own, run, fall = line[points], np.diff(cost[points]), -np.diff(unmet[points])
        inner = (own[:-2] == own[2:]) & (fall[:-1] * run[1:] <= fall[1:] * run[:-1])
        dropped = np.zeros(len(points), dtype=bool)
        dropped[1:-1] = inner
        changed = np.zeros(own[-1] + 1, dtype=bool)
        changed[own[dropped]] = True
        finished.append(points[~changed[own]])
        points = points[changed[own] & ~dropped]
    return np.sort(np.concatenate([points, *finished]))
