"""Keep the events that rules make from job lines in step with those lines. The caller holds `lock_records`.

The history tells which events and links are the rules' own: each carries a fixed reason. Once a person
has changed or voided such an event, it is theirs, and the rules leave it alone.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

from django.db import DEFAULT_DB_ALIAS, connection
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from exchange.line_work import Claim, JobReader, Line, LineRules, Work
from fleet.derive.rows import REPLACEMENTS
from fleet.importing import storing
from fleet.importing.storing import MAX_KEYS_IN_A_QUERY, Author
from fleet.importing.undo import unreferenced
from fleet.job_lines import LINKED_BY_RULE, linked_by_rule
from fleet.models import Event, JobLine, Position
from fleet.services import Effects

MADE_BY_RULE = "Made from job lines by a rule"  # stored and searched for, so never translated
# An event that someone recorded this near to a job is that job's, unless their references differ.
NEARBY = timedelta(days=3)
NEARBY_WITH_SAME_REFERENCE = timedelta(days=31)
VEHICLES_AT_ONCE = 50

# The days on which each vehicle has lines to look at.
Days = Mapping[int, Collection[date]]


@dataclass
class Outcome:
    """How many of each thing the rules did to one component."""

    made: int = 0
    planned: int = 0
    without_position: int = 0
    by_kit: int = 0
    recorded: int = 0
    voided: int = 0
    # For each kind of event, how many of the new ones had each job type.
    job_types: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    def sentences(self, component: str) -> list[str]:
        first = _("{component}: new events from job lines: {made:,}, of which planned: {planned:,}.")
        counts = (
            (_("Already recorded, and now linked to their lines: {count:,}."), self.recorded),
            (_("Voided earlier, and not brought back: {count:,}."), self.voided),
            (_("With no known position, so they end no part's life: {count:,}."), self.without_position),
            (_("With no part on their lines, so the usual kit counts as used: {count:,}."), self.by_kit),
        )
        return [
            first.format(component=component, made=self.made, planned=self.planned),
            *(text.format(count=count) for text, count in counts if count),
        ]


def days_of(records: QuerySet) -> dict[int, set[date]]:
    days = defaultdict(set)
    for vehicle, day in records.order_by().values_list("vehicle", "date").distinct().iterator(20_000):
        days[vehicle].add(day)
    return days


def matching_days(rules: LineRules) -> dict[int, set[date]]:
    """The days of all the stored lines that these rules match."""
    lines = JobLine.objects.filter(voided=False).order_by()
    if not rules.rules.read_words and len(rules.numbers) <= MAX_KEYS_IN_A_QUERY:
        return days_of(lines.filter(part__in=rules.numbers))
    days = defaultdict(set)
    rows = lines.values_list("vehicle", "date", "part", "description").iterator(20_000)
    for vehicle, day, part, description in rows:
        if rules.matching(part, description).rules:
            days[vehicle].add(day)
    return days


def made_events() -> QuerySet[Event]:
    """The events that rules made, and that nobody has changed or built on since."""
    versions = Event.history.filter(id=OuterRef("pk"))
    events = Event.objects.filter(Exists(versions.filter(history_change_reason=MADE_BY_RULE)))
    return unreferenced(events.exclude(Exists(versions.filter(history_type="~"))), but_by=JobLine).order_by()


def _depots_of(works: Sequence[Work]) -> list[int | None]:
    """The depot of each work's job, as its lines have it."""
    depots: dict[tuple[int, date, str], int | None] = {}
    days = (min(work.date for work in works), max(work.date for work in works))
    for vehicles in _in_batches({work.vehicle_id for work in works}):
        lines = JobLine.objects.filter(vehicle__in=vehicles, date__range=days, voided=False).order_by()
        jobs = lines.values_list("vehicle", "date", "reference", "depot").distinct()
        depots |= {job[:-1]: job[-1] for job in jobs}
    return [depots.get((work.vehicle_id, work.date, work.reference)) for work in works]


