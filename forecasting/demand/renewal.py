"""Mean and variance of each vehicle's replacements, from the renewal equation."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .fleet import Fleet
from .lattice import Grid, first_removal, later_life
from .parts import Parts
from .rules import Rules
from .series import SeriesTransform


@dataclass(frozen=True, eq=False)
class Renewals:
    """Arrays [vehicle, window]."""

    total: np.ndarray
    failures: np.ndarray
    variance: np.ndarray


class RenewalProcess:
    """Today's parts and their successors, counted in `windows` [(after, up to), window] of days ahead."""

    def __init__(self, parts: Parts, fleet: Fleet, grid: Grid, windows: np.ndarray) -> None:
        self._parts, self._fleet, self._grid = parts, fleet, grid
        self._series = SeriesTransform(grid.cells)
        slots = len(parts.vehicle)
        self._by_vehicle = sparse.csr_array(
            (np.ones(slots), (parts.vehicle, np.arange(slots))), shape=(len(fleet.model), slots)
        )
        self._opens, self._closes = grid.position(np.minimum(windows[:, None], fleet.leaves_in[:, None]))
        self._at_once = np.outer(self._by_vehicle @ parts.overdue, (windows[0] == 0) & (windows[1] > 0))

    def mean(self, rate: np.ndarray, rules: Rules) -> np.ndarray:
        """Only the total, which is much quicker."""
        series, rate = self._series, np.maximum(rate, 1e-12)
        first, _ = first_removal(self._parts, self._fleet, rate, rules, self._grid)
        later, _ = later_life(self._fleet, rate, rules, self._grid)
        events = series.back(series.forward(self._by_vehicle @ first) / (1 - series.forward(later)))
        return _within(events, self._opens, self._closes) + self._at_once

    def moments(self, rate: np.ndarray, rules: Rules) -> Renewals:
        series, vehicle, rate = self._series, self._parts.vehicle, np.maximum(rate, 1e-12)
        first, first_fails = first_removal(self._parts, self._fleet, rate, rules, self._grid)
        later, later_fails = later_life(self._fleet, rate, rules, self._grid)
        renewing = 1 / (1 - series.forward(later))
        slot_transform = series.forward(first) * renewing[vehicle]
        slot_events = series.back(slot_transform)
        later_failures = series.back((self._by_vehicle @ slot_transform) * series.forward(later_fails))
        failures = _within(self._by_vehicle @ first_fails + later_failures, self._opens, self._closes)
        slot_means = _within(slot_events, self._opens[vehicle], self._closes[vehicle])
        total = self._by_vehicle @ slot_means
        pairs = self._pairs(self._by_vehicle @ slot_events, series.back(renewing - 1))
        variance = np.maximum(2 * pairs + total - self._by_vehicle @ slot_means**2, 0.0)
        return Renewals(total + self._at_once, np.minimum(failures, total), variance)

    def _pairs(self, events: np.ndarray, successors: np.ndarray) -> np.ndarray:
        """Expected pairs of replacements in one slot and window: each times those that follow it there."""
        following = _running_total(successors)
        pairs = np.zeros(self._opens.shape)
        for window, (opens, closes) in enumerate(zip(self._opens.T, self._closes.T, strict=True)):
            low, high = int(opens.max()), int(closes.max()) + 1
            cells = np.arange(low, high)
            left, early = np.maximum(closes[:, None] - cells, 0.0), np.clip(opens[:, None] - cells, 0.0, 1.0)
            inside = np.minimum(left, 1.0) - early
            after = _read(following, left) - successors[:, :1] * early
            pairs[:, window] = np.einsum("vt,vt,vt->v", events[:, low:high], inside, after)
        return pairs


def _running_total(events: np.ndarray) -> np.ndarray:
    total = np.zeros((len(events), events.shape[1] + 1))
    np.cumsum(events, axis=1, out=total[:, 1:])
    return total


def _read(table: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Each row of `table` at that row's fractional positions."""
    whole = positions.astype(np.intp)
    fraction = positions - whole
    whole += table.shape[1] * np.arange(len(table))[:, None]
    below = table.take(whole)
    return below + fraction * (table.take(whole + 1) - below)


def _within(events: np.ndarray, opens: np.ndarray, closes: np.ndarray) -> np.ndarray:
    total = _running_total(events)
    inside = _read(total, closes) - _read(total, opens)
    return np.where(inside > 1e-9, inside, 0.0)  # below this lies the transform's rounding
