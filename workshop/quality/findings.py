"""What needs checking: flagged records, unread meters and replacements entered twice."""

from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef, QuerySet, Window
from django.db.models.lookups import LessThan

from fleet.derive.rows import REPLACEMENTS, Flag
from fleet.loading import shared_positions
from fleet.models import Event, Reading, Vehicle
from fleet.models.catalogue import KNOWN_SINCE
from fleet.today import planning_date
from fleet.units import OLD_READING_DAYS
from workshop.vehicles.finding import in_service

WITHIN_DAYS = 3
# Keeps the page quick on a large fleet. Pairs that the screening flags are found at any age.
LATEST_SEARCHED = 5_000


def flagged_readings(vehicles: QuerySet[Vehicle]) -> QuerySet[Reading]:
    return Reading.objects.filter(vehicle__in=vehicles).exclude(flag="").select_related("vehicle")


def flagged_events(vehicles: QuerySet[Vehicle]) -> QuerySet[Event]:
    """The flagged events, except repeated entries, which `likely_duplicates` lists."""
    events = Event.objects.filter(vehicle__in=vehicles).exclude(flag__in=["", Flag.DUPLICATE])
    return events.select_related("vehicle", "component", "position__component")


def unread_vehicles(vehicles: QuerySet[Vehicle]) -> QuerySet[Vehicle]:
    """The vehicles in service with no recent meter value. Their parts have stopped ageing in the results."""
    today = planning_date()
    since = today - timedelta(days=OLD_READING_DAYS)
    usable = {"vehicle": OuterRef("pk"), "date__gte": since, "voided": False, "flag": ""}
    return in_service(vehicles, today).filter(
        ~Exists(Reading.objects.filter(**usable)),
        ~Exists(Event.objects.filter(odometer__isnull=False, **usable)),
        LessThan(KNOWN_SINCE, since),
    )


class Pair(NamedTuple):
    earlier: int
    suspect: int


class Replacement(NamedTuple):
    """A replacement in a slot. The fields' order sorts an entry that counts before its flagged repeat."""

    slot: tuple[int, int]
    day: date
    flagged: bool
    id: int
    confirmed: bool
    odometer: float | None

    def may_repeat(self, earlier: "Replacement") -> bool:
        days = (self.day - earlier.day).days
        # New parts do fail at once. Another day and another odometer tell of a second job.
        drove_on = (
            days > 0 and None not in (self.odometer, earlier.odometer) and self.odometer != earlier.odometer
        )
        unsettled = self.flagged or not (self.confirmed or drove_on)
        return self.slot == earlier.slot and days <= WITHIN_DAYS and unsettled


def likely_duplicates(events: QuerySet[Event]) -> list[Pair]:
    """The ids of replacements that follow each other in one slot within a few days, newest first."""
    # A further equal event is one more part, and one without a position may be in any slot.
    in_slots = events.filter(occurrence=1, position__isnull=False).exclude(position__in=shared_positions())
    replacements = in_slots.filter(voided=False, kind__in=REPLACEMENTS).exclude(flag=Flag.OUT_OF_SERVICE)
    if since := replacements.values_list("date", flat=True)[LATEST_SEARCHED - 1 :].first():
        flagged = replacements.filter(flag=Flag.DUPLICATE)
        latest = replacements.filter(date__gte=since)
        older = replacements.filter(vehicle__in=flagged.values("vehicle"), date__in=flagged.values("date"))
        searched = _sharing_a_slot(latest) | _sharing_a_slot(older)
    else:
        searched = _sharing_a_slot(replacements)
    found = [
        (second.day, Pair(first.id, second.id))
        for first, second in pairwise(sorted(searched))
        if second.may_repeat(first)
    ]
    return [pair for _, pair in sorted(found, reverse=True)]


def _sharing_a_slot(events: QuerySet[Event]) -> set[Replacement]:
    """The replacements that share their slot with another of these events."""
    counted = events.order_by().annotate(in_slot=Window(Count("pk"), partition_by=["vehicle", "position"]))
    rows = counted.filter(in_slot__gt=1).values_list(
        "vehicle", "position", "date", "flag", "pk", "confirmed_repeat", "odometer"
    )
    return {
        Replacement((vehicle, position), day, flag == Flag.DUPLICATE, pk, confirmed is not None, odometer)
        for vehicle, position, day, flag, pk, confirmed, odometer in rows
    }