@dataclass
class EventWriter:
    """Writes events and links in bulk, with their history."""

    user_id: int | None
    effects: Effects

    def add(self, works: Sequence[Work], occurrences: Sequence[int]) -> list[int]:
        if not works:
            return []
        fields = dict(zip(Work._fields, zip(*works, strict=True), strict=True)) | {"occurrence": occurrences}
        added = storing.insert(
            Event, {**fields, "depot_id": _depots_of(works)}, Author(self.user_id, MADE_BY_RULE)
        )
        self._outdate(added)
        return list(added.order_by("pk").values_list("pk", flat=True))

    def link(self, events_by_line: Mapping[int, int | None]) -> None:
        table = connection.ops.quote_name(JobLine._meta.db_table)
        for ids in _in_batches(events_by_line):
            with connection.cursor() as cursor:
                rows = [(events_by_line[pk], pk) for pk in ids]
                cursor.executemany(f"UPDATE {table} SET event_id = %s WHERE id = %s", rows)
            lines = JobLine.objects.filter(pk__in=ids)
            storing.write_history(lines, "~", Author(self.user_id, LINKED_BY_RULE))
            self._outdate(Event.objects.filter(lines__in=ids))

    def unlink(self, lines: QuerySet[JobLine]) -> None:
        self._outdate(Event.objects.filter(pk__in=lines.values("event")))
        self.link(dict.fromkeys(lines.values_list("pk", flat=True)))

    def remove(self, event_ids: Iterable[int]) -> None:
        for ids in _in_batches(event_ids):
            self.unlink(JobLine.objects.filter(event__in=ids))
            events = Event.objects.filter(pk__in=ids).order_by()
            self._outdate(events)
            storing.write_history(events, "-", Author(self.user_id, MADE_BY_RULE))
            events._raw_delete(DEFAULT_DB_ALIAS)

    def _outdate(self, events: QuerySet[Event]) -> None:
        for vehicle, component in events.order_by().values_list("vehicle", "component").distinct():
            self.effects.vehicles.add(vehicle)
            self.effects.named.add(component)
            if self.effects.components is not None:
                self.effects.components.add(component)


def make_events(days: Days, rules: LineRules, writer: EventWriter) -> dict[str, Outcome]:
    """Give the lines of these days the events that the rules call for. Returns what was new, by component."""
    if not days or not rules.rules.all:
        return {}
    reader, outcomes = JobReader(rules), defaultdict[int, Outcome](Outcome)
    for vehicles in _in_batches(sorted(days), VEHICLES_AT_ONCE):
        own_days = {vehicle: days[vehicle] for vehicle in vehicles}
        if claims := [claim for job in _jobs(own_days) for claim in reader.claims(job)]:
            _Round(claims, reader, outcomes).store(writer)
    for component, model in reader.unfitted:
        for position in Position.objects.filter(component=component):
            position.vehicle_models.add(model)
    return {name: outcomes[pk] for name, pk in reader.component_ids.items() if pk in outcomes}


def events_on(days: Days, events: QuerySet[Event]) -> list[int]:
    rows = events.values_list("pk", "vehicle", "date").iterator(20_000)
    return [pk for pk, vehicle, day in rows if day in days.get(vehicle, ())]


def jobs_on(days: Days) -> Iterator[list[Line]]:
    for vehicles in _in_batches(sorted(days), VEHICLES_AT_ONCE):
        yield from _jobs({vehicle: days[vehicle] for vehicle in vehicles})


def _in_batches(ids: Iterable[int], size: int = MAX_KEYS_IN_A_QUERY) -> Iterator[list[int]]:
    listed = list(ids)
    return (listed[start : start + size] for start in range(0, len(listed), size))


def _jobs(days: Days) -> Iterator[list[Line]]:
    """The jobs of these days, without the lines that a person or a file has tied to an event."""
    dates = {day for each in days.values() for day in each}
    lines = JobLine.objects.filter(vehicle__in=days, date__range=(min(dates), max(dates)), voided=False)
    if len(dates) <= MAX_KEYS_IN_A_QUERY:
        lines = lines.filter(date__in=dates)
    ours = set(linked_by_rule(lines.exclude(event=None)).values_list("pk", flat=True))
    rows = map(Line._make, lines.order_by("vehicle_id", "date", "reference", "pk").values_list(*Line._fields))
    free = (row for row in rows if row.date in days[row.vehicle_id] and (not row.event_id or row.id in ours))
    return (
        list(job) for _key, job in groupby(free, lambda line: (line.vehicle_id, line.date, line.reference))
    )


class _Version(NamedTuple):
    """What a stored event says, or once said."""

    id: int
    vehicle_id: int
    component_id: int
    date: date
    position_id: int | None
    kind: str
    reference: str
    history_change_reason: str | None

    def is_like(self, work: Work) -> bool:
        same_slot = self.position_id == work.position_id or None in (self.position_id, work.position_id)
        return same_slot and (self.kind in REPLACEMENTS) == (work.kind in REPLACEMENTS)


