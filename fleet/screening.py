"""Keep the flags on doubtful readings and events in step with the records."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from django.db import transaction
from django.utils import timezone

from fleet.changes import lock_records, mark_vehicles_changed
from fleet.derive.rows import Flag
from fleet.loading import load_rows
from fleet.models import Event, Reading

VEHICLES_PER_QUERY = 500
RECORDS_PER_QUERY = 500


def refresh_flags(vehicle_ids: Collection[int]) -> None:
    """Screen these vehicles' records again. Call it in every transaction that changes them."""
    today = timezone.localdate().toordinal()
    ordered = sorted(vehicle_ids)
    for start in range(0, len(ordered), VEHICLES_PER_QUERY):
        batch = ordered[start : start + VEHICLES_PER_QUERY]
        mark_vehicles_changed(batch)
        vehicles = load_rows(batch).derive(today)
        _store(Reading, batch, {pk: flag for each in vehicles for pk, flag in each.reading_flags.items()})
        _store(Event, batch, {pk: flag for each in vehicles for pk, flag in each.event_flags.items()})


def screen_arrived_dates() -> None:
    """Screen the records that were dated in the future and whose day has come."""
    arrived = {"flag": Flag.FUTURE, "date__lte": timezone.localdate()}
    vehicles = {
        *Reading.objects.filter(**arrived).values_list("vehicle", flat=True),
        *Event.objects.filter(**arrived).values_list("vehicle", flat=True),
    }
    if vehicles:
        with transaction.atomic():
            lock_records()
            refresh_flags(vehicles)


def _store(model: type[Reading] | type[Event], vehicle_ids: list[int], flags: Mapping[int, str]) -> None:
    stored = dict(model.objects.filter(vehicle__in=vehicle_ids).exclude(flag="").values_list("pk", "flag"))
    changed = defaultdict(list)
    for pk in stored.keys() | flags.keys():
        if stored.get(pk) != flags.get(pk):
            changed[flags.get(pk, "")].append(pk)
    for flag, ids in changed.items():
        for start in range(0, len(ids), RECORDS_PER_QUERY):
            model.objects.filter(pk__in=ids[start : start + RECORDS_PER_QUERY]).update(flag=flag)
