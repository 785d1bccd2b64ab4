"""Calendar months, as dates and as day numbers."""

from datetime import date, timedelta

import numpy as np

YEAR = 365.25
_EPOCH = date(1970, 1, 1).toordinal()


def month_start(day: date, months_later: int = 0) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


def month_end(day: date, months_later: int = 0) -> date:
    return month_start(day, months_later + 1) - timedelta(days=1)


def year_shares(as_of: date) -> np.ndarray:
    """The share of each month of a forecast that lies within twelve months of `as_of`.

    The rest of this month counts in full, so only the first part of the same month next year does.
    """
    gone = as_of.day / month_end(as_of).day
    return np.ones(12) if gone == 1 else np.append(np.ones(12), gone)


def month_number(days: np.ndarray | int) -> np.ndarray:
    """Months since January 1970, so that the remainder by 12 is the month of the year from 0."""
    return (np.asarray(days) - _EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def month_ends(day: int, offsets: np.ndarray) -> np.ndarray:
    """The last days of the months that lie `offsets` after the month of `day`."""
    following = (month_number(day) + offsets + 1).astype("datetime64[M]")
    return following.astype("datetime64[D]").astype(np.int64) + _EPOCH - 1
