"""A job: the work done on one vehicle on one day. It is stored as one event for each part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db import transaction

from fleet.models import Event, Position, Vehicle
from fleet.services import record_once
from workshop.meters.values import MeterValue, record_readings


@dataclass(frozen=True)
class PartWork:
    """What was done to the part in one position."""

    position: Position
    kind: str
    details: Mapping[str, object] = field(default_factory=dict)  # by the names in `Event.DETAILS`

    def event(self, **shared: object) -> Event:
        """The unsaved event, with the values that all parts of the job share."""
        position = self.position
        return Event(
            component=position.component, position=position, kind=self.kind, **self.details, **shared
        )


@dataclass(frozen=True)
class Job:
    vehicle: Vehicle
    date: date
    parts: Sequence[PartWork]
    odometer: MeterValue | None = None
    second_meter: MeterValue | None = None
    notes: str = ""
    reference: str = ""

    def readings(self) -> list[MeterValue]:
        """The meter values to store as readings: those that the job's events do not hold themselves."""
        held = self.parts and self.odometer and self.odometer.old_meter is None
        return [shown for shown in (None if held else self.odometer, self.second_meter) if shown]


@transaction.atomic
def record_job(job: Job, *, by: Any) -> list[tuple[Event, bool]]:
    """Store the job. Returns each part's event and whether it is new; sent again, a job adds nothing."""
    record_readings([(job.vehicle.pk, shown) for shown in job.readings()], by=by)
    shared: dict[str, Any] = {"date": job.date, "notes": job.notes, "reference": job.reference}
    if job.odometer:
        shared |= {"odometer": job.odometer.value, "unit": job.odometer.unit}
    return [record_once(part.event(vehicle=job.vehicle, **shared)) for part in job.parts]
