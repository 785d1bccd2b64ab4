"""Give the job lines that name a component their event. The lines of one job and slot share one."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from fleet.importing.batch import Batch, Tally
from fleet.importing.storing import Fields, rows_of
from fleet.models import Event, JobLine, Part
from fleet.models.parts import LARGEST_QUANTITY

LINE_IDENTITY = [name for name in JobLine.IDENTITY if name != "occurrence"]


class Work(NamedTuple):
    """What a job did to one slot. The fields are those of its event."""

    vehicle_id: int
    date: date
    component_id: int
    position_id: int | None
    kind: str
    reference: str


class Use(NamedTuple):
    """What one line used. The fields are those of the line."""

    part_id: int | None
    quantity: float
    cost: Decimal | None
    voided: bool
    depot_id: int | None


def link_events(batch: Batch, lines: Fields, fresh: Fields, tally: Tally) -> Fields:
    """Add the events that a file's lines need, and return its `fresh` lines with their events.

    A line that is stored already joins a new event too, so that a file can come again with its components.
    """
    works = {work for work in _works(lines) if work}
    if not works:
        return fresh
    stored = _stored_events(works)
    if new := {work for work in works if _event_of(work, stored) is None}:
        earlier = _stored_lines(lines, new)
        uses = defaultdict(list)
        for work, values in zip(_works(fresh), rows_of(JobLine, fresh, Use._fields), strict=True):
            if work in new:
                uses[work].append(Use(*values))
        for line, work in earlier:
            uses[work].append(Use(*(getattr(line, name) for name in Use._fields)))
        _add_events(batch, uses, _part_batches(lines), tally)
        stored = _stored_events(works)
        _join(batch, earlier, stored, tally)
    return {**fresh, "event_id": [work and _event_of(work, stored) for work in _works(fresh)]}


def _works(lines: Fields) -> Iterator[Work | None]:
    jobs = rows_of(JobLine, lines, ("vehicle_id", "date", "reference"))
    slots = zip(lines["component_id"], lines["position_id"], lines["kind"], strict=True)
    for (vehicle, day, reference), (component, position, kind) in zip(jobs, slots, strict=True):
        yield Work(vehicle, day, component, position, kind, reference) if component else None


def _part_batches(lines: Fields) -> dict[Work, str]:
    """The batch of the part that each work fitted, where one of its lines states it."""
    stated = zip(_works(lines), lines.get("batch", ()), strict=False)
    return {work: name for work, name in stated if work and name}


def _period(works: Collection[Work]) -> dict[str, tuple[date, date]]:
    days = [work.date for work in works]
    return {"date__range": (min(days), max(days))}


def _stored_events(works: Collection[Work]) -> dict[Work, int]:
    """The events that state such work or once did. One in force comes before a voided one."""
    versions = Event.history.filter(id__in=Event.objects.values("pk")).order_by("history_id")
    present = Event.objects.order_by("-voided", "-occurrence", "-pk")
    return {
        Work(*values): pk
        for events in (versions, present)
        for pk, *values in events.filter(**_period(works)).values_list("id", *Work._fields).iterator(20_000)
    }


def _event_of(work: Work, stored: Mapping[Work, int]) -> int | None:
    """An event that was entered without its reference is the same work."""
    return stored.get(work) or stored.get(work._replace(reference=""))


def _stored_lines(lines: Fields, works: Collection[Work]) -> list[tuple[JobLine, Work]]:
    """The stored lines without an event that the file now gives one of these works."""
    unlinked = JobLine.objects.filter(event=None, voided=False, **_period(works)).order_by()
    if not unlinked.exists():
        return []
    rows = zip(rows_of(JobLine, lines, LINE_IDENTITY), _works(lines), strict=True)
    wanted = defaultdict(list)
    for identity, work in rows:
        if work and work in works:
            wanted[identity].append(work)
    found = {
        row[0]: wanted[row[1:]].pop()
        for row in unlinked.values_list("pk", *LINE_IDENTITY).iterator(20_000)
        if wanted.get(row[1:])
    }
    return [(line, found[pk]) for pk, line in JobLine.objects.in_bulk(found).items()]


def _add_events(
    batch: Batch, uses: Mapping[Work, Sequence[Use]], part_batches: Mapping[Work, str], tally: Tally
) -> None:
    if not uses:
        return
    batch.require_permission(Event, "add")
    in_pieces = set(Part.objects.filter(unit="").values_list("pk", flat=True))
    parts, quantities = zip(*(_fitted(each, in_pieces) for each in uses.values()), strict=True)
    events = dict(zip(Work._fields, zip(*uses, strict=True), strict=True))
    events["batch"] = tuple(part_batches.get(work, "") for work in uses)
    events["depot_id"] = tuple(each[0].depot_id for each in uses.values())
    voided = [all(use.voided for use in each) for each in uses.values()]
    batch.insert(Event, {**events, "part_id": parts, "quantity": quantities, "voided": voided}, tally)
    note = _("{file}: new events from the lines that name a component: {count:,}.")
    batch.notes.append(note.format(file=tally.file, count=len(uses)))


def _join(
    batch: Batch, earlier: Sequence[tuple[JobLine, Work]], stored: Mapping[Work, int], tally: Tally
) -> None:
    if not earlier:
        return
    batch.require_permission(JobLine, "change")
    for line, work in earlier:
        line.event_id = stored[work]
    batch.update(JobLine, [line for line, _work in earlier], ["event"])
    tally.updated += len(earlier)
    tally.unchanged -= len(earlier)


def _fitted(uses: Sequence[Use], in_pieces: Collection[int]) -> tuple[int | None, int]:
    """The part that these lines spent most on, and how many were fitted. Nine litres are one filling."""
    spent, used = defaultdict[int, Decimal](Decimal), defaultdict[int, float](float)
    for use in uses:
        if use.part_id:
            spent[use.part_id] += use.cost or 0
            used[use.part_id] += use.quantity
    if not used:
        return None, 1
    part = max(used, key=lambda each: (spent[each], -each))
    countable = part in in_pieces and used[part] % 1 == 0 and 1 <= used[part] <= LARGEST_QUANTITY
    return part, int(used[part]) if countable else 1