@dataclass
class _Round:
    """Compares the work of some vehicles with their stored events, and writes the difference."""

    claims: list[Claim]
    reader: JobReader
    outcomes: dict[int, Outcome]
    made: dict[Work, int] = field(default_factory=dict)
    versions: dict[tuple[int, int], list[_Version]] = field(default_factory=lambda: defaultdict(list))
    voided: set[int] = field(default_factory=set)
    with_lines: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        works = [claim.work for claim in self.claims]
        self.days = {(work.vehicle_id, work.component_id, work.date) for work in works}
        vehicles, components, dates = map(set, zip(*self.days, strict=True))
        near = {
            "vehicle__in": vehicles,
            "date__range": (min(dates) - NEARBY_WITH_SAME_REFERENCE, max(dates) + NEARBY_WITH_SAME_REFERENCE),
        }
        rows = made_events().filter(**near).values_list("pk", *Work._fields)
        self.made = {Work(*values): pk for pk, *values in rows}
        made_ids = set(self.made.values())
        history = Event.history.filter(Exists(Event.objects.filter(pk=OuterRef("id"))), **near)
        for version in map(_Version._make, history.order_by("history_id").values_list(*_Version._fields)):
            if version.id not in made_ids and version.component_id in components:
                self.versions[version.vehicle_id, version.component_id].append(version)
        if self.versions:
            events = Event.objects.filter(vehicle__in=vehicles).order_by()
            self.voided = set(events.filter(voided=True).values_list("pk", flat=True))
            self.with_lines = set(events.filter(lines__isnull=False).values_list("pk", flat=True))

    def store(self, writer: EventWriter) -> None:
        events = [self._stored_event(claim) for claim in self.claims]
        new = [claim for claim, event in zip(self.claims, events, strict=True) if event is None]
        kept = set(events)
        outdated = [
            pk
            for work, pk in self.made.items()
            if pk not in kept and (work.vehicle_id, work.component_id, work.date) in self.days
        ]
        writer.remove(outdated)
        added = iter(writer.add([claim.work for claim in new], self._occurrences(events)))
        links: dict[int, int] = {}
        for claim, stored in zip(self.claims, events, strict=True):
            event = stored or next(added)
            self._count(claim, stored)
            for line in claim.lines if event not in self.voided else ():
                links.setdefault(line.id, event)
        before = {line.id: line.event_id for claim in self.claims for line in claim.lines}
        writer.link({line: event for line, event in links.items() if before[line] != event})

    def _stored_event(self, claim: Claim) -> int | None:
        work = claim.work
        versions = self.versions.get((work.vehicle_id, work.component_id), ())
        born_of_rules = {each.id for each in versions if each.history_change_reason == MADE_BY_RULE}
        for each in versions:
            same_job = (each.date, each.reference) == (work.date, work.reference)
            if each.id in born_of_rules and same_job and each.position_id == work.position_id:
                return each.id  # someone has corrected or voided it
        entered = [each for each in versions if each.id not in born_of_rules and each.is_like(work)]
        same_day = [each.id for each in entered if each.date == work.date]
        nearby = sorted(
            (each for each in entered if self._is_nearby(each, claim)),
            key=lambda each: abs(each.date - work.date),
        )
        in_force = [pk for pk in (*same_day, *(each.id for each in nearby)) if pk not in self.voided]
        if in_force:
            self.with_lines.add(in_force[0])
            return in_force[0]
        return self.made.get(work) or next(iter(same_day), None)

    def _is_nearby(self, event: _Version, claim: Claim) -> bool:
        work = claim.work
        if any(line.event_id == event.id for line in claim.lines):
            return True
        if event.id in self.with_lines or (event.vehicle_id, event.component_id, event.date) in self.days:
            return False
        if event.reference and work.reference:
            return (
                event.reference == work.reference
                and abs(event.date - work.date) <= NEARBY_WITH_SAME_REFERENCE
            )
        return abs(event.date - work.date) <= NEARBY

    def _occurrences(self, events: Sequence[int | None]) -> list[int]:
        """Number the new events of one slot and day after those that stay, so that none is a duplicate."""
        slots = [claim.work[:4] for claim in self.claims]
        seen = Counter(slot for slot, event in zip(slots, events, strict=True) if event)
        numbers = []
        for slot, event in zip(slots, events, strict=True):
            if event is None:
                seen[slot] += 1
                numbers.append(seen[slot])
        return numbers

    def _count(self, claim: Claim, stored: int | None) -> None:
        work = claim.work
        if stored in self.voided:
            self.outcomes[work.component_id].voided += 1
        elif stored is None:
            outcome = self.outcomes[work.component_id]
            kit = self.reader.kits.kit_for(
                work.component_id, self.reader.models[work.vehicle_id], work.position_id
            )
            outcome.made += 1
            outcome.planned += work.kind == "preventive"
            outcome.job_types[work.kind][claim.lines[0].job_type] += 1
            outcome.without_position += work.position_id is None
            outcome.by_kit += bool(kit) and work.part_id is None
        elif work not in self.made and all(line.event_id != stored for line in claim.lines):
            self.outcomes[work.component_id].recorded += 1
