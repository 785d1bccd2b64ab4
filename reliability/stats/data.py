"""A validated table of lives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .special import Floats

MAX_COUNT = 1e12


def column(name: str, values: ArrayLike, size: int | None = None) -> Floats:
    """A read-only copy of one column of numbers."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The column {name} must hold numbers only.") from None
    if array.ndim != 1:
        raise InputError(f"The column {name} must be a flat list of numbers.")
    if size is not None and array.size != size:
        raise InputError(f"The column {name} has {array.size} values where {size} are needed.")
    array.flags.writeable = False
    return array


def require_rows(valid: NDArray[np.bool_], message: str) -> None:
    if np.count_nonzero(valid) < valid.size:
        raise InputError(message, row=int(valid.argmin()))


def ages(name: str, values: ArrayLike, size: int | None = None) -> Floats:
    array = column(name, values, size)
    require_rows((array >= 0) & (array < np.inf), f"The {name} must be a finite number, 0 or more.")
    return array


def _constant(value: float, size: int) -> Floats:
    """A read-only column of one value, which takes no memory."""
    return np.ndarray((size,), buffer=np.float64(value).tobytes(), strides=(0,))


@dataclass(frozen=True, init=False, eq=False)
class LifeData:
    """Each row is `count` lives, watched from the age `entry`, that failed or were still running at `time`.

    A row with an `upper` failed in (time, upper]; elsewhere `upper` is NaN.
    """

    time: Floats
    failed: NDArray[np.bool_]
    entry: Floats
    count: Floats
    upper: Floats

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        upper: ArrayLike | None = None,
    ) -> None:
        time = ages("time", time)
        failed = _flags(failed, time.size)
        vars(self).update(
            time=time,
            failed=failed,
            entry=_constant(0, time.size) if entry is None else _entries(entry, time),
            count=_constant(1, time.size) if count is None else _counts(count, time.size),
            upper=_constant(np.nan, time.size) if upper is None else _uppers(upper, time, failed),
        )

    def __len__(self) -> int:
        return self.time.size

    @property
    def lives(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def truncated(self) -> bool:
        return bool(self.entry[self.count > 0].any())

    @property
    def interval_censored(self) -> bool:
        return not np.isnan(self.upper[self.count > 0]).all()

    @property
    def oldest(self) -> float:
        """The greatest age that the records speak of."""
        return float(np.fmax(self.time, self.upper)[self.count > 0].max(initial=0))


def _flags(values: ArrayLike, size: int) -> NDArray[np.bool_]:
    numbers = column("failed", values, size)
    failed = numbers == 1
    require_rows(failed | (numbers == 0), "The value of failed must be 0 or 1.")
    failed.flags.writeable = False
    return failed


def _entries(values: ArrayLike, time: Floats) -> Floats:
    entry = column("entry", values, time.size)
    require_rows((entry >= 0) & (entry <= time), "The entry must be an age between 0 and the row's time.")
    return entry


def _counts(values: ArrayLike, size: int) -> Floats:
    count = column("count", values, size)
    whole = (count >= 0) & (count <= MAX_COUNT) & (count == np.floor(count))
    require_rows(whole, f"The count must be a whole number from 0 to {MAX_COUNT:,.0f}.")
    return count


def _uppers(values: ArrayLike, time: Floats, failed: NDArray[np.bool_]) -> Floats:
    upper = column("upper", values, time.size)
    absent = np.isnan(upper)
    require_rows(absent | failed, "A row with an upper age is a failure: set failed to 1, or clear upper.")
    require_rows(
        absent | ((upper > time) & (upper < np.inf)),
        "The upper age must be finite and above the time. Leave it empty where the failure age is known.",
    )
    return upper
