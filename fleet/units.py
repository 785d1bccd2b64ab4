"""Units of usage, and the meter that measures each."""

from enum import StrEnum

from django.db import models

KM_PER_MILE = 1.609344
# Two monthly readings have been missed by then. Pages say so wherever a figure rests on such a reading.
OLD_READING_DAYS = 60


class Meter(StrEnum):
    DISTANCE = "distance"
    HOURS = "hours"
    CALENDAR = "calendar"


class Unit(models.TextChoices):
    KM = "km", "km"
    MILES = "mi", "mi"
    HOURS = "h", "h"
    DAYS = "days", "days"


METER_UNITS = [choice for choice in Unit.choices if choice[0] != Unit.DAYS]

METER_OF: dict[str, Meter] = {
    "km": Meter.DISTANCE,
    "mi": Meter.DISTANCE,
    "h": Meter.HOURS,
    "days": Meter.CALENDAR,
}

# Timelines are kept in kilometres, hours or days.
BASE_UNITS_PER: dict[str, float] = {"km": 1.0, "mi": KM_PER_MILE, "h": 1.0, "days": 1.0}

UNIT_SPELLINGS = {
    **dict.fromkeys(["km", "kms", "kilometre", "kilometres", "kilometer", "kilometers"], "km"),
    **dict.fromkeys(["mi", "mile", "miles"], "mi"),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], "h"),
}
