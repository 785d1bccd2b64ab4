"""Made-up records like the real ones: lives from a given law, watched as the real parts were."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .data import LifeData
from .distribution import Distribution
from .special import Floats
from .survival import weight_below


@dataclass(frozen=True, eq=False)
class Watch:
    """How each life was observed. `lives` has one row for each, in an order of its own."""

    lives: LifeData
    stop_ages: Floats  # the ages at which parts were suspended
    stop_hazard: Floats  # the cumulative hazard of suspension, 0 before the first of them
    inspections: Floats | None  # the ages at which all parts were inspected, if they share a schedule

    @classmethod
    def of(cls, data: LifeData) -> Self:
        order = np.lexsort((data.upper, data.entry, data.failed, data.time))
        count = np.where(data.failed | (data.time > data.entry), data.count, 0).astype(int)
        rows = np.repeat(order, count[order])
        lives = LifeData(data.time[rows], data.failed[rows], data.entry[rows], upper=data.upper[rows])
        return cls(lives, *_suspension_law(lives), _shared_schedule(lives))

    def simulate(self, life: Distribution, rng: np.random.Generator) -> LifeData:
        real = self.lives
        spent = life.cumulative_hazard(real.entry) + rng.exponential(size=len(real))
        age = np.maximum(life.age_at_cumulative_hazard(spent), real.entry)
        seen_until = np.fmax(real.time, real.upper)
        if (real.time == real.entry)[real.failed].all() and real.interval_censored:
            failed = age <= seen_until  # each part was inspected once
            time = np.where(failed, real.entry, seen_until)
            upper = np.where(failed & (seen_until > time), seen_until, np.nan)
            return LifeData(time, failed, real.entry, upper=upper)
        stop = np.where(real.failed, self._later_stops(seen_until, rng), real.time)
        lower, upper = self._inspected(age, rng) if real.interval_censored else (age, age)
        lower, upper = np.maximum(lower, real.entry), np.minimum(upper, stop)
        failed = (age <= stop) & (upper < np.inf)
        time = np.where(failed, lower, np.where(age <= stop, lower, stop))
        return LifeData(time, failed, real.entry, upper=np.where(failed & (upper > time), upper, np.nan))

    def _later_stops(self, ages: Floats, rng: np.random.Generator) -> Floats:
        """When a part that failed would have been suspended: drawn from the suspensions after its age."""
        reached = self.stop_hazard[np.searchsorted(self.stop_ages, ages)] + rng.exponential(size=ages.size)
        return np.append(self.stop_ages, np.inf)[np.searchsorted(self.stop_hazard[1:], reached)]

    def _inspected(self, age: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The inspections round each age. A part that never failed is inspected like one that did."""
        real = self.lives
        widths = real.upper - real.time
        gap = np.where(real.failed, widths, rng.choice(widths[real.failed], len(real)))
        if self.inspections is None:
            lower = real.entry + np.floor((age - real.entry) / gap) * gap
            upper = lower + gap
        else:
            edges = np.concatenate(([0], self.inspections, [np.inf]))
            place = np.searchsorted(self.inspections, age)
            lower, upper = edges[place], edges[place + 1]
        return np.where(np.isnan(gap), age, lower), np.where(np.isnan(gap), age, upper)


def _suspension_law(lives: LifeData) -> tuple[Floats, Floats]:
    """Kaplan–Meier with the roles of failure and suspension swapped."""
    ages, stopped = np.unique(lives.time[~lives.failed], return_counts=True)
    ended = np.fmax(lives.time, lives.upper)
    watched = weight_below(lives.entry, lives.count, ages) - weight_below(ended, lives.count, ages)
    # A failure at the very age of a suspension came first, and could not have been suspended there.
    tied = np.diff(weight_below(ended[lives.failed], lives.count[lives.failed], _bracketing(ages)))[::2]
    share = stopped / np.maximum(watched - tied, stopped)
    return ages, np.append(0, np.cumsum(-np.log(np.maximum(1 - share, 1e-20))))


def _bracketing(ages: Floats) -> Floats:
    return np.column_stack([ages, np.nextafter(ages, np.inf)]).ravel()


def _shared_schedule(lives: LifeData) -> Floats | None:
    rows = ~np.isnan(lives.upper)
    edges = np.unique(np.append(lives.time[rows], lives.upper[rows]))
    spanned = np.searchsorted(edges, lives.upper[rows]) - np.searchsorted(edges, lives.time[rows])
    return edges[edges > 0] if (spanned == 1).all() else None
