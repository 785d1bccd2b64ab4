"""When each vehicle was in the fleet, and on which days it had a job or a reading."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from fleet.derive.record_days import RecordDays
from fleet.derive.rows import VehicleRow

YEAR = 365
_ALL_DAYS = date.max.toordinal() + 1
# The share of sound records on which each test may raise a finding.
FALSE_ALARMS = 0.003


class Span(NamedTuple):
    """The days from `first` to `last`, both included."""

    first: int
    last: int

    @property
    def days(self) -> int:
        return self.last - self.first + 1

    def overlaps(self, other: "Span") -> bool:
        return self.first <= other.last and other.first <= self.last


@dataclass(frozen=True)
class Visits:
    """Days on which vehicles had a record, by vehicle and then by day. Each is named by its index."""

    vehicle: np.ndarray
    day: np.ndarray

    @classmethod
    def of(cls, days_by_vehicle: Sequence[np.ndarray]) -> "Visits":
        counts = np.fromiter(map(len, days_by_vehicle), np.int64)
        days = np.concatenate([np.empty(0, np.int64), *days_by_vehicle])
        return cls(np.repeat(np.arange(len(counts)), counts), days)

    def __len__(self) -> int:
        return len(self.day)

    def __getitem__(self, rows: np.ndarray) -> "Visits":
        return Visits(self.vehicle[rows], self.day[rows])

    @property
    def opens(self) -> np.ndarray:
        """Marks each vehicle's first visit."""
        return np.diff(self.vehicle, prepend=-1) != 0

    def waits(self) -> tuple[np.ndarray, np.ndarray]:
        """The vehicle of each visit that follows another, and the days between the two."""
        later = ~self.opens
        return self.vehicle[later], np.diff(self.day, prepend=0)[later]

    def joined(self, other: "Visits") -> "Visits":
        keys = [each.vehicle * _ALL_DAYS + each.day for each in (self, other)]
        return Visits(*np.divmod(np.sort(np.concatenate(keys), kind="stable"), _ALL_DAYS))

    def distinct_days(self) -> np.ndarray:
        first = self.day.min(initial=_ALL_DAYS)
        return np.flatnonzero(np.bincount(self.day - first)) + first

    def last_days(self, vehicles: int) -> np.ndarray:
        """Each vehicle's last day, or 0."""
        days, closes = np.zeros(vehicles, np.int64), np.roll(self.opens, -1)
        days[self.vehicle[closes]] = self.day[closes]
        return days


@dataclass(frozen=True)
class Activity:
    """The dates of a fleet's records up to `today`. The first arrays have a value for each vehicle."""

    today: int
    model: np.ndarray
    depot: np.ndarray  # an id, or 0
    in_service: np.ndarray
    age_known: np.ndarray
    start_given: np.ndarray  # the user has set `history_from`
    begins: np.ndarray  # its first and last day on record
    ends: np.ndarray
    retired: np.ndarray  # by today
    jobs: Visits  # days with an event or a job line
    readings: Visits  # on other days

    @classmethod
    def of(cls, rows: Sequence[VehicleRow], days: Sequence[RecordDays], today: int) -> "Activity":
        cells = [
            (v.model, v.depot or 0, v.in_service, v.age_known, v.start_given, v.history_from, v.retired or 0)
            for v in rows
        ]
        model, depot, in_service, age_known, given, begins, retired = (
            np.array(cells, np.int64).reshape(-1, 7).T
        )
        left = (retired > 0) & (retired <= today)
        return cls(
            today=today,
            model=model,
            depot=depot,
            in_service=in_service,
            age_known=age_known > 0,
            start_given=given > 0,
            begins=begins,
            ends=np.where(left, retired, today),
            retired=left,
            jobs=Visits.of([each.jobs for each in days]),
            readings=Visits.of([each.readings for each in days]),
        )

    def __len__(self) -> int:
        return len(self.model)

    def beginning(self, begins: np.ndarray) -> "Activity":
        """The same fleet with these first days, and without the jobs before them."""
        if np.array_equal(begins, self.begins):
            return self
        return replace(self, begins=begins, jobs=self.jobs[self.jobs.day >= begins[self.jobs.vehicle]])

    def vehicle_days(self, span: Span) -> np.ndarray:
        """The days of the span on which each vehicle was on record."""
        return np.maximum(np.minimum(self.ends, span.last) - np.maximum(self.begins, span.first) + 1, 0)


def surprise(expected: np.ndarray | float, seen: np.ndarray | float) -> np.ndarray:
    """The negative log chance of no record, where `expected` rests on a rate learnt from `seen` records."""
    return seen * np.log1p(expected / np.maximum(seen, 1e-9))


def surprise_needed(searches: float) -> float:
    """The surprise that raises a finding, for a test that has so many chances to raise a false one."""
    return float(np.log(max(searches, 1) / FALSE_ALARMS))
