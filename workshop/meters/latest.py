"""The last values of many vehicles' meters, without loading and screening all their records.

The flags that every write stores say which records the screening believes.
"""

from collections import defaultdict
from collections.abc import Collection

from django.db.models import Max, QuerySet

from fleet.derive.rows import EventRow, ReadingRow
from fleet.models import Event, Reading
from workshop.meters.values import LastValues, believed_values, last_of


def load_last_values(vehicle_ids: Collection[int]) -> dict[int, LastValues]:
    """The same as each vehicle's `Logbook.last_values`."""
    readings, flagged = _latest_readings(vehicle_ids)
    events = _latest_events(vehicle_ids)
    return {pk: last_of(believed_values(readings[pk], events[pk], flagged)) for pk in vehicle_ids}


def _latest_readings(vehicle_ids: Collection[int]) -> tuple[dict[int, list[ReadingRow]], set[int]]:
    """With the flagged ones and their ids, since these too can tell the unit of an event that states none."""
    readings = Reading.objects.filter(vehicle__in=vehicle_ids, voided=False).order_by()
    believed = readings.filter(flag="")
    chosen = believed.filter(date__in=_last_days(believed, "unit")).union(readings.exclude(flag=""), all=True)
    by_vehicle, flagged = defaultdict(list), set()
    rows = chosen.values_list("vehicle", "pk", "date", "odometer", "unit", "new_meter", "flag")
    for vehicle, pk, day, odometer, unit, new_meter, flag in rows:
        by_vehicle[vehicle].append(ReadingRow(pk, day.toordinal(), odometer, unit, new_meter))
        if flag:
            flagged.add(pk)
    return by_vehicle, flagged


def _latest_events(vehicle_ids: Collection[int]) -> dict[int, list[EventRow]]:
    events = Event.objects.filter(vehicle__in=vehicle_ids, voided=False, flag="", odometer__isnull=False)
    # Where an event states no unit, its component says which meter was read.
    chosen = events.filter(date__in=_last_days(events, "unit", "component__unit")).order_by()
    by_vehicle = defaultdict(list)
    rows = chosen.values_list(
        "vehicle", "pk", "date", "component", "component__unit", "position", "kind", "odometer", "unit"
    )
    for vehicle, pk, day, component, ages_by, position, kind, odometer, unit in rows:
        row = EventRow(pk, day.toordinal(), component, ages_by, position, kind, odometer, unit)
        by_vehicle[vehicle].append(row)
    return by_vehicle


def _last_days(records: QuerySet, *groups: str) -> QuerySet:
    """The last date in each group of each vehicle. One vehicle's day may bring in older values of another."""
    return records.order_by().values("vehicle", *groups).annotate(last=Max("date")).values("last")
