"""A vehicle's stored jobs, put together from the events and lines that share a day and a reference."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, OuterRef
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from fleet.job_lines import total_cost
from fleet.models import Event, JobLine, Vehicle
from fleet.part_search import part_label
from workshop.meters.values import MeterValue

MAX_TEXT_SHOWN = 200


class JobKey(NamedTuple):
    date: date
    reference: str


class Item(NamedTuple):
    """One row of a job as it is shown, with what it adds to the job's cost."""

    text: str
    cost: Decimal | None
    event: Event | None = None
    line: JobLine | None = None
    is_under_event: bool = False


@dataclass
class StoredJob:
    date: date
    reference: str
    items: list[Item] = field(default_factory=list)
    reading: MeterValue | None = None  # of that day, for a job whose events hold no odometer

    @property
    def events(self) -> list[Event]:
        return [item.event for item in self.items if item.event]

    @property
    def title(self) -> str:
        return _("Job %s") % self.reference if self.reference else _("Job")

    @property
    def notes(self) -> str:
        return " · ".join(dict.fromkeys(event.notes for event in self.events if event.notes))

    @property
    def meter(self) -> MeterValue | None:
        shown = (MeterValue(self.date, e.odometer, e.unit) for e in self.events if e.odometer is not None)
        return next(shown, self.reading)

    @property
    def cost(self) -> Decimal | None:
        return total_cost(item.cost for item in self.items)

    @property
    def lacks_prices(self) -> bool:
        return any(item.line and item.line.quantity and item.cost is None for item in self.items)


def job_keys(vehicle: Vehicle) -> list[JobKey]:
    """The vehicle's jobs, oldest first."""
    events, lines = (
        records.filter(voided=False).order_by().values_list("date", "reference")
        for records in (vehicle.events, vehicle.job_lines)
    )
    return sorted(JobKey(*key) for key in events.union(lines))


def load_jobs(vehicle: Vehicle, keys: Collection[JobKey]) -> dict[JobKey, StoredJob]:
    """These jobs, each with its events, their lines below them, and then its other lines."""
    jobs = {key: StoredJob(*key) for key in keys}
    in_force = {"voided": False, "date__in": {key.date for key in keys}}
    costed = JobLine.objects.filter(event=OuterRef("pk"), voided=False, cost__isnull=False)
    events = vehicle.events.filter(**in_force).annotate(has_costed_lines=Exists(costed))
    lines: dict[JobKey, dict[int | None, list[JobLine]]] = defaultdict(lambda: defaultdict(list))
    for line in vehicle.job_lines.filter(**in_force).select_related("part").order_by("pk"):
        lines[JobKey(line.date, line.reference)][line.event_id].append(line)
    for event in events.select_related("component", "position__component", "part").order_by("pk"):
        if (key := JobKey(event.date, event.reference)) in jobs:
            own = lines[key].pop(event.pk, [])
            jobs[key].items += [
                Item(_event_text(event, own), None if event.has_costed_lines else event.cost, event),
                *(Item(line_text(line), line.cost, line=line, is_under_event=True) for line in own),
            ]
    readings = vehicle.readings.filter(**in_force, flag="", new_meter=None).order_by("unit", "odometer")
    read = {each.date: MeterValue(each.date, each.odometer, each.unit) for each in readings}
    for key, job in jobs.items():
        job.reading = read.get(key.date)
        for rest in lines[key].values():
            job.items += [Item(line_text(line), line.cost, line=line) for line in rest]
    return jobs


def _event_text(event: Event, lines: list[JobLine]) -> str:
    count = f"{event.quantity} × " if event.quantity > 1 else ""
    fitted = event.part.number if event.part and not lines else ""
    work = f"{count}{event.position or event.component}: {event.get_kind_display().lower()}"
    return " · ".join(filter(None, (work, event.mode, fitted)))


def line_text(line: JobLine) -> str:
    """Such as “4.5 l OIL-10 · Engine oil”, “1.5 h of labour”, or the line's description."""
    words = []
    if line.part:
        words.append(f"{line.quantity or 0:.10g} {line.part.unit or '×'} {part_label(line.part)}")
    if line.description and not (line.part and line.description == line.part.name):
        words.append(Truncator(line.description).chars(MAX_TEXT_SHOWN))
    if line.labour_hours is not None:
        words.append(_("%g h of labour") % line.labour_hours)
    return " · ".join(words)
