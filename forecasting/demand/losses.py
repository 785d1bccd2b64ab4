"""Use that nobody records, estimated from the shortfalls at one store's counts. See docs/logistics.md."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .catalogue import MONTH_DAYS, CatalogueForecast, ratio
from .months import YEAR
from .totals import Totals

FALSE_ALARMS = 0.003
# Late paperwork makes the counts of a few weeks short, and then puts them right.
MIN_SPAN_DAYS = 28
MIN_PARTS_POOLED = 3
MIN_SHARE = 0.02  # of the recorded use
# The store's share counts as so many unrecorded requests of each part.
MIN_STRENGTH, MAX_STRENGTH = 0.2, 30.0


class Comparisons(NamedTuple):
    """Counts against the books, with quantities in requests of the part's usual size. A line is one part."""

    line: np.ndarray
    age: np.ndarray  # in days
    days: np.ndarray  # since the count before
    shortfall: np.ndarray  # negative for a surplus
    used: np.ndarray  # on record in those days


class Pool(NamedTuple):
    """A store's unrecorded use as a share of its recorded use, and how alike its parts are in that."""

    share: float
    strength: float


class Evidence:
    """What the counts say of each of `lines` lines."""

    def __init__(self, counts: Comparisons, lines: int) -> None:
        self._counts, self._lines = counts, lines
        self.counted = self._total(1)
        self.short, self.over = self._total(counts.shortfall > 0), self._total(counts.shortfall < 0)
        weight = 0.5 ** (counts.age / YEAR)
        self.lost = self._total(weight * self._without_miscounts())
        self.used, self.days = (
            self._total(weight * np.maximum(counts.used, 0)),
            self._total(weight * counts.days),
        )
        ages = counts.age[counts.shortfall > 0]
        self._oldest, self._newest = np.zeros(lines), np.full(lines, np.inf)
        np.maximum.at(self._oldest, counts.line[counts.shortfall > 0], ages)
        np.minimum.at(self._newest, counts.line[counts.shortfall > 0], ages)

    def _total(self, values: ArrayLike) -> np.ndarray:
        line = self._counts.line
        return np.bincount(line, np.broadcast_to(values, line.shape), self._lines).astype(float)

    def _without_miscounts(self) -> np.ndarray:
        """The shortfalls, with a line's largest cut to its second largest, or to what its use allows."""
        counts, size = self._counts, np.abs(self._counts.shortfall)
        order = np.lexsort((size, counts.line))
        is_largest = np.diff(counts.line[order], append=-1) != 0
        second = np.zeros(self._lines)
        np.maximum.at(second, counts.line[order[~is_largest]], size[order[~is_largest]])
        limit = np.maximum(second[counts.line], 2 + counts.used / 2)
        return np.clip(counts.shortfall, -limit, limit)

    @cached_property
    def _variance(self) -> np.ndarray:
        """Of a line's shortfalls less its surpluses, if each count errs by itself.

        A low count then makes the next one high. The number of descents among n + 1 values in random order
        has the variance (n + 2) / 12.
        """
        differing = self.short + self.over
        return np.where(differing > 0, (differing + 2) / 3, 0)

    @cached_property
    def is_steady(self) -> np.ndarray:
        """The lines whose own counts show losses. Each line that is ever over is one more chance to err."""
        alarms = FALSE_ALARMS / max(int(np.count_nonzero(self.over)), 1)
        return (
            _beyond_chance(self.short, self.over, self._variance, alarms)
            & (self._oldest - self._newest >= MIN_SPAN_DAYS)
            & (self.lost > MIN_SHARE * self.used)
        )

    @cached_property
    def is_apart(self) -> np.ndarray:
        """The lines that lose more than they use on record, and so say nothing about the others."""
        return self.is_steady & (self.lost > self.used)

    def pool(self, lines: np.ndarray, *, confirmed: bool = False) -> Pool | None:
        """The pool of the lines that this mask picks, if together they lose parts steadily."""
        lines = lines & ~self.is_apart
        lost, used = self.lost[lines], self.used[lines]
        if not used.any() or (share := float(lost.sum() / used.sum())) < MIN_SHARE:
            return None
        short, over, variance = (each[lines].sum() for each in (self.short, self.over, self._variance))
        if not confirmed and not (
            np.count_nonzero(lost > 0) >= MIN_PARTS_POOLED
            and self._oldest[lines].max() - self._newest[lines].min() >= MIN_SPAN_DAYS
            and _beyond_chance(short, over, variance, FALSE_ALARMS)
        ):
            return None
        # By moments: a gamma-Poisson count has the variance mean + mean² / strength.
        expected = share * used
        excess = np.sum((lost - expected) ** 2 - expected) / np.sum(expected**2)
        return Pool(share, float(np.clip(1 / max(excess, 1 / MAX_STRENGTH), MIN_STRENGTH, MAX_STRENGTH)))

    def rates(
        self, recorded: np.ndarray, pool: Pool | None, own: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each line's unrecorded requests a day, and the relative variance of that rate.

        `recorded` is the forecast of its recorded requests a day, and `own` picks the lines that stand alone.
        """
        lost = np.maximum(self.lost, 0)
        rate, weight = own * ratio(lost, self.days), np.maximum(lost, 1)
        if pool:
            prior, pooled = pool.share * recorded, ~(self.is_apart | (own & (self.used == 0)))
            shrunk = prior * (pool.strength + lost) / (pool.strength + prior * self.days)
            rate, weight = np.where(pooled, shrunk, rate), np.where(pooled, pool.strength + lost, weight)
        return rate, 1 / weight


def _beyond_chance(short: np.ndarray, over: np.ndarray, variance: np.ndarray, alarms: float) -> np.ndarray:
    """A sign test. Where surpluses are rare, the smaller variance of independent miscounts will do."""
    variance = np.where(4 * over <= short, variance, short + over)
    return (short > over) & (short - over >= -ndtri(alarms) * np.sqrt(variance))


class Losses(NamedTuple):
    """Unrecorded use, by series."""

    a_day: np.ndarray  # the quantity
    size: np.ndarray  # of a request
    doubt: np.ndarray  # the relative variance of the rate

    def within(self, days: ArrayLike) -> Totals:
        mean = self.a_day * days
        excess = np.maximum(self.doubt, 1e-9)
        chance_of_use = -np.expm1(-np.log1p(excess * mean / self.size) / excess)
        return Totals(
            mean, mean * self.size + self.doubt * mean**2, chance_of_use, self.size, np.zeros_like(mean)
        )


@dataclass(frozen=True, eq=False)
class ForecastWithLosses(CatalogueForecast):
    """A forecast with unrecorded use added. It has more series: `rows` says where the recorded ones lie."""

    recorded: CatalogueForecast
    rows: np.ndarray
    losses: Losses

    def within(self, days: ArrayLike, after: ArrayLike = 0) -> Totals:
        days, after = (np.broadcast_to(each, self.losses.a_day.shape) for each in (days, after))
        both = self.recorded.within(days[self.rows], after[self.rows]), self.losses.within(days)
        joined = Totals(*(np.concatenate([getattr(each, f.name) for each in both]) for f in fields(Totals)))
        summed = joined.summed(np.append(self.rows, np.arange(len(days))))
        # A series without use keeps the step that it had.
        step = self.losses.size.copy()
        step[self.rows] = both[0].step
        return replace(summed, step=np.where(summed.mean > 0, summed.step, step))

    @cached_property
    def all_reasons(self) -> dict[str, np.ndarray]:
        reasons = {name: np.zeros_like(self.losses.a_day) for name in self.recorded.all_reasons}
        reasons["request_size"] = self.losses.size.copy()
        for name, values in self.recorded.all_reasons.items():
            reasons[name][self.rows] = values
        reasons["a_month"] += self.losses.a_day * MONTH_DAYS
        reasons["requests_a_month"] = ratio(reasons["a_month"], reasons["request_size"])
        return reasons
