"""Find the weeks in which far more parts came off than usual, and tell whether such weeks recur."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

WEEK = 7
WEEKS_A_YEAR = 365.25 / WEEK
MAX_WEEKS = 39
MAX_BURSTS = 12
FLANK = 26  # weeks on either side
SLACK = 4  # weeks by which a recurring round may come early or late
SIGNIFICANCE = 1e-6  # for one window, of the thousand or so independent ones that are tried
MIN_VISITS = 5
MIN_RATIO = 3
# A burst is plainly over once the weeks since lack so many visits, and have under this share of its rate.
MIN_VISITS_LACKING, MAX_RATE_AFTER = 10, 0.1


class Burst(NamedTuple):
    start: int  # weeks
    stop: int

    @property
    def weeks(self) -> slice:
        return slice(self.start, self.stop)

    @property
    def length(self) -> int:
        return self.stop - self.start


@dataclass(frozen=True)
class Weeks:
    """The visits that ended a life in one way, and the parts in service, week by week."""

    visits: np.ndarray
    exposure: np.ndarray

    @cached_property
    def bursts(self) -> list[Burst]:
        """The windows that stand out from the other weeks, the clearest first. This is a scan statistic."""
        found: list[Burst] = []
        free = np.ones(len(self.visits), dtype=bool)
        while len(found) < MAX_BURSTS and (burst := self._clearest(free)):
            found.append(burst)
            free[burst.weeks] = False
        return found

    def _clearest(self, free: np.ndarray) -> Burst | None:
        visits, exposure, taken = (
            np.append(0, np.cumsum(each)) for each in (self.visits * free, self.exposure * free, ~free)
        )
        if visits[-1] < MIN_VISITS or not exposure[-1]:
            return None
        start = np.arange(len(free))[:, None]
        stop = np.minimum(start + np.arange(1, MAX_WEEKS + 1), len(free))
        inside, share = visits[stop] - visits[start], (exposure[stop] - exposure[start]) / exposure[-1]
        outside = visits[-1] - inside
        high = (inside >= MIN_VISITS) & (inside * (1 - share) >= MIN_RATIO * outside * share)
        rows, columns = np.nonzero(high & (taken[stop] == taken[start]) & (share > 0) & (share < 0.5))
        if not len(rows):
            return None
        inside, outside, share = (each[rows, columns] for each in (inside, outside, share))
        ratio = special.rel_entr(inside, visits[-1] * share)
        best = np.argmax(ratio + special.rel_entr(outside, visits[-1] * (1 - share)))
        if special.betainc(inside[best], outside[best] + 1, share[best]) > SIGNIFICANCE:
            return None
        return Burst(int(rows[best]), int(stop[rows[best], columns[best]]))

    def count(self, burst: Burst) -> float:
        return float(self.visits[burst.weeks].sum())

    def may_go_on(self, burst: Burst) -> bool:
        """Whether it is too early to say that the burst is over."""
        since = self.visits[burst.stop :]
        at_its_rate = self.count(burst) / burst.length * len(since)
        is_over = at_its_rate >= MIN_VISITS_LACKING and since.sum() < MAX_RATE_AFTER * at_its_rate
        return len(since) < SLACK and not is_over

    def usual(self, burst: Burst, ignored: np.ndarray) -> float:
        """The visits to expect in the burst's weeks, at the rate on its busier side."""
        rates = [0.0]
        for side in (slice(max(burst.start - FLANK, 0), burst.start), slice(burst.stop, burst.stop + FLANK)):
            counted = ~ignored[side] & (self.exposure[side] > 0)
            if counted.sum() >= SLACK:
                rates.append(self.visits[side][counted].sum() / self.exposure[side][counted].sum())
        return max(rates) * float(self.exposure[burst.weeks].sum())

    def echo(self, burst: Burst, lag: float) -> bool | None:
        """Whether a like burst comes `lag` weeks later. None if the records do not cover those weeks."""
        shift, size = round(lag), self.exposure[burst.weeks].sum()
        start, stop = burst.start + shift, burst.stop + shift
        if start < 0 or stop > len(self.visits) or self.exposure[start:stop].sum() < size / 4:
            return None
        season = np.arange(max(start - 2 * SLACK, 0), min(stop + 2 * SLACK, len(self.visits)))
        if abs((season - (start + stop - 1) / 2) @ self.visits[season]) > SLACK * self.visits[season].sum():
            return False  # The work has its centre at another time of year.
        moves = range(-min(SLACK, start), SLACK + 1)
        other = max((Burst(start + move, stop + move) for move in moves), key=self.count)
        nothing = np.zeros(len(self.visits), dtype=bool)
        count, usual = self.count(other), self.usual(other, nothing) + 0.5
        as_large = count >= self.count(burst) / 4 * self.exposure[start:stop].sum() / size
        as_sharp = (count / usual) ** 2 >= self.count(burst) / (self.usual(burst, nothing) + 0.5)
        stands_out = count >= 2 * usual and special.pdtrc(count - 1, usual) < 0.01
        return bool(stands_out and (as_large or as_sharp))
