"""When a part comes off, as probabilities on an even grid of time."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .fleet import Fleet
from .months import YEAR
from .parts import Parts
from .rules import Rules
from .season import UsageClock

# Within the first steps a short life or an early-failure hazard needs a finer look.
_FINE_STEPS = np.geomspace(2e-3, 6, 44)
# A trend in the failure rate is carried on for so long. Later lives take its mean over that time.
_TREND_DAYS = YEAR


@dataclass(frozen=True, eq=False)
class Grid:
    """`cells` steps from today: even in usage, or in days where the calendar sets the pace."""

    step: float
    cells: int
    clock: UsageClock
    by_days: bool

    @classmethod
    def reaching(cls, day: float, step: float, clock: UsageClock, by_days: bool) -> "Grid":
        end = day if by_days else float(clock.ticks_at(np.array(day)))
        return cls(step, int(end / step) + 2, clock, by_days)

    def position(self, days: np.ndarray) -> np.ndarray:
        return np.minimum((days if self.by_days else self.clock.ticks_at(days)) / self.step, self.cells - 1)

    @property
    def days(self) -> np.ndarray:
        nodes = self.step * np.arange(self.cells + 1.0)
        return nodes if self.by_days else self.clock.days_at(nodes)


def first_removal(
    parts: Parts, fleet: Fleet, rate: np.ndarray, rules: Rules, grid: Grid
) -> tuple[np.ndarray, np.ndarray]:
    """The chance [slot, cell] that today's part comes off in each cell, and that it does so by failing."""
    vehicle = parts.vehicle[parts.slot]
    model, rate, start = fleet.model[vehicle], rate[vehicle], fleet.arrives_in[vehicle].astype(float)
    clock, nodes = grid.clock, grid.days
    start_tick = clock.ticks_at(start)
    by_usage = clock.days_at(start_tick + (rules.usage_limit - parts.usage) / rate)
    due = np.maximum(np.minimum(by_usage, start + rules.day_limit - parts.days), start + 1e-6)
    ticks = np.clip(clock.ticks_at(nodes), start_tick[:, None], clock.ticks_at(due)[:, None])
    usage = (parts.usage - rate * start_tick)[:, None] + rate[:, None] * ticks
    days = parts.days[:, None] + np.maximum(nodes - start[:, None], 0.0) if rules.habit else usage
    level = rules.failures.level[2 * model + parts.later] + parts.correction
    failure = rules.failure_hazard(usage, level)
    if trend := rules.failures.trend:
        rises = np.diff(failure) * np.exp(trend * np.minimum(nodes[1:] - grid.step / 2, _TREND_DAYS) / YEAR)
        failure[:, 0] = 0.0
        np.cumsum(rises, axis=1, out=failure[:, 1:])
    lasting, failing = _compete(failure, rules.habit_hazard(usage, days, model))
    if rules.policy:
        lasting *= nodes < due[:, None] - 1e-7
    removed = lasting[:, :-1] - lasting[:, 1:]
    if len(parts.slot) == len(parts.vehicle):
        return removed, failing
    share = 1 / np.bincount(parts.slot)[parts.slot]
    average = sparse.csr_array((share, (parts.slot, np.arange(len(share)))))
    return average @ removed, average @ failing


def later_life(
    model: np.ndarray, rate: np.ndarray, rules: Rules, grid: Grid
) -> tuple[np.ndarray, np.ndarray]:
    """The chance [row, steps] that a new part lasts so many steps, and that it does so and fails.

    Each length is shared between the two nearest whole steps, which keeps the mean life exact.
    """
    nodes = np.union1d(np.arange(grid.cells + 1.0), _FINE_STEPS)
    if rules.habit and rules.habit.by_days:
        nodes = np.union1d(nodes, np.minimum(rules.habit.hazard.ages / grid.step, grid.cells))
    due = np.maximum(np.minimum(rules.usage_limit / rate, rules.day_limit) / grid.step, _FINE_STEPS[0])
    days = grid.step * np.minimum(nodes, due[:, None])
    usage = rate[:, None] * days
    level = rules.failures.level[2 * model + 1] + rules.failures.trend * _TREND_DAYS / 2 / YEAR
    lasting, failing = _compete(rules.failure_hazard(usage, level), rules.habit_hazard(usage, days, model))
    share = _sharing((nodes[1:] + nodes[:-1]) / 2, grid.cells)
    removed = (lasting[:, :-1] - lasting[:, 1:]) @ share
    if rules.policy:
        removed += _sharing(due, grid.cells).toarray() * lasting[:, -1:]
    return removed, failing @ share


def _compete(failure: np.ndarray, habit: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """From two cumulative hazards [part, node]: the chance of lasting, and of failing between nodes."""
    total = failure + habit
    lasting = np.exp(np.maximum(total[:, :1] - total, -60.0))
    failing = lasting[:, :-1] - lasting[:, 1:]
    if isinstance(habit, np.ndarray):
        failing *= np.diff(failure) / np.maximum(np.diff(total), 1e-30)
    return lasting, failing


def _sharing(positions: np.ndarray, cells: int) -> sparse.csr_array:
    """The matrix [position, cell] that splits each position between its neighbours on the grid."""
    below, fraction = np.divmod(np.minimum(positions, cells), 1.0)
    columns = np.column_stack([below, below + 1]).ravel().astype(np.int64)
    weights = np.column_stack([1 - fraction, fraction]).ravel() * (columns < cells)
    starts = 2 * np.arange(len(positions) + 1)
    return sparse.csr_array((weights, np.minimum(columns, cells - 1), starts), shape=(len(positions), cells))
