"""Phase a new interval in: spread the parts that are already past it over some time, the oldest first."""

import numpy as np


def first_due_days(used: np.ndarray, since: int, until: int) -> np.ndarray:
    """Return the first day on which each part can be due under an interval adopted on day `since`.

    `used` is the share of the interval that the part had run by that day. Those at 1 or more get evenly
    spaced days up to `until`. The others fall due as usual, so theirs is `since`.
    """
    overdue = np.flatnonzero(used >= 1)
    oldest_first = overdue[np.argsort(-np.round(used[overdue], 6), kind="stable")]
    days = np.full(len(used), float(since))
    days[oldest_first] += np.floor((until - since) * np.arange(len(overdue)) / max(len(overdue), 1))
    return days
