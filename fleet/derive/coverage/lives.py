"""Cut the parts' lives where the records break off."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fleet.derive.coverage.activity import Span
from fleet.derive.coverage.site import SiteCoverage
from fleet.derive.lives import FleetTable, PartLives
from fleet.derive.rows import Ending
from fleet.units import BASE_UNITS_PER

# Every vehicle's usage on a day, in the table's order and in base units.
UsageOn = Callable[[int], np.ndarray]


def as_watched(
    lives: PartLives, table: FleetTable, coverage: SiteCoverage, usage: UsageOn, unit: str, today: int
) -> PartLives:
    """The lives without the time in which their ends would not have been recorded."""

    def in_unit(day: int) -> np.ndarray:
        return usage(day) / BASE_UNITS_PER[unit]

    for gap in coverage.breaks(today):
        lives = _across(gap, lives, table, in_unit)
    if until := coverage.unobserved_after(today):
        # The parts are not known to have lasted since, but they are still the last that were fitted.
        last_seen = _within(in_unit(until)[table.places_of(lives.vehicle)], lives)
        lives = replace(lives, end_usage=np.where(lives.end_day > until, last_seen, lives.end_usage))
    return lives


def _within(usage: np.ndarray, lives: PartLives) -> np.ndarray:
    return np.fmin(np.fmax(usage, lives.entry_usage), lives.end_usage)


def _across(gap: Span, lives: PartLives, table: FleetTable, usage: UsageOn) -> PartLives:
    """End the lives unseen where the gap begins, and resume after it with parts of unknown age."""
    owner = table.places_of(lives.vehicle)
    watched_from = np.maximum(lives.start_day, table.history_from[owner])
    touched = (watched_from <= gap.last) & (lives.end_day >= gap.first)
    ends_unseen, resumes = touched & (watched_from < gap.first), touched & (lives.end_day > gap.last)
    rows = np.repeat(np.arange(len(lives)), np.where(touched, 1 * ends_unseen + resumes, 1))
    before = ends_unseen[rows] & (np.diff(rows, prepend=-1) > 0)
    after = resumes[rows] & ~before
    lives, owner = lives[rows], owner[rows]
    at_start, at_end = (_within(usage(day)[owner], lives) for day in (gap.first - 1, gap.last))
    changes: dict[str, tuple[np.ndarray, np.ndarray | float]] = {
        "end_day": (before, gap.first - 1),
        "end_usage": (before, at_start),
        "ending": (before, Ending.UNSEEN),
        "recorded": (before, Ending.UNSEEN),
        "event": (before, 0),
        "start_day": (after, gap.last),
        "start_usage": (after, np.nan),
        "entry_usage": (after, at_end),
        "first": (after, False),
        "fitted_by": (after, 0),
    }
    return replace(
        lives, **{name: np.where(*change, getattr(lives, name)) for name, change in changes.items()}
    )
