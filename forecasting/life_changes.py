"""What the records and the user say about changes in a part's life, and the finding that reports one."""

from collections.abc import Hashable, Mapping
from datetime import date

import numpy as np

from fleet.findings import FindingKind
from fleet.snapshot import ComponentRecords


def part_codes(records: ComponentRecords) -> dict[str, np.ndarray]:
    """The `number` and `batch` columns of `Lives`, from the events that fitted the parts."""
    numbers = {event.id: event.part for event in records.events if event.part}
    batches = {event.id: event.batch.casefold() for event in records.events if event.batch}
    fitted_by = records.lives.fitted_by
    return {"number": _codes(numbers, fitted_by), "batch": _codes(batches, fitted_by)}


def _codes(labels: Mapping[int, Hashable], events: np.ndarray) -> np.ndarray:
    """Number the events' labels from 1 as they first appear, so that database ids do not matter."""
    if not labels:
        return np.zeros(len(events), dtype=np.int64)
    codes: dict[Hashable, int] = {None: 0}
    return np.array([codes.setdefault(labels.get(event), len(codes)) for event in events.tolist()])


def answered_changes(records: ComponentRecords) -> dict[int, bool]:
    """The days of the changes that the user has confirmed or overruled. Later days are not yet known."""
    answers = records.answers.of_kind(FindingKind.LIFE_CHANGED)
    days = {date.fromisoformat(answer.subject): answer.agrees for answer in answers}
    return {day.toordinal(): agrees for day, agrees in days.items() if day < records.as_of}
