"""Tell records that have stopped from an ordinary pause between them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .months import YEAR

# Records that are no older than this are up to date.
FRESH_DAYS = 7
# Records that come at random leave a pause of so many mean gaps less than once in a hundred times.
_UNUSUAL_GAPS = 5
_MIN_DAYS_ON_RECORD = 10


class Stop(NamedTuple):
    """The last day with a record, and the mean gap between such days in the year before it."""

    day: int
    usual_gap: float


def find_stop(record_days: Iterable[int], today: int) -> Stop | None:
    """Where the records stop, if the pause since is far longer than usual, and the longest in a year."""
    days = np.unique(np.fromiter(record_days, np.int64))
    days = days[days >= days.max(initial=0) - YEAR]
    if len(days) < _MIN_DAYS_ON_RECORD:
        return None
    gaps = np.diff(days)
    if today - days[-1] <= max(FRESH_DAYS, _UNUSUAL_GAPS * gaps.mean(), gaps.max()):
        return None
    return Stop(int(days[-1]), float(gaps.mean()))
