"""Life data: the validated table (`LifeData`), and the same lives sorted for a likelihood (`Sample`)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .special import Floats

MAX_COUNT = 1e12

# Below this relative width, R(lower) − R(upper) is mostly rounding error, and density × width is better.
NARROW = 1e-7
NOTHING = np.empty(0)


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
    """Raise InputError for the first row that is not valid."""
    if np.count_nonzero(valid) < valid.size:
        raise InputError(message, row=int(valid.argmin()))


def ages(name: str, values: ArrayLike, size: int | None = None) -> Floats:
    """A column of ages, each finite and 0 or more."""
    array = column(name, values, size)
    require_rows((array >= 0) & (array < np.inf), f"The {name} must be a finite number, 0 or more.")
    return array


def _constant(value: float, size: int) -> Floats:
    """A read-only column of one value, which takes no memory."""
    return np.ndarray((size,), buffer=np.float64(value).tobytes(), strides=(0,))


@dataclass(frozen=True, init=False, eq=False)
class LifeData:
    """A table of lives.

    Each row is `count` lives, watched from the age `entry`, that failed or were still running at `time`.

    A row with an `upper` failed in (time, upper]; elsewhere `upper` is NaN.
    """

    time: Floats
    failed: NDArray[np.bool_]
    entry: Floats
    count: Floats
    upper: Floats
    # Where some ages are only estimates: the true covariance of the log Weibull shape and scale.
    doubt: Floats | None

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        doubt: Floats | None = None,
    ) -> None:
        time = ages("time", time)
        failed = _flags(failed, time.size)
        vars(self).update(
            time=time,
            failed=failed,
            entry=_constant(0, time.size) if entry is None else _entries(entry, time),
            count=_constant(1, time.size) if count is None else _counts(count, time.size),
            upper=_constant(np.nan, time.size) if upper is None else _uppers(upper, time, failed),
            doubt=doubt,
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
        """Whether any life entered the records late (left truncation)."""
        return bool(self.entry[self.count > 0].any())

    @property
    def interval_censored(self) -> bool:
        return not np.isnan(self.upper[self.count > 0]).all()

    @property
    def oldest(self) -> float:
        """The greatest age in the records."""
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


class Ages(NamedTuple):
    """Ages, each with the number of lives that it stands for."""

    age: Floats
    weight: Floats


class Intervals(NamedTuple):
    """Interval-censored failures, each with the number of lives that it stands for."""

    lower: Floats
    upper: Floats
    weight: Floats


class Sample(NamedTuple):
    """Lives sorted by the term that they add to a likelihood.

    `exact` holds the failure ages, `running` the suspensions (right-censored lives) and `entered` the ages of
    late entry.
    """

    exact: Ages
    running: Ages
    entered: Ages
    intervals: Intervals
    log_widths: float  # what the narrow intervals, counted as exact, add to every log-likelihood
    failures: int
    lives: int

    @property
    def rows(self) -> int:
        return sum(part.weight.size for part in (self.exact, self.running, self.entered, self.intervals))

    @property
    def first_failure(self) -> float:
        """The age by which some part had surely failed."""
        first = self.exact.age.min(initial=np.inf)
        return float(min(first, self.intervals.upper.min()) if self.intervals.upper.size else first)

    @property
    def last_survival(self) -> float:
        """The greatest age that some part surely reached."""
        reached = (self.exact.age, self.running.age, self.intervals.lower)
        return float(max((ages.max() for ages in reached if ages.size), default=0))

    def failure_ages(self) -> Ages:
        """Every failure, with an interval at its midpoint."""
        lower, upper, weight = self.intervals
        return Ages(np.append(self.exact.age, (lower + upper) / 2), np.append(self.exact.weight, weight))

    def informative_failure_ages(self) -> Ages:
        """The failure ages, clipped to the span in which the records show both failure and survival."""
        age, weight = self.failure_ages()
        return Ages(np.clip(age, self.first_failure, self.last_survival), weight)

    def shifted(self, location: float) -> "Sample":
        """The same lives, with age counted from `location`."""

        def beyond(part: Ages) -> Ages:
            return _select(part.age - location, part.weight, part.age > location)

        lower, upper, weight = self.intervals
        return self._replace(
            exact=Ages(self.exact.age - location, self.exact.weight),
            running=beyond(self.running),
            entered=beyond(self.entered),
            intervals=Intervals(np.maximum(lower - location, 0), upper - location, weight),
        )


def _select(age: Floats, weight: Floats, mask: NDArray[np.bool_]) -> Ages:
    rows = mask.nonzero()[0]
    return Ages(age[rows], weight[rows])


def prepare(data: LifeData) -> Sample:
    """Sort the lives for a likelihood. Rows with a count of 0 and suspensions at their entry age are left
    out.
    """
    time, count = data.time, data.count
    counted = count > 0
    failed = data.failed & counted
    running = (time > data.entry) & (counted ^ failed)
    exact, intervals, log_widths = _split_failures(time, data.upper, count, failed)
    suspended = _select(time, count, running)
    entered = _select(data.entry, count, (data.entry > 0) & (failed | running))
    failures = int(exact.weight.sum() + intervals.weight.sum())
    lives = failures + int(suspended.weight.sum())
    return Sample(exact, suspended, entered, intervals, log_widths, failures, lives)


def _split_failures(
    time: Floats, upper: Floats, count: Floats, failed: NDArray[np.bool_]
) -> tuple[Ages, Intervals, float]:
    """The exact failures, the interval-censored ones, and the log widths of intervals counted as exact."""
    rows = failed.nonzero()[0]
    time, upper, count = time[rows], upper[rows], count[rows]
    if not np.count_nonzero(upper > 0):
        return Ages(time, count), Intervals(NOTHING, NOTHING, NOTHING), 0.0
    width = upper - time
    wide, narrow = width > NARROW * upper, width <= NARROW * upper
    exact = _select(np.where(narrow, time + width / 2, time), count, ~wide)
    return (
        exact,
        Intervals(time[wide], upper[wide], count[wide]),
        float(np.log(width[narrow]) @ count[narrow]),
    )


def coarsened(sample: Sample, steps: int) -> Sample:
    """The sample with nearby ages merged into bins, for a cheap first search."""
    failed = np.log(sample.failure_ages().age)
    first, span = failed.min(), np.ptp(failed) or 1

    @np.errstate(divide="ignore")
    def bins(age: Floats) -> NDArray[np.intp]:
        """Each age's bin. They are even in log age among the failures, and even in age throughout."""
        # The odd offset keeps round ages off the edges, where the bin would depend on the unit.
        in_logs = np.clip(np.ceil((np.log(age) - first) * (steps / span) - 1 / np.pi), 0, steps)
        evenly = np.ceil(age * ((steps - 1 / np.pi) / (age.max(initial=0) or 1)))
        return (in_logs + evenly).astype(np.intp)

    exact, running, entered = (
        Ages(*_merged(bins(part.age), part.weight, part.age))
        for part in (sample.exact, sample.running, sample.entered)
    )
    lower, upper, weight = sample.intervals
    intervals = Intervals(*_merged(bins(lower) * (2 * steps + 1) + bins(upper), weight, lower, upper))
    return sample._replace(exact=exact, running=running, entered=entered, intervals=intervals)


def _merged(bins: NDArray[np.intp], weight: Floats, *columns: Floats) -> list[Floats]:
    """Each column's mean in each bin that is used, then the bins' weights."""
    total = np.bincount(bins, weight).astype(float)
    used = total > 0
    means = [np.bincount(bins, weight * values)[used] / total[used] for values in columns]
    return [*means, total[used]]
