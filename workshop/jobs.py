"""A job: the work done on one vehicle on one day. It is stored as one event for each part."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from fleet.models import Event, Position, Vehicle
from fleet.services import record_once
from workshop.meters.values import MeterValue, record_readings


@dataclass(frozen=True)
class PartWork:
    position: Position
    kind: str
    mode: str = ""
    serial: str = ""
    cost: Decimal | None = None
    downtime_hours: float | None = None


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
        """The events hold the odometer. Only what they cannot hold becomes a reading."""
        held = self.parts and self.odometer and self.odometer.old_meter is None
        return [shown for shown in (None if held else self.odometer, self.second_meter) if shown]


@transaction.atomic
def record_job(job: Job, *, by: Any) -> list[tuple[Event, bool]]:
    """Each part's event, and whether it is new: a job that is sent again adds nothing."""
    record_readings([(job.vehicle.pk, shown) for shown in job.readings()], by=by)
    shared: dict[str, Any] = {"date": job.date, "notes": job.notes, "reference": job.reference}
    if job.odometer:
        shared |= {"odometer": job.odometer.value, "unit": job.odometer.unit}
    return [
        record_once(Event(vehicle=job.vehicle, component=part.position.component, **vars(part), **shared))
        for part in job.parts
    ]
