"""Record a job: the work done on one vehicle on one day, as events for its components and as lines."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from fleet.derive.rows import REPLACEMENTS
from fleet.job_lines import balancing_lines, job_of, price_of
from fleet.kits import Kits
from fleet.models import Event, JobLine, Part, Position, Vehicle
from fleet.services import ChangedSinceEntry, Effects, record_once, store_line
from workshop.meters.values import MeterValue, record_readings


@dataclass(frozen=True)
class Line:
    """A part with its quantity, labour, or free text. A part without a cost takes the price of the day."""

    part: Part | None = None
    quantity: float | None = None
    description: str = ""
    cost: Decimal | None = None
    labour_hours: float | None = None
    downtime_hours: float | None = None

    def job_line(self, **job: object) -> JobLine:
        """The unsaved record."""
        line = JobLine(**vars(self), **job)
        if self.cost is None and self.part and self.quantity:
            line.cost = price_of(self.part, self.quantity)
        return line

    def is_stated_by(self, stored: JobLine) -> bool:
        """Whether the stored line says the same. The price of the day is left out: it can change."""
        same = (self.part.pk if self.part else None, self.quantity, self.description, self.labour_hours)
        if same != (stored.part_id, stored.quantity, stored.description, stored.labour_hours):
            return False
        return self.cost == stored.cost or (self.cost is None and self.part is not None)


@dataclass(frozen=True)
class PartWork:
    """What was done to the part in one position."""

    position: Position
    kind: str
    details: Mapping[str, object] = field(default_factory=dict)  # by the names of the event's fields
    # All that the work used. None stores no lines, and the event then stands for its usual kit.
    kit: Sequence[Line] | None = None

    def event(self, **shared: object) -> Event:
        """The unsaved event, with the values that all parts of the job share."""
        position = self.position
        event = Event(
            component=position.component, position=position, kind=self.kind, **self.details, **shared
        )
        fitted = [line.part for line in self.kit or () if line.part and (line.quantity or 0) > 0]
        if fitted and event.part is None and self.kind in REPLACEMENTS:
            event.part = max(fitted, key=lambda part: part.unit_cost or 0)
        return event


@dataclass(frozen=True)
class Job:
    vehicle: Vehicle
    date: date
    parts: Sequence[PartWork]
    odometer: MeterValue | None = None
    second_meter: MeterValue | None = None
    notes: str = ""
    reference: str = ""
    lines: Sequence[Line] = ()  # those that belong to no component

    def readings(self) -> list[MeterValue]:
        """The meter values to store as readings: those that the job's events do not hold themselves."""
        held = self.parts and self.odometer and self.odometer.old_meter is None
        return [shown for shown in (None if held else self.odometer, self.second_meter) if shown]

    def own_lines(self) -> list[Line]:
        """The lines that belong to no component. Notes are one of them where no event can hold them."""
        notes = [Line(description=self.notes)] if self.notes and not self.parts else []
        return [*self.lines, *notes]


class Recorded(NamedTuple):
    """A job's stored events and lines, each with whether it is new."""

    events: list[tuple[Event, bool]]
    lines: list[tuple[JobLine, bool]]

    @property
    def is_new(self) -> bool:
        return any(is_new for _record, is_new in [*self.events, *self.lines])


def usual_kits(vehicle: Vehicle, positions: Iterable[Position]) -> dict[int, list[Line]]:
    """What one replacement usually takes on this vehicle, by the position's id."""
    positions = list(positions)
    kits = Kits({position.component_id for position in positions})
    found = {each.pk: kits.kit_for(each.component_id, vehicle.model_id, each.pk) for each in positions}
    parts = Part.objects.select_related("superseded_by").in_bulk({pk for kit in found.values() for pk in kit})
    return {pk: [Line(parts[part], quantity) for part, quantity in kit.items()] for pk, kit in found.items()}


@transaction.atomic
def record_job(job: Job, *, by: Any) -> Recorded:
    """Store the job as one change. Sent again, it adds nothing."""
    lock_records()
    effects, recorded = Effects(), Recorded([], [])
    readings = record_readings([(job.vehicle.pk, shown) for shown in job.readings()], by=by, effects=effects)
    shared: dict[str, Any] = {"vehicle": job.vehicle, "date": job.date, "reference": job.reference}
    meter = {"odometer": job.odometer.value, "unit": job.odometer.unit} if job.odometer else {}
    earlier = _EarlierLines(shared)
    for work in job.parts:
        event, is_new = record_once(work.event(notes=job.notes, **shared, **meter), effects=effects)
        recorded.events.append((event, is_new))
        recorded.lines.extend(_record_kit(work, event, earlier, effects))
    for line in job.own_lines():
        stored = earlier.take(line, None)
        recorded.lines.append((stored or store_line(line.job_line(**shared), effects), stored is None))
    if readings or recorded.is_new:
        effects.apply()
    return recorded


class _EarlierLines:
    """The lines that a job had before it was sent this time. Each can stand for one line that is sent."""

    def __init__(self, job: Mapping[str, object]) -> None:
        self.job = job
        self.versions: dict[int, list[JobLine]] = defaultdict(list)
        for version in JobLine.history.filter(**job).order_by():
            self.versions[version.id].append(version)
        self.unclaimed = list(JobLine.objects.filter(pk__in=self.versions).order_by("pk"))

    def take(self, line: Line, event: Event | None) -> JobLine | None:
        """The stored line that this one repeats. Raises ChangedSinceEntry if it was voided or corrected."""

        def states(stored: JobLine) -> bool:
            return stored.event_id == (event and event.pk) and line.is_stated_by(stored)

        sent = line.job_line(**self.job)
        for stored in self.unclaimed:
            if not stored.voided and job_of(stored) == job_of(sent) and states(stored):
                self.unclaimed.remove(stored)
                return stored
        for stored in self.unclaimed:
            if any(map(states, self.versions[stored.pk])):
                raise ChangedSinceEntry(sent, stored)
        return None


def _record_kit(
    work: PartWork, event: Event, earlier: _EarlierLines, effects: Effects
) -> list[tuple[JobLine, bool]]:
    if work.kit is None:
        return []
    kit = [*work.kit, *_nothing_taken(work, event.vehicle)]
    repeats = [stored for line in kit if (stored := earlier.take(line, event))]
    if len(repeats) == len(kit):
        return [(stored, False) for stored in repeats]
    if event.lines.filter(voided=False).exists():
        message = _("“%s” is already recorded with other parts. Correct its lines on the vehicle's page.")
        raise ValidationError(message % event)
    lines = [store_line(line.job_line(**earlier.job, event=event), effects) for line in kit]
    lines += [store_line(line, effects) for line in balancing_lines(event, lines)]
    return [(line, True) for line in lines]


def _nothing_taken(work: PartWork, vehicle: Vehicle) -> list[Line]:
    """A line of quantity 0 for a replacement that used no part. Without it, the usual kit would count."""
    if work.kind not in REPLACEMENTS or any(line.part for line in work.kit or ()):
        return []
    usual = usual_kits(vehicle, [work.position])[work.position.pk]
    return [Line(line.part, 0, _("Not taken from the store")) for line in usual[:1]]
