"""Calendar months as day numbers."""

from datetime import date

import numpy as np

YEAR = 365.25
_EPOCH = date(1970, 1, 1).toordinal()


def month_number(days: np.ndarray | int) -> np.ndarray:
    """Months since January 1970, so that the remainder by 12 is the month of the year from 0."""
    return (np.asarray(days) - _EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def month_ends(day: int, offsets: np.ndarray) -> np.ndarray:
    """The last days of the months that lie `offsets` after the month of `day`."""
    following = (month_number(day) + offsets + 1).astype("datetime64[M]")
    return following.astype("datetime64[D]").astype(np.int64) + _EPOCH - 1
