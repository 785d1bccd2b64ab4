"""Derive vehicles from the records that name them: their model, depot and start of history."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from statistics import median

import numpy as np
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db.models import Count, Min
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fleet.access import NOT_YOUR_DEPOT, depots_of, is_limited, refusal
from fleet.derive.coverage.activity import Activity
from fleet.derive.coverage.departures import find_departures
from fleet.derive.coverage.wording import MAX_VEHICLES_NAMED
from fleet.derive.record_days import RecordDays, days_between
from fleet.derive.rows import VehicleRow
from fleet.importing.batch import Batch, validated
from fleet.importing.storing import fields_of
from fleet.models import Depot, Reading, Vehicle, VehicleModel
from fleet.names import name_key
from fleet.tables.layout import Columns

ADD_THE_VEHICLE = gettext_lazy(
    "Correct the number, or let the import add unknown vehicles (--create-vehicles)."
)
STAND_IN_MODEL = "Unknown model"
# A vehicle joined later if its first job came after this many of its usual waits between jobs. Where jobs
# come at random, one that was there all along waits that long in under 1% of cases.
WAITS_OF_AN_ABSENCE = 5
SHORTEST_ABSENCE_DAYS = 90
ABSENCE_DAYS_WITHOUT_EVIDENCE = 365
MIN_JOBS_FOR_A_WAIT = 3


@dataclass
class Mentions:
    """What the files of one import say about a vehicle. The latest model and depot stand."""

    number: str
    days: set[date] = field(default_factory=set)  # of its jobs and events
    read_on: set[date] = field(default_factory=set)
    latest: dict[str, tuple[date, str]] = field(default_factory=dict)

    @property
    def usual_wait(self) -> float | None:
        if len(self.days) < MIN_JOBS_FOR_A_WAIT:
            return None
        return (max(self.days) - min(self.days)).days / (len(self.days) - 1)

    def record_days(self, today: int) -> RecordDays:
        jobs, readings = ([day.toordinal() for day in days] for days in (self.days, self.read_on - self.days))
        none = np.empty(0, np.int64)
        return RecordDays(days_between(jobs, 0, today), days_between(readings, 0, today), none, none)


def find_vehicle(batch: Batch, number: str) -> Vehicle:
    if error := batch.once(_derive_vehicles).get(name_key(number)):
        raise error
    return batch.find(Vehicle, number, "vehicle", str(ADD_THE_VEHICLE))


def usual_units(batch: Batch) -> tuple[dict[int, str], str]:
    """The unit of most readings of each vehicle that has any, and that of the site."""
    counts = (
        Reading.objects.filter(voided=False).order_by().values_list("vehicle", "unit").annotate(Count("id"))
    )
    by_vehicle, site = {}, Counter[str]()
    for vehicle, unit, count in sorted(counts, key=lambda row: (row[2], row[1])):
        by_vehicle[vehicle] = unit
        site[unit] += count
    return by_vehicle, max(sorted(site), key=site.__getitem__, default=settings.DISTANCE_UNIT)


def _derive_vehicles(batch: Batch) -> dict[str, ValidationError]:
    """Add the unknown vehicles and extend the known ones' history. Returns why some could not be added."""
    undated = Vehicle.objects.filter(in_service=None).aggregate(start=Min("history_from"))["start"]
    if not batch.create_vehicles and undated is None:
        return {}
    mentions = _mentions(batch)
    firsts = [min(each.days) for each in mentions.values() if each.days]
    start = min(filter(None, [*firsts, undated]), default=date.max)
    starts = _history_starts(mentions, start)
    _extend_histories(batch, mentions, starts)
    new, refused = [], {}
    for key in sorted(mentions.keys() - batch.index(Vehicle).keys()) if batch.create_vehicles else ():
        try:
            new.append(_new_vehicle(batch, mentions[key], starts[key]))
        except ValidationError as error:
            refused[key] = ValidationError({"vehicle": error.messages})
    if new:
        _explain(batch, new)
        _say_which_seem_to_have_left(batch, new, mentions)
        batch.insert(Vehicle, fields_of(Vehicle, new))
    return refused


def _mentions(batch: Batch) -> dict[str, Mentions]:
    found: dict[str, Mentions] = {}
    for table in batch.tables:
        if table.layout.name not in ("readings", "events", "jobs"):
            continue
        column = Columns.of(table.rows).column
        days = defaultdict(set)
        for number, day in zip(column("vehicle"), column("date"), strict=True):
            days[number].add(day)
        named = {number: found.setdefault(name_key(number), Mentions(number)) for number in days}
        for number, each in named.items():
            (each.read_on if table.layout.name == "readings" else each.days).update(days[number])
        for name in {"model", "depot"} & Columns.of(table.rows).cells.keys():
            for number, day, value in zip(column("vehicle"), column("date"), column(name), strict=True):
                if value:
                    latest = named[number].latest
                    latest[name] = max(latest.get(name, (day, value)), (day, value))
    return found


def _longest_silences(mentions: Mapping[str, Mentions]) -> dict[str, float]:
    """The days that each vehicle can go without a first record before it is taken to have joined later."""
    waits = [wait for each in mentions.values() if (wait := each.usual_wait)]
    fleet_wait = median(waits) if waits else None
    silences = {}
    for key, each in mentions.items():
        wait = each.usual_wait or fleet_wait
        absence = WAITS_OF_AN_ABSENCE * wait if wait else ABSENCE_DAYS_WITHOUT_EVIDENCE
        silences[key] = max(absence, SHORTEST_ABSENCE_DAYS)
    return silences


