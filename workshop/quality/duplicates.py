"""Replacements that were probably entered twice."""

from datetime import date
from itertools import pairwise
from typing import NamedTuple

from django.db.models import Count, QuerySet, Window

from fleet.derive.rows import REPLACEMENTS, Flag
from fleet.models import Event

WITHIN_DAYS = 3
# Keeps the page quick on a large fleet. Pairs that the screening flags are found at any age.
LATEST_SEARCHED = 5_000


class Pair(NamedTuple):
    earlier: int
    suspect: int


class Replacement(NamedTuple):
    """In this order, an entry that counts sorts before its flagged repeat."""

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
    replacements = events.filter(voided=False, kind__in=REPLACEMENTS).exclude(flag=Flag.OUT_OF_SERVICE)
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
    """Those that are not alone in their slot, which few are among the latest of a large fleet."""
    counted = events.order_by().annotate(in_slot=Window(Count("pk"), partition_by=["vehicle", "position"]))
    rows = counted.filter(in_slot__gt=1).values_list(
        "vehicle", "position", "date", "flag", "pk", "confirmed_repeat", "odometer"
    )
    return {
        Replacement((vehicle, position), day, flag == Flag.DUPLICATE, pk, confirmed is not None, odometer)
        for vehicle, position, day, flag, pk, confirmed, odometer in rows
    }
