"""Mean and variance of each vehicle's replacements, as a delayed renewal process on a grid of time.

Today's part is removed at a time that depends on its age. Its successors start new, and their number
follows from the discrete renewal equation, which is solved by FFT.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft, sparse

from .inputs import Fleet
from .months import YEAR
from .parts import Parts, Rules
from .season import Season, successor_factors
from .usage import UsageClock

# Within the first steps a short life or an early-failure hazard needs a finer look.
_FINE_STEPS = np.geomspace(2e-3, 6, 44)
# A trend in the failure rate is carried on for so long. Later lives take its mean over that time.
_TREND_DAYS = YEAR

_ROUNDING = 1e-9  # of the transforms

# Rates count as alike if, over the whole grid, they move a date by less than this share of a step.
_ALIKE_STEPS = 0.2
_ALIKE_LEVELS = 0.05


class SeriesTransform:
    """A damped FFT, whose products and quotients are those of power series of `length` terms.

    A renewal series never dies out, so damping reduces the part that wraps round to `leak` of its size.
    """

    def __init__(self, length: int, padding: int = 2, leak: float = 1e-10) -> None:
        self._size = fft.next_fast_len(padding * length, real=True)
        self._damping = leak ** (np.arange(length) / self._size)

    def forward(self, series: np.ndarray) -> np.ndarray:
        return fft.rfft(series * self._damping, self._size)

    def back(self, transform: np.ndarray) -> np.ndarray:
        return fft.irfft(transform, self._size)[..., : len(self._damping)] / self._damping


@dataclass(frozen=True, eq=False)
class Grid:
    """A grid of `cells` equal steps from today, in days if `by_days` and otherwise in ticks of usage."""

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
    usage_limit, day_limit = rules.limits_of(model)
    by_usage = clock.days_at(start_tick + (usage_limit - parts.usage) / rate)
    due = np.maximum(
        np.minimum(by_usage, start + day_limit - parts.days), np.maximum(start + 1e-6, parts.turn)
    )
    changed = rules.changed_at(due)
    ticks = np.clip(clock.ticks_at(nodes), start_tick[:, None], clock.ticks_at(changed)[:, None])
    usage = (parts.usage - rate * start_tick)[:, None] + rate[:, None] * ticks
    days = parts.days[:, None] + np.maximum(nodes - start[:, None], 0.0) if rules.habit else usage
    level = rules.failures.level[2 * model + parts.later] + parts.correction
    if (apart := rules.failures.differences) and apart.raised:
        level += apart.raised * np.where(parts.overdue, 1.0, apart.likeness[parts.life])[parts.slot]
    failure = rules.failure_hazard(usage, level)
    trend, season = rules.failures.trend, rules.failures.season
    if trend or season:
        drift = np.exp(trend * np.minimum(nodes[1:] - grid.step / 2, _TREND_DAYS) / YEAR)
        rises = np.diff(failure) * (drift * season.between(nodes[:-1], nodes[1:]) if season else drift)
        failure[:, 0] = 0.0
        np.cumsum(rises, axis=1, out=failure[:, 1:])
    planned = rules.habit_hazard(usage, days, model)
    if rules.lateness:
        planned += rules.late_hazard(nodes + (parts.overdue_days - due)[:, None], parts.due_kind[:, None])
    lasting, failing = _compete(failure, planned)
    if rules.limits:
        lasting *= nodes < changed[:, None] - 1e-7
    removed = lasting[:, :-1] - lasting[:, 1:]
    if len(parts.slot) == len(parts.vehicle):
        return removed, failing
    share = 1 / np.bincount(parts.slot)[parts.slot]
    average = sparse.csr_array((share, (parts.slot, np.arange(len(share)))))
    return average @ removed, average @ failing


def later_life(kinds: "Kinds", rules: Rules, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The chance [kind, steps] that a new part lasts so many steps, and that it does so and fails.

    Each length is shared between the two nearest whole steps, which keeps the mean life exact.
    """
    model, rate = kinds.model, kinds.rate
    nodes = np.union1d(np.arange(grid.cells + 1.0), _FINE_STEPS)
    if rules.habit and rules.habit.by_days:
        nodes = np.union1d(nodes, np.minimum(rules.habit.hazard.ages / grid.step, grid.cells))
    usage_limit, day_limit = rules.limits_of(model)
    if rules.lateness:  # the changes that come on time are a sharp peak
        nodes = np.union1d(nodes, np.minimum(np.add.outer(day_limit, [0, 0.01]) / grid.step, grid.cells))
    due = np.maximum(np.minimum(usage_limit / rate, day_limit) / grid.step, _FINE_STEPS[0])
    changed = rules.changed_at(due)
    days = grid.step * np.minimum(nodes, changed[:, None])
    usage = rate[:, None] * days
    level = rules.failures.level[2 * model + 1] + kinds.level + rules.failures.trend * _TREND_DAYS / 2 / YEAR
    planned = rules.habit_hazard(usage, days, model) + rules.late_hazard(days - grid.step * due[:, None])
    lasting, failing = _compete(rules.failure_hazard(usage, level), planned)
    share = _sharing((nodes[1:] + nodes[:-1]) / 2, grid.cells)
    removed = (lasting[:, :-1] - lasting[:, 1:]) @ share
    if rules.limits:
        removed += _sharing(changed, grid.cells).toarray() * lasting[:, -1:]
    return removed, failing @ share


