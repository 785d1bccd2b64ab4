"""Spans of days whose work is not on record. They count in no rate, trial or score."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

# The first and the last day of each, in order.
Spans = Sequence[tuple[int, int]]


def unrecorded_days(spans: Spans, first: ArrayLike, last: ArrayLike) -> np.ndarray:
    """How many of the days from `first` to `last` lie in the spans."""
    days = np.zeros(np.broadcast(first, last).shape, np.int64)
    for start, end in spans:
        days += np.maximum(np.minimum(last, end) - np.maximum(first, start) + 1, 0)
    return days


def recorded_days_before(spans: Spans, day: int, days: int) -> int:
    """The day after which so many recorded days lie, up to and including `day`."""
    since = day - days
    for start, end in reversed(spans):
        if end > since and start <= day:
            since -= min(end, day) - start + 1
    return since
