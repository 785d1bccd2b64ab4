"""The days on which one vehicle has records."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fleet.derive.rows import EventKind, EventRow, ReadingRow, VehicleRow

_CAMPAIGN = EventKind.CAMPAIGN.value


class RecordDays(NamedTuple):
    jobs: np.ndarray  # with an event or a job line, in order
    readings: np.ndarray  # with a reading and no job
    events: np.ndarray  # with an event other than a recall's, by component and then in order
    components: np.ndarray  # of those events


class VehicleRecords(NamedTuple):
    readings: Sequence[ReadingRow] = ()
    events: Sequence[EventRow] = ()
    line_days: Sequence[int] = ()

    def days(self, row: VehicleRow, as_of: int) -> RecordDays:
        """The days with records up to `as_of`. Jobs count from the start of the vehicle's history."""
        first, last = row.history_from, min(row.retired or as_of, as_of)
        jobs = {*(each.day for each in self.events), *self.line_days}
        read = {each.day for each in self.readings} - jobs
        events = {(e.component, e.day) for e in self.events if first <= e.day <= last and e.kind != _CAMPAIGN}
        components, days = np.array(sorted(events), np.int64).reshape(-1, 2).T
        return RecordDays(days_between(jobs, first, last), days_between(read, 0, last), days, components)


def days_between(days: Iterable[int], first: int, last: int) -> np.ndarray:
    return np.array(sorted(day for day in days if first <= day <= last), np.int64)
