"""Give the job lines that name a component their event. The lines of one job and slot share one."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import repeat
from typing import NamedTuple

from django.utils.translation import gettext as _

from fleet.importing import storing
from fleet.importing.batch import Batch, Tally
from fleet.models import Event, Part
from fleet.models.parts import LARGEST_QUANTITY


class Work(NamedTuple):
    """What a job did to one slot. The fields are those of its event."""

    vehicle_id: int
    date: date
    component_id: int
    position_id: int | None
    kind: str
    reference: str


def link_events(batch: Batch, lines: storing.Fields, fresh: storing.Fields, tally: Tally) -> storing.Fields:
    """Add the events that the new lines need, and return those lines with their events."""
    works = list(_works(fresh))
    rows = defaultdict(list)
    for index, work in enumerate(works):
        if work:
            rows[work].append(index)
    if not rows:
        return fresh
    stored = _stored_events(list(rows))
    if new := [work for work in rows if _event_of(work, stored) is None]:
        batch.require_permission(Event, "add")
        in_pieces = {part.pk for part in batch.index(Part).values() if not part.unit}
        parts, quantities = zip(*(_fitted(fresh, rows[work], in_pieces) for work in new), strict=True)
        events = dict(zip(Work._fields, zip(*new, strict=True), strict=True))
        voided = [
            all(fresh["voided"][index] for index in rows[work]) if "voided" in fresh else False
            for work in new
        ]
        batch.insert(Event, {**events, "part_id": parts, "quantity": quantities, "voided": voided}, tally)
        note = _("{file}: new events from the lines that name a component: {count:,}.")
        batch.notes.append(note.format(file=tally.file, count=len(new)))
        stored = _stored_events(list(rows))
    return {**fresh, "event_id": [work and _event_of(work, stored) for work in works]}


def _works(lines: storing.Fields) -> Iterator[Work | None]:
    columns = [lines.get(name) or repeat("", storing.count_rows(lines)) for name in Work._fields]
    return (Work(*values) if values[2] else None for values in zip(*columns, strict=True))


def _stored_events(works: Sequence[Work]) -> dict[Work, int]:
    """The events that state such work or once did. One in force comes before a voided one."""
    days = [work.date for work in works]
    period = {"date__range": (min(days), max(days))}
    versions = Event.history.filter(id__in=Event.objects.values("pk"), **period).order_by("history_id")
    present = Event.objects.filter(**period).order_by("-voided", "-occurrence", "-pk")
    return {
        Work(*values): pk
        for events in (versions, present)
        for pk, *values in events.values_list("id", *Work._fields).iterator(20_000)
    }


def _event_of(work: Work, stored: Mapping[Work, int]) -> int | None:
    """An event that was entered without its reference is the same work."""
    return stored.get(work) or stored.get(work._replace(reference=""))


def _fitted(lines: storing.Fields, rows: Sequence[int], in_pieces: set[int]) -> tuple[int | None, int]:
    """The part that these lines spent most on, and how many were fitted. Nine litres are one filling."""
    spent, used = Counter[int](), defaultdict[int, float](float)
    for index in rows:
        if part := lines["part_id"][index]:
            spent[part] += lines["cost"][index] or 0
            used[part] += lines["quantity"][index]
    if not used:
        return None, 1
    part = max(used, key=lambda each: (spent[each], -each))
    countable = part in in_pieces and used[part] % 1 == 0 and 1 <= used[part] <= LARGEST_QUANTITY
    return part, int(used[part]) if countable else 1
