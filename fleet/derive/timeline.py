"""A vehicle's life-to-date usage on any day."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

RECENT_DAYS = 365


@dataclass(frozen=True)
class Timeline:
    """Trusted points in order; neither days nor usage ever fall."""

    days: np.ndarray
    usage: np.ndarray

    @classmethod
    def through(cls, points: np.ndarray) -> "Timeline":
        return cls(points["day"].copy(), np.maximum.accumulate(points["usage"]))

    def __len__(self) -> int:
        return len(self.days)

    def known_at(self, day: int) -> float:
        """Interpolated usage, held at the last known value after the last point. NaN without points."""
        return float(np.interp(day, self.days, self.usage)) if len(self.days) else math.nan

    def estimate_at(self, day: int) -> float:
        """Like `known_at`, but carried on past the last point at the recent rate."""
        if not len(self.days) or day <= self.days[-1]:
            return self.known_at(day)
        return float(self.usage[-1]) + (self.recent_rate() or 0.0) * (day - int(self.days[-1]))

    def recent_rate(self) -> float | None:
        """Usage a day over the last year of points; None until they span two days."""
        return self._recent_rate

    @cached_property
    def _recent_rate(self) -> float | None:
        if not len(self) or self.days[0] == self.days[-1]:
            return None
        start = max(int(self.days[0]), int(self.days[-1]) - RECENT_DAYS)
        return float((self.usage[-1] - self.known_at(start)) / (self.days[-1] - start))
