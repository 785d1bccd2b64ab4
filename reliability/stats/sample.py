"""Lives sorted by the kind of term that they add to a likelihood."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .data import LifeData
from .distribution import Distribution
from .special import Floats

# Below this relative width, R(lower) − R(upper) is mostly rounding error, and density × width is better.
NARROW = 1e-7
NOTHING = np.empty(0)


class Ages(NamedTuple):
    age: Floats
    weight: Floats


class Intervals(NamedTuple):
    lower: Floats
    upper: Floats
    weight: Floats


class Sample(NamedTuple):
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

    def telling_ages(self) -> Ages:
        """The failure ages, held to the span in which the records show both failure and survival."""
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

    @np.errstate(all="ignore")
    def log_likelihood(self, life: Distribution) -> float:
        total = self.log_widths + life.log_density(self.exact.age) @ self.exact.weight
        for part, sign in ((self.running, -1), (self.entered, 1)):
            if part.age.size:
                total += sign * (life.cumulative_hazard(part.age) @ part.weight)
        lower, upper, weight = self.intervals
        if weight.size:
            before = np.where(lower > 0, life.cumulative_hazard(lower), 0)
            total += (np.log(-np.expm1(before - life.cumulative_hazard(upper))) - before) @ weight
        return float(total)


def _select(age: Floats, weight: Floats, mask: NDArray[np.bool_]) -> Ages:
    rows = mask.nonzero()[0]
    return Ages(age[rows], weight[rows])


def prepare(data: LifeData) -> Sample:
    """Rows that say nothing (a count of 0, a suspension at its own entry age) are left out."""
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