def _compete(failure: np.ndarray, habit: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Combine two competing risks, given as cumulative hazards [part, node].

    Returns the probability of surviving to each node, and that of failing between nodes.
    """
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


class Windows:
    """Counts replacements in windows of days, which close early for a vehicle that retires.

    `days` is [(after, up to), window]. `opens` and `closes` are grid positions [ending, window]. Vehicles
    that leave on the same day share an `ending`. The last is that of all that stay throughout.
    """

    def __init__(self, days: np.ndarray, fleet: Fleet, grid: Grid) -> None:
        last_days = np.append(np.minimum(fleet.leaves_in, days.max()), days.max())
        last_days, ending = np.unique(last_days, return_inverse=True)
        self.ending = ending[:-1]
        self.opens, self.closes = grid.position(np.minimum(days[:, None], last_days[:, None]))
        cells = np.arange(grid.cells)[:, None]
        self._overlap = np.clip(self.closes[-1] - cells, 0, 1) - np.clip(self.opens[-1] - cells, 0, 1)

    def count(self, events: np.ndarray, ending: np.ndarray) -> np.ndarray:
        """Add up events [row, cell] within each window, giving [row, window]."""
        inside = events @ self._overlap
        leaving = np.flatnonzero(ending < len(self.opens) - 1)
        total, ending = _running_total(events[leaving]), ending[leaving]
        inside[leaving] = _read(total, self.closes[ending]) - _read(total, self.opens[ending])
        return np.where(inside > _ROUNDING, inside, 0.0)

    def pairs(
        self, events: np.ndarray, successors: np.ndarray, ending: np.ndarray, kind: np.ndarray
    ) -> np.ndarray:
        """The expected pairs of replacements in one slot and window, which give the count's second moment.

        `events` and `kind` have a row for each vehicle; `successors` and `ending` one for each kind.
        """
        following = _running_total(successors)
        pairs = np.zeros((len(events), self.opens.shape[1]))
        for window, (opens, closes) in enumerate(
            zip(self.opens[ending].T, self.closes[ending].T, strict=True)
        ):
            low, high = int(opens.max()), int(closes.max()) + 1
            cells = np.arange(low, high)
            left, early = np.maximum(closes[:, None] - cells, 0.0), np.clip(opens[:, None] - cells, 0.0, 1.0)
            inside = np.minimum(left, 1.0) - early
            after = _read(following, left) - successors[:, :1] * early
            pairs[:, window] = np.einsum("vt,vt->v", events[:, low:high], (inside * after).take(kind, axis=0))
        return pairs


def _running_total(events: np.ndarray) -> np.ndarray:
    total = np.zeros((len(events), events.shape[1] + 1))
    np.cumsum(events, axis=1, out=total[:, 1:])
    return total


def _read(table: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Interpolate each row of `table` at that row's fractional positions."""
    whole = positions.astype(np.intp)
    fraction = positions - whole
    whole += table.shape[1] * np.arange(len(table))[:, None]
    below = table.take(whole)
    return below + fraction * (table.take(whole + 1) - below)


@dataclass(frozen=True, eq=False)
class Renewals:
    """The expected replacements, the failures among them, and the total's variance, as [vehicle, window]."""

    total: np.ndarray
    failures: np.ndarray
    variance: np.ndarray


class Kinds(NamedTuple):
    """Groups of vehicles with the same model, last day, rate and level, which share a renewal equation."""

    of_vehicle: np.ndarray
    model: np.ndarray
    ending: np.ndarray
    rate: np.ndarray
    level: np.ndarray  # added to the model's log failure level


class RenewalProcess:
    """Today's parts and their successors, counted in `windows` [(after, up to), window] of days ahead."""

    def __init__(self, parts: Parts, fleet: Fleet, grid: Grid, windows: np.ndarray) -> None:
        self._parts, self._fleet, self._grid = parts, fleet, grid
        self._series, self._windows = SeriesTransform(grid.cells), Windows(windows, fleet, grid)
        slots = len(parts.vehicle)
        self._by_vehicle = sparse.csr_array(
            (np.ones(slots), (parts.vehicle, np.arange(slots))), shape=(len(fleet), slots)
        )
        self._at_once = np.outer(self._by_vehicle @ parts.overdue, (windows[0] == 0) & (windows[1] > 0))

    def mean(self, rate: np.ndarray, rules: Rules) -> np.ndarray:
        """The expected replacements [vehicle, window]. It is much quicker than `moments`."""
        series, windows, rate = self._series, self._windows, np.maximum(rate, 1e-12)
        kinds = self._kinds(rate, rules)
        first, _ = first_removal(self._parts, self._fleet, rate, rules, self._grid)
        later, later_fails = later_life(kinds, rules, self._grid)
        renewing = 1 / (1 - series.forward(later))
        first = self._by_vehicle @ first
        events = series.back(series.forward(first) * renewing[kinds.of_vehicle])
        if season := rules.failures.season:
            events = first + (events - first) * self._in_season(season, first, kinds, later, later_fails)[0]
        return windows.count(events, windows.ending) + self._at_once

    def moments(self, rate: np.ndarray, rules: Rules) -> Renewals:
        """The mean and variance of the replacements, at these usage rates."""
        series, windows, by_vehicle = self._series, self._windows, self._by_vehicle
        owner, rate = self._parts.vehicle, np.maximum(rate, 1e-12)
        kinds = self._kinds(rate, rules)
        first, first_fails = first_removal(self._parts, self._fleet, rate, rules, self._grid)
        later, later_fails = later_life(kinds, rules, self._grid)
        renewing = 1 / (1 - series.forward(later))
        slot_transform = series.forward(first) * renewing[kinds.of_vehicle[owner]]
        slot_events = series.back(slot_transform)
        slot_means = windows.count(slot_events, windows.ending[owner])
        failures = total = by_vehicle @ slot_means
        events, of_failures = by_vehicle @ slot_events, np.ones(1)
        pairs = windows.pairs(events, series.back(renewing - 1), kinds.ending, kinds.of_vehicle)
        variance = np.maximum(2 * pairs + total - by_vehicle @ slot_means**2, 0.0)
        if season := rules.failures.season:
            first = by_vehicle @ first
            of_all, of_failures = self._in_season(season, first, kinds, later, later_fails)
            in_season = windows.count(first + (events - first) * of_all, windows.ending)
            variance *= (in_season + _ROUNDING) / (total + _ROUNDING)
            failures = total = in_season
        if rules.plans_changes:
            failing = (by_vehicle @ slot_transform) * series.forward(later_fails)[kinds.of_vehicle]
            failures = windows.count(
                by_vehicle @ first_fails + series.back(failing) * of_failures, windows.ending
            )
        return Renewals(total + self._at_once, np.minimum(failures, total), variance)

    def _in_season(
        self, season: Season, first: np.ndarray, kinds: Kinds, later: np.ndarray, later_fails: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The season's factors on the successors' removals and failures, as for the fleet's average part."""
        weight, days = np.bincount(kinds.of_vehicle, first.sum(axis=1)) + _ROUNDING, self._grid.days
        removed, failing = (np.average(chance, axis=0, weights=weight) for chance in (later, later_fails))
        return successor_factors(first.sum(axis=0), removed, failing, season.between(days[:-1], days[1:]))

    def _kinds(self, rate: np.ndarray, rules: Rules) -> Kinds:
        model, ending = self._fleet.model, self._windows.ending
        pace = np.round(np.log(rate) * self._grid.cells / _ALIKE_STEPS).astype(np.int64)
        key = (pace * (ending.max() + 1) + ending) * self._fleet.models + model
        level = rules.failures.future_levels(model)
        grade = np.round((level - level.min()) / _ALIKE_LEVELS).astype(np.int64)
        key = key * (grade.max() + 1) + grade
        _, member, kind, sizes = np.unique(key, return_index=True, return_inverse=True, return_counts=True)
        means = (np.bincount(kind, values) / sizes for values in (rate, level))
        return Kinds(kind, model[member], ending[member], *means)
