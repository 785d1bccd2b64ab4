"""Which parts of a vehicle are replaced together, and on which day."""

import numpy as np

from reliability.planning.due.ages import Remark
from reliability.planning.due.schedule import MOST_DAYS_EARLY, Columns

NO_VISIT = 0


def visit_days(parts: Columns, today: int, last_day: int) -> np.ndarray:
    """The day of each part's visit. `parts` holds rows of schedules, sorted by vehicle and due date.

    A part joins its vehicle's last visit if that wastes little of its interval. Otherwise it opens a new
    one, if it falls due by `last_day`.
    """
    due, earliest = parts["due"], parts["due"] - parts["early"]
    retires_first = parts["remarks"] & Remark.RETIRES_FIRST.value > 0
    rows = np.flatnonzero((due <= last_day + MOST_DAYS_EARLY) & ~retires_first)
    _, firsts, counts = np.unique(parts["vehicle"][rows], return_index=True, return_counts=True)
    last_visit = np.full(len(firsts), NO_VISIT)
    days = np.full(len(due), NO_VISIT)
    # Every vehicle's first part at once, then every second part, and so on.
    for turn in range(counts.max(initial=0)):
        vehicles = np.flatnonzero(counts > turn)
        row = rows[firsts[vehicles] + turn]
        joins = (last_visit[vehicles] != NO_VISIT) & (earliest[row] <= last_visit[vehicles])
        opens = ~joins & (due[row] <= last_day)
        last_visit[vehicles[opens]] = np.maximum(due[row[opens]], today)
        days[row] = np.where(joins | opens, last_visit[vehicles], NO_VISIT)
    return days
