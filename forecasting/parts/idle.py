"""Vehicles that seem to have left the fleet without a retirement, and the parts that they used."""

from datetime import date, timedelta

import numpy as np
from django.db.models import Count, Exists, Max, Min, OuterRef

from fleet.importing.vehicles import SHORTEST_ABSENCE_DAYS, WAITS_OF_AN_ABSENCE
from fleet.models import Event, JobLine, Reading, Vehicle
from forecasting.catalogue import among

_MIN_DAYS_ON_RECORD = 4
_RECORDS = (JobLine, Event, Reading)


def idle_vehicles(day: date) -> set[int]:
    """The ids of the vehicles in service that, by that day, have had no record for far longer than usual."""
    recorded = [kind.objects.filter(voided=False, date__lte=day).order_by() for kind in _RECORDS]
    quiet = Vehicle.objects.exclude(retired__lte=day)
    for records in recorded:
        recent = records.filter(vehicle=OuterRef("pk"), date__gte=day - timedelta(days=SHORTEST_ABSENCE_DAYS))
        quiet = quiet.filter(~Exists(recent))
    ids = set(quiet.values_list("pk", flat=True))
    last_day: dict[int, date] = {}
    usual_gap: dict[int, float] = {}  # of the kind of record that the vehicle gets most often
    for records in recorded if ids else ():
        by_vehicle = records.filter(among("vehicle", ids)).values_list("vehicle")
        for pk, first, last, days in by_vehicle.annotate(
            Min("date"), Max("date"), Count("date", distinct=True)
        ):
            last_day[pk] = max(last, last_day.get(pk, last))
            if days >= _MIN_DAYS_ON_RECORD:
                usual_gap[pk] = min((last - first).days / (days - 1), usual_gap.get(pk, np.inf))
    return {pk for pk, gap in usual_gap.items() if (day - last_day[pk]).days > WAITS_OF_AN_ABSENCE * gap}


def parts_of_idle_vehicles(use: np.ndarray, vehicles: np.ndarray, day: int) -> set[int]:
    """The part families whose vehicles are mostly idle, for `read_use`'s rows and a `Coverage`'s vehicles.

    Each model's idle share of its vehicles in service is weighted by what those vehicles used of the part.
    """
    fleet = vehicles[(vehicles["first_day"] <= day) & (vehicles["last_day"] > day)]
    if not fleet["idle"].any():
        return set()
    _, model = np.unique(fleet["model"], return_inverse=True)
    idle_share = np.bincount(model, fleet["idle"]) / np.bincount(model)
    use = use[np.isin(use["vehicle"], fleet["id"]) & (use["quantity"] > 0)]
    share = idle_share[model[np.searchsorted(fleet["id"], use["vehicle"])]]
    families, family = np.unique(use["family"], return_inverse=True)
    mostly = np.bincount(family, use["quantity"] * share) > np.bincount(family, use["quantity"]) / 2
    return set(families[mostly].tolist())
