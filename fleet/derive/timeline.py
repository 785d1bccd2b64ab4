"""A vehicle's life-to-date usage on any day, from the meter values that agree with each other."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

RECENT_DAYS = 365

# How many doubtful values in a row the search can step over.
LONGEST_GAP = 400
# One trusted value outweighs any number of others.
TRUSTED_WEIGHT = 1e7

# A table of these holds a meter's values. `record` is the id of the reading or event, or NO_RECORD.
POINT = np.dtype([("day", np.int64), ("usage", float), ("trusted", bool), ("record", np.int64)])
NO_RECORD = -1


@dataclass(frozen=True)
class Timeline:
    """A meter's trusted values in order of date. Neither days nor usage ever fall."""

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

    def mean_rate(self) -> float:
        """Usage a day from the first point to the last, or 0."""
        return (
            float(self.usage[-1] - self.usage[0]) / max(int(self.days[-1] - self.days[0]), 1)
            if len(self)
            else 0
        )

    def recent_rate(self) -> float | None:
        """Usage a day over the last year of points; None until they span two days."""
        return self._recent_rate

    @cached_property
    def _recent_rate(self) -> float | None:
        if not len(self) or self.days[0] == self.days[-1]:
            return None
        start = max(int(self.days[0]), int(self.days[-1]) - RECENT_DAYS)
        return float((self.usage[-1] - self.known_at(start)) / (self.days[-1] - start))


def consistent_points(points: np.ndarray, daily_limit: float) -> tuple[np.ndarray, np.ndarray]:
    """Split the points into the largest set that a meter could have shown, in order, and the rest.

    Between sets of one size the steadier usage wins, so of two clashing values the odd one is doubted.
    A trusted point may follow at any speed, but no meter runs backwards.
    """
    ordered = points[np.lexsort((points["trusted"], points["usage"], points["day"]))]
    days, usage, trusted = ordered["day"], ordered["usage"], ordered["trusted"]
    if _can_follow(days[1:] - days[:-1], usage[1:] - usage[:-1], trusted[1:], daily_limit).all():
        return ordered, ordered[:0]
    kept = _best_chain(days, usage, trusted, daily_limit)
    return ordered[kept], ordered[~kept]


def _can_follow(elapsed: np.ndarray, used: np.ndarray, trusted: np.ndarray, daily_limit: float) -> np.ndarray:
    # Dates hide the hour, so two values a day apart may be nearly two days' work apart.
    return (used >= -1e-6) & ((used <= daily_limit * (elapsed + 1)) | trusted)


def _roughness(elapsed: np.ndarray, used: np.ndarray, usual_rate: float) -> np.ndarray:
    return (used - usual_rate * elapsed) ** 2 / (elapsed + 1)


def _best_chain(days: np.ndarray, usage: np.ndarray, trusted: np.ndarray, daily_limit: float) -> np.ndarray:
    rates = np.diff(usage) / np.maximum(np.diff(days), 1)
    possible = rates[(rates >= 0) & (rates <= daily_limit)]
    usual_rate = np.quantile(possible, 0.5, method="lower") if len(possible) else 0.0
    score, roughness = np.where(trusted, TRUSTED_WEIGHT, 1.0), np.zeros(len(days))
    previous = np.full(len(days), -1)
    follows = _can_follow(np.diff(days), np.diff(usage), trusted[1:], daily_limit).tolist()
    step_roughness = _roughness(np.diff(days), np.diff(usage), usual_rate).tolist()
    best_before = 0.0
    for index in range(1, len(days)):
        last_score = score[index - 1]
        # Mostly the point before ends the one longest chain so far, and there is nothing to search.
        if follows[index - 1] and last_score > best_before:
            previous[index], roughness[index] = index - 1, roughness[index - 1] + step_roughness[index - 1]
            score[index] += last_score
        else:
            first = max(0, index - LONGEST_GAP)
            elapsed, used = days[index] - days[first:index], usage[index] - usage[first:index]
            reach = score[first:index] * _can_follow(elapsed, used, trusted[index], daily_limit)
            if (longest := reach.max()) > 0:
                rough = roughness[first:index] + _roughness(elapsed, used, usual_rate)
                best = np.where(reach == longest, rough, np.inf).argmin()
                previous[index], roughness[index] = first + best, rough[best]
                score[index] += longest
        best_before = max(best_before, last_score)
    kept, index = np.zeros(len(days), dtype=bool), int(np.lexsort((usage, roughness, -score))[0])
    while index >= 0:
        kept[index] = True
        index = int(previous[index])
    return kept
