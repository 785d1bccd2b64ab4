"""The fleet as it was known at past month ends."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import TypeVar

from django.db.models import Max

from fleet.derive.rows import VehicleRow
from fleet.derive.vehicle import VehicleHistory
from fleet.models import Event, Reading
from fleet.snapshot import Snapshot
from forecasting.dates import month_end

T = TypeVar("T")
# Long work that pauses often, so that whoever drives it can stop between steps.
Steps = Generator[None, None, T]

VEHICLES_A_STEP = 100


def finish(steps: Steps[T]) -> T:
    while True:
        try:
            next(steps)
        except StopIteration as done:
            return done.value


def records_end(today: date) -> date | None:
    """The last day that the records speak for. One in a month's second half speaks for that month."""
    counted = (model.objects.filter(voided=False, date__lte=today) for model in (Reading, Event))
    last = max(
        filter(None, (records.aggregate(last=Max("date"))["last"] for records in counted)), default=None
    )
    return min(month_end(last), today) if last and last.day > 15 else last


def vehicles_known_on(snapshot: Snapshot, day: date) -> list[VehicleRow]:
    """Nothing says since when a later arrival or retirement was planned, so neither is let through."""
    number = day.toordinal()
    return [
        row._replace(retired=None) if row.retired and row.retired > number else row
        for row in snapshot.rows.vehicles
        if row.history_from <= number
    ]


def in_batches(vehicles: Sequence[VehicleRow]) -> Iterator[Sequence[VehicleRow]]:
    return (vehicles[start : start + VEHICLES_A_STEP] for start in range(0, len(vehicles), VEHICLES_A_STEP))


def as_known_on(snapshot: Snapshot, day: date) -> Steps[Snapshot]:
    """`Snapshot.on` without later plans, and derived in batches, which a large fleet needs."""
    rows = replace(snapshot.rows, vehicles=vehicles_known_on(snapshot, day))
    derived: dict[int, VehicleHistory] = {}
    for batch in in_batches(rows.vehicles):
        derived |= {each.row.id: each for each in replace(rows, vehicles=batch).derive(day.toordinal())}
        yield
    return replace(snapshot.on(day), rows=rows, known=derived)
