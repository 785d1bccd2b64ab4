"""Give some lives another ending than the one that was entered."""

from dataclasses import replace

import numpy as np

from fleet.derive.lives import PartLives
from fleet.derive.rows import ENDING_OF, Ending, EventRow


def relabelled(lives: PartLives, rows: np.ndarray, ending: Ending) -> PartLives:
    """The lives with this ending in these rows."""
    endings = lives.ending.copy()
    endings[rows] = ending
    return replace(lives, ending=endings)


def events_as_screened(events: list[EventRow], lives: PartLives) -> list[EventRow]:
    """The events, with the kind that screening found for them. An unknown reason stays unknown.

    Otherwise cheap planned changes that were entered as failures would lower the cost of a failure.
    """
    changed = (lives.ending != lives.recorded) & (lives.recorded != Ending.REPLACED)
    changed &= (lives.ending == Ending.PREVENTIVE) | (lives.ending == Ending.CAMPAIGN)
    if not changed.any():
        return events
    kind_of = {ending: kind for kind, ending in ENDING_OF.items()}
    endings = dict(zip(lives.event[changed].tolist(), lives.ending[changed].tolist(), strict=True))
    return [each._replace(kind=kind_of[endings[each.id]]) if each.id in endings else each for each in events]


def evenly_chosen(ages: np.ndarray, chances: np.ndarray | float) -> np.ndarray:
    """Mark rows by systematic sampling in order of age, which involves no random draw.

    Up to any age, the number marked is within a half of the sum of the rows' chances.
    """
    order = np.argsort(ages, kind="stable")
    reached = np.floor(np.cumsum(np.broadcast_to(chances, ages.shape)[order]) + 0.5)
    chosen = np.zeros(len(ages), dtype=bool)
    chosen[order] = np.diff(reached, prepend=0) > 0
    return chosen


def one_for_each_visit(lives: PartLives, rows: np.ndarray) -> np.ndarray:
    """One of these rows for each vehicle and day. Parts that come off together are one piece of evidence."""
    visit = lives.vehicle[rows] * (lives.end_day.max(initial=0) + 1) + lives.end_day[rows]
    return rows[np.unique(visit, return_index=True)[1]]