def _history_starts(mentions: Mapping[str, Mentions], start: date) -> dict[str, date]:
    """The start of the records for each vehicle, or its first record if it plainly joined later."""
    silences, starts = _longest_silences(mentions), {}
    for key, each in mentions.items():
        first = min(each.days | each.read_on)
        # Earlier readings do not move the start, since they say nothing of the replacements of their time.
        joined_later = (first - start).days > silences[key]
        starts[key] = first if joined_later or start == date.max else start
    return starts


def _extend_histories(batch: Batch, mentions: Mapping[str, Mentions], starts: Mapping[str, date]) -> None:
    """Where the entry into service is unknown, earlier jobs move the start of the history back."""
    earlier = {
        key: vehicle
        for key, vehicle in batch.index(Vehicle).items()
        if vehicle.in_service is None
        and key in mentions
        and min(mentions[key].days, default=date.max) < vehicle.known_since
        and batch.is_own(vehicle)
    }
    if not earlier:
        return
    about = {"count": len(earlier), "example": next(iter(earlier.values()))}
    if refusal(batch.user, Vehicle, "change"):
        note = _(
            "Vehicles with jobs from before the start of their history: {count:,}, such as {example}. "
            "Those replacements count for no life until someone who may change vehicles moves that date."
        )
    else:
        for key, vehicle in earlier.items():
            vehicle.history_from = starts[key]
        batch.update(Vehicle, list(earlier.values()), ["history_from"])
        batch.effects.include(earlier.values())
        note = _("Vehicles whose history now starts earlier: {count:,}, such as {example}, on {day}.")
    batch.notes.append(note.format(day=starts[next(iter(earlier))], **about))


def _new_vehicle(batch: Batch, mentions: Mentions, history_from: date) -> Vehicle:
    batch.require_permission(Vehicle, "add")
    vehicle = validated(Vehicle(number=mentions.number, history_from=history_from))
    if "depot" in mentions.latest:
        vehicle.depot = batch.find_or_create(Depot, mentions.latest["depot"][1], "depot")
    elif is_limited(batch.user, Vehicle):
        own = depots_of(batch.user) or ()
        if len(own) != 1:
            raise ValidationError(_("The new vehicle names no depot.") + f" {NOT_YOUR_DEPOT}")
        [vehicle.depot_id] = own
    model = mentions.latest["model"][1] if "model" in mentions.latest else STAND_IN_MODEL
    vehicle.model = batch.find_or_create(VehicleModel, model, "model", always=True)
    return vehicle


def _explain(batch: Batch, new: list[Vehicle]) -> None:
    start = min(vehicle.known_since for vehicle in new)
    note = _(
        "New vehicles: {count:,}, such as {example}. The date on which they entered service stays unknown. "
        "Their records are taken to be complete from {start}."
    )
    batch.notes.append(note.format(count=len(new), example=new[0], start=start))
    if later := [vehicle for vehicle in new if vehicle.known_since > start]:
        note = _(
            "Vehicles that seem to have joined later: {count:,}, such as {example} on {day}. "
            "Their history starts with their first record."
        )
        batch.notes.append(note.format(count=len(later), example=later[0], day=later[0].known_since))
    if unnamed := sum(vehicle.model.name == STAND_IN_MODEL for vehicle in new):
        note = _("Vehicles whose model is not given: {count:,}. They are all put under “{model}”.")
        batch.notes.append(note.format(count=unnamed, model=STAND_IN_MODEL))
    if alike := _lookalikes(batch.index(Vehicle).values(), new):
        note = _("New vehicles named almost like another: {count:,}, such as “{0}” and “{1}”.")
        advice = _("If they are the same, correct the file.")
        batch.notes.append(f"{note.format(*alike[0], count=len(alike))} {advice}")


def _say_which_seem_to_have_left(batch: Batch, new: list[Vehicle], mentions: Mapping[str, Mentions]) -> None:
    today = timezone.localdate().toordinal()
    records = [mentions[name_key(vehicle.number)] for vehicle in new]
    starts = [min(each.days | each.read_on).toordinal() for each in records]
    rows = [VehicleRow(0, "", 0, None, start, None, start, False) for start in starts]
    departures = find_departures(Activity.of(rows, [each.record_days(today) for each in records], today))
    if left := [f"{new[place]} ({date.fromordinal(day)})" for place, day in departures.items()]:
        note = _(
            "Vehicles that seem to have left, since their records end long before the others': {count:,}, "
            "such as {examples}. They are not forecast unless you overrule that under Findings. You can "
            "enter the dates on each vehicle's page, or import a file with the columns vehicle and retired."
        )
        batch.notes.append(note.format(count=len(left), examples=", ".join(left[:MAX_VEHICLES_NAMED])))


def _lookalikes(known: Iterable[Vehicle], new: Iterable[Vehicle]) -> list[tuple[Vehicle, Vehicle]]:
    """The pairs whose numbers differ only in punctuation or leading zeros, such as T-07 and T7."""

    def bare(vehicle: Vehicle) -> str:
        return re.sub(r"[\W_]+|(?<!\d)0+(?=\d)", "", name_key(vehicle.number))

    seen = {bare(vehicle): vehicle for vehicle in known}
    return [(each, other) for each in new if (other := seen.setdefault(bare(each), each)) is not each]
