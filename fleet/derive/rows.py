"""The plain rows that the derivation reads, and the verdicts it can pass on them."""

from enum import IntEnum
from typing import NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _


class EventKind(models.TextChoices):
    FAILURE = "failure", _("Failed and replaced")
    PREVENTIVE = "preventive", _("Replaced as planned")
    REPLACED = "replaced", _("Replaced, reason unknown")
    CAMPAIGN = "campaign", _("Recall or retrofit")
    REPAIR = "repair", _("Failed and repaired")
    OVERHAUL = "overhaul", _("Overhaul")


# Plain strings: looking up a member is slow in a loop over a million events.
FAILURE = EventKind.FAILURE.value


class Ending(IntEnum):
    """How a part's life ended, as far as the records know."""

    RUNNING = 0
    FAILURE = 1
    PREVENTIVE = 2
    RETIRED = 3
    REPLACED = 4
    CAMPAIGN = 5
    UNSEEN = 6  # the records break off


# The events that put a new part in a slot, and how each ends the old one's life.
ENDING_OF = {
    FAILURE: Ending.FAILURE.value,
    EventKind.PREVENTIVE.value: Ending.PREVENTIVE.value,
    EventKind.REPLACED.value: Ending.REPLACED.value,
    EventKind.CAMPAIGN.value: Ending.CAMPAIGN.value,
}
REPLACEMENTS = tuple(ENDING_OF)
# Stands for an event's position where a vehicle carries several of the part, which are not told apart.
ANY_POSITION = 0


class Flag(models.TextChoices):
    BACKWARDS = "backwards", _("Runs backwards: left out")
    TOO_HIGH = "too_high", _("Too high for its date: left out")
    DATE_MISMATCH = "date_mismatch", _("Odometer and date disagree: odometer used")
    UNREACHABLE = "unreachable", _("Odometer cannot be right: estimated")
    DUPLICATE = "duplicate", _("Same replacement entered twice: counted once")
    OUT_OF_SERVICE = "out_of_service", _("Vehicle not in service on that date: left out")
    FUTURE = "future", _("Dated in the future: not used yet")
    ZERO = "zero", _("An odometer of 0 is taken to mean “not recorded”")
    NO_POSITION = "no_position", _("Position unknown: which part it was is estimated")


# Events with these flags did not use up a part.
UNCOUNTED = (Flag.DUPLICATE.value, Flag.OUT_OF_SERVICE.value)


class VehicleRow(NamedTuple):
    id: int
    number: str
    model: int
    depot: int | None
    in_service: int
    retired: int | None
    history_from: int
    original_parts: bool
    age_known: bool = True  # If not, `in_service` is only the day on which its records begin.
    start_given: bool = False  # The user has set `history_from`, so it is never inferred.


class ReadingRow(NamedTuple):
    id: int
    day: int
    odometer: float
    unit: str
    new_meter: float | None = None
    confirmed: bool = False


class EventRow(NamedTuple):
    id: int
    day: int
    component: int
    component_unit: str
    position: int | None
    kind: str
    odometer: float | None = None
    unit: str = ""
    mode: str = ""
    cost: float | None = None  # of one part, where several were replaced at once
    downtime_hours: float | None = None
    occurrence: int = 1
    part: int | None = None  # the one that was fitted
    batch: str = ""
    quantity: int = 1
