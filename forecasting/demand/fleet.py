"""A history's vehicles as parallel arrays."""

from dataclasses import dataclass

import numpy as np

from reliability.stats import InputError

from .inputs import History

NEVER = 4_000_000  # later than any date


@dataclass(frozen=True, eq=False)
class Fleet:
    as_of: int
    model: np.ndarray  # renumbered from 0
    depot: np.ndarray
    in_service: np.ndarray
    history_from: np.ndarray
    retired: np.ndarray

    @classmethod
    def of(cls, history: History) -> "Fleet":
        rows = [
            (v.model, v.depot, v.in_service, v.history_from, NEVER if v.retired is None else v.retired)
            for v in history.vehicles
        ]
        model, *others = np.array(rows, dtype=np.int64).reshape(-1, 5).T
        return cls(history.as_of, np.unique(model, return_inverse=True)[1], *others)

    @property
    def models(self) -> int:
        return int(self.model.max(initial=0)) + 1

    @property
    def in_use(self) -> np.ndarray:
        return (self.in_service <= self.as_of) & (self.retired > self.as_of)

    @property
    def arrives_in(self) -> np.ndarray:
        return np.maximum(self.in_service - self.as_of, 0)

    @property
    def leaves_in(self) -> np.ndarray:
        return np.maximum(self.retired - self.as_of, 0)


class Meters:
    """Every vehicle's meter points on one axis, so that one interpolation serves the whole fleet.

    Methods take and return arrays [vehicle, k]. A vehicle without points reads 0 on entering service.
    """

    def __init__(self, history: History) -> None:
        days = [v.days if len(v.days) else [v.in_service] for v in history.vehicles]
        usage = [v.usage if len(v.days) else [0.0] for v in history.vehicles]
        sizes = np.array([len(points) for points in days])
        self._offset = NEVER * np.arange(len(sizes), dtype=float)[:, None]
        self._axis = np.concatenate(days) + np.repeat(self._offset[:, 0], sizes)
        self._usage = np.concatenate(usage, dtype=float)
        faulty = ~np.isfinite(self._usage) | (np.diff(self._axis, prepend=0) < 0)
        if faulty.any():
            vehicle = np.repeat(np.arange(len(sizes)), sizes)[faulty][0]
            raise InputError(f"Vehicle {vehicle} needs finite meter points in order of date.")
        ends = np.cumsum(sizes)[:, None]
        self.read = np.array([len(v.days) > 0 for v in history.vehicles])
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
