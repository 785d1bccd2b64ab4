"""The pool of a unit that is rebuilt. See docs/supply.md."""

from typing import NamedTuple

import numpy as np

from .lead_times import HALF_LIFE_DAYS

# The weights of the stated figures, in cores.
PRIOR_TURNAROUNDS, PRIOR_SCRAPPINGS = 3, 10
# A core is given up after so many turnarounds, and at least so many days beyond one.
LOST_AFTER, MIN_LOST_DELAY = 3, 90


class Cores(NamedTuple):
    """The removed units of one part. A row may stand for several."""

    age: np.ndarray  # days since the removal
    number: np.ndarray
    days_away: np.ndarray
    returned: np.ndarray
    scrapped: np.ndarray


class Rebuilding(NamedTuple):
    """How long a core is away, and the share that never comes back."""

    turnaround: float
    scrap_share: float

    def days_of_use(self, days: int) -> int:
        """The days whose removals are missing from the shelf at the end of so many days.

        By Palm's theorem, the good cores that are away are one mean turnaround's, whatever its scatter.
        The scrapped ones are those of the whole time.
        """
        return round((1 - self.scrap_share) * self.turnaround + self.scrap_share * days)

    @property
    def lost_after(self) -> float:
        return max(LOST_AFTER * self.turnaround, self.turnaround + MIN_LOST_DELAY)

    def learnt_from(self, cores: Cores) -> "Rebuilding":
        """These stated figures, moved towards what became of the cores."""
        weight = cores.number * 0.5 ** (cores.age / HALF_LIFE_DAYS)
        settled = cores.returned | cores.scrapped
        scrap_share = _shrunk(self.scrap_share, PRIOR_SCRAPPINGS, cores.scrapped[settled], weight[settled])

        def mean_days(counted: np.ndarray) -> float:
            return _shrunk(self.turnaround, PRIOR_TURNAROUNDS, cores.days_away[counted], weight[counted])

        so_far = Rebuilding(mean_days(cores.returned), scrap_share)
        # The quick ones come back first, so those that are already slower count with their time so far.
        slow = ~settled & (cores.days_away > so_far.turnaround) & (cores.days_away <= so_far.lost_after)
        return Rebuilding(mean_days(cores.returned | slow), scrap_share) if settled.any() else self


def _shrunk(stated: float, prior: float, values: np.ndarray, weight: np.ndarray) -> float:
    return float((prior * stated + weight @ values) / (prior + weight.sum()))
