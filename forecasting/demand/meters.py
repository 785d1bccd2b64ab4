"""Every vehicle's meter points on one axis, so that one interpolation serves the whole fleet."""

import numpy as np

from reliability.stats import InputError

from .fleet import NEVER, Fleet


class Meters:
    """Methods take and return arrays [vehicle, k]. A vehicle without points reads 0 on entering service."""

    def __init__(self, fleet: Fleet) -> None:
        self.read = np.array([len(v.days) > 0 for v in fleet])
        days = [v.days if len(v.days) else [v.in_service] for v in fleet]
        usage = [v.usage if len(v.days) else [0.0] for v in fleet]
        sizes = np.array([len(points) for points in days])
        self._offset = NEVER * np.arange(len(sizes), dtype=float)[:, None]
        self._axis = np.concatenate(days) + np.repeat(self._offset[:, 0], sizes)
        self._usage = np.concatenate(usage, dtype=float)
        faulty = ~np.isfinite(self._usage) | (np.diff(self._axis, prepend=0) < 0)
        if faulty.any():
            vehicle = np.repeat(np.arange(len(sizes)), sizes)[faulty][0]
            raise InputError(f"Vehicle {vehicle} needs finite meter points in order of date.")
        ends = np.cumsum(sizes)[:, None]
        self.first_day = self._axis[ends - sizes[:, None]] - self._offset
        self.last_day = self._axis[ends - 1] - self._offset

    def within(self, days: np.ndarray) -> np.ndarray:
        """The nearest days that lie between each vehicle's first and last points."""
        return np.clip(days, self.first_day, self.last_day)

    def usage_at(self, days: np.ndarray) -> np.ndarray:
        return np.interp(self.within(days) + self._offset, self._axis, self._usage)

    def last_point_by(self, days: np.ndarray) -> np.ndarray:
        found = np.searchsorted(self._axis, self.within(days) + self._offset, side="right") - 1
        return self._axis[found] - self._offset
