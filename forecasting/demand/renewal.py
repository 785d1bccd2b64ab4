"""Mean and variance of each vehicle's replacements, from the renewal equation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .fleet import Fleet
from .lattice import Grid, first_removal, later_life
from .parts import Parts
from .rules import Rules
from .series import SeriesTransform
from .windows import Windows

# Rates count as alike if, over the whole grid, they move a date by less than this share of a step.
_ALIKE_STEPS = 0.2


@dataclass(frozen=True, eq=False)
class Renewals:
    """Arrays [vehicle, window]."""

    total: np.ndarray
    failures: np.ndarray
    variance: np.ndarray


class Kinds(NamedTuple):
    """Vehicles of one model, last day and rate, whose future parts last alike. A large fleet has few."""

    of_vehicle: np.ndarray
    model: np.ndarray
    ending: np.ndarray
    rate: np.ndarray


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
        """Only the total, which is much quicker."""
        series, windows, rate = self._series, self._windows, np.maximum(rate, 1e-12)
        kinds = self._kinds(rate)
        first, _ = first_removal(self._parts, self._fleet, rate, rules, self._grid)
        later, _ = later_life(kinds.model, kinds.rate, rules, self._grid)
        renewing = 1 / (1 - series.forward(later))
        events = series.back(series.forward(self._by_vehicle @ first) * renewing[kinds.of_vehicle])
        return windows.count(events, windows.ending) + self._at_once

    def moments(self, rate: np.ndarray, rules: Rules) -> Renewals:
        series, windows, by_vehicle = self._series, self._windows, self._by_vehicle
        owner, rate = self._parts.vehicle, np.maximum(rate, 1e-12)
        kinds = self._kinds(rate)
        first, first_fails = first_removal(self._parts, self._fleet, rate, rules, self._grid)
        later, later_fails = later_life(kinds.model, kinds.rate, rules, self._grid)
        renewing = 1 / (1 - series.forward(later))
        slot_transform = series.forward(first) * renewing[kinds.of_vehicle[owner]]
        slot_events = series.back(slot_transform)
        slot_means = windows.count(slot_events, windows.ending[owner])
        failures = total = by_vehicle @ slot_means
        if rules.plans_changes:
            failing = (by_vehicle @ slot_transform) * series.forward(later_fails)[kinds.of_vehicle]
            failures = windows.count(by_vehicle @ first_fails + series.back(failing), windows.ending)
        pairs = windows.pairs(
            by_vehicle @ slot_events, series.back(renewing - 1), kinds.ending, kinds.of_vehicle
        )
        variance = np.maximum(2 * pairs + total - by_vehicle @ slot_means**2, 0.0)
        return Renewals(total + self._at_once, np.minimum(failures, total), variance)

    def _kinds(self, rate: np.ndarray) -> Kinds:
        model, ending = self._fleet.model, self._windows.ending
        pace = np.round(np.log(rate) * self._grid.cells / _ALIKE_STEPS).astype(np.int64)
        key = (pace * (ending.max() + 1) + ending) * self._fleet.models + model
        _, member, kind, sizes = np.unique(key, return_index=True, return_inverse=True, return_counts=True)
        return Kinds(kind, model[member], ending[member], np.bincount(kind, rate) / sizes)
