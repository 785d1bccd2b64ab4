"""Store many readings as one change."""

from collections.abc import Iterable
from typing import Any

from django.db import transaction
from simple_history.utils import bulk_create_with_history

from fleet.changes import lock_records
from fleet.models import Reading
from fleet.services import Effects
from workshop.meters.values import MeterValue


@transaction.atomic
def record_readings(values: Iterable[tuple[int, MeterValue]], *, by: Any) -> int:
    """Takes pairs of a vehicle's id and a value. Returns how many were not there already."""
    lock_records()
    values = list(values)
    stored = Reading.objects.filter(
        voided=False, vehicle__in={pk for pk, _ in values}, date__in={shown.date for _, shown in values}
    ).values_list("vehicle", "date", "odometer", "unit", "new_meter")
    known = {(pk, day, old if new is None else new, unit) for pk, day, old, unit, new in stored}
    readings = [
        Reading(vehicle_id=pk, **shown.reading_fields())
        for pk, shown in values
        if (pk, shown.date, shown.value, shown.unit) not in known
    ]
    for reading in readings:
        reading.clean_fields(exclude=["vehicle"])
    if readings:
        bulk_create_with_history(readings, Reading, default_user=by)
        Effects().include(readings).apply()
    return len(readings)
