"""Read the records into the plain rows that `fleet.derive` works on."""

import gc
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from sys import intern

from django.conf import settings
from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import Count, FloatField, Q, QuerySet, Sum
from django.db.models.functions import Cast

from fleet.derive.lives import ComponentLayout
from fleet.derive.rows import ANY_POSITION, EventRow, ReadingRow, VehicleRow
from fleet.derive.vehicle import VehicleHistory, derive_vehicle, meter_limits
from fleet.findings import Answer, Answers
from fleet.models import Component, Event, FindingAnswer, JobLine, NumberFitted, Position, Reading, Vehicle

MANY_OBJECTS = 200_000
# Every other field of an `EventRow` is read from the event's field of the same name.
EVENT_SOURCES: dict[str, str | Cast] = {
    "day": "date",
    "component_unit": "component__unit",
    "cost": Cast("cost", FloatField()),
}
# Like `intern`, this lets a million rows share a few thousand objects.
_ordinal = lru_cache(maxsize=40_000)(date.toordinal)


@dataclass(frozen=True)
class FleetRows:
    vehicles: Sequence[VehicleRow]  # by number, so that nothing depends on the order of entry
    readings: Mapping[int, list[ReadingRow]]
    events: Mapping[int, list[EventRow]]
    line_days: Mapping[int, list[int]] = field(default_factory=dict)  # the days with a job line

    def derive(self, as_of: int, known: Mapping[int, VehicleHistory] | None = None) -> list[VehicleHistory]:
        limits = meter_limits(settings.MAX_DAILY_KM)
        with without_collection():
            return [
                (known or {}).get(row.id)
                or derive_vehicle(
                    row,
                    self.readings.get(row.id, []),
                    self.events.get(row.id, []),
                    as_of,
                    limits,
                    self.line_days.get(row.id, []),
                )
                for row in self.vehicles
            ]

    def keeping(self, vehicle_ids: Collection[int], others: "FleetRows") -> "FleetRows":
        return FleetRows(
            _by_number([*(row for row in self.vehicles if row.id in vehicle_ids), *others.vehicles]),
            {pk: self.readings.get(pk, []) for pk in vehicle_ids} | dict(others.readings),
            {pk: self.events.get(pk, []) for pk in vehicle_ids} | dict(others.events),
            {pk: self.line_days.get(pk, []) for pk in vehicle_ids} | dict(others.line_days),
        )


def load_rows(vehicle_ids: Collection[int] | None = None) -> FleetRows:
    """The records that are not voided, of these vehicles or of all."""
    chosen = _in_force(vehicle_ids)
    with without_collection():
        readings, events = _load_readings(chosen), _load_events(chosen)
    vehicles = Vehicle.objects.all() if vehicle_ids is None else Vehicle.objects.filter(pk__in=vehicle_ids)
    return FleetRows(_by_number(map(_vehicle_row, vehicles)), readings, events)


def load_rows_with_jobs(vehicle_ids: Collection[int] | None = None) -> FleetRows:
    """Like `load_rows`, with the days of the job lines, which show what time the records cover."""
    chosen = _in_force(vehicle_ids)
    lines = JobLine.objects.filter(chosen).order_by().values_list("vehicle", "date").distinct()
    days = defaultdict(list)
    for vehicle, day in fetch_rows(lines):
        days[vehicle].append(_ordinal(day))
    return replace(load_rows(vehicle_ids), line_days=days)


def _in_force(vehicle_ids: Collection[int] | None) -> Q:
    return Q(voided=False) if vehicle_ids is None else Q(voided=False, vehicle__in=vehicle_ids)


def _load_readings(chosen: Q) -> dict[int, list[ReadingRow]]:
    columns = ("vehicle", "pk", "date", "odometer", "unit", "new_meter", "confirmed")
    rows = Reading.objects.filter(chosen).order_by().values_list(*columns)
    readings = defaultdict(list)
    for vehicle, pk, day, odometer, unit, new_meter, confirmed in fetch_rows(rows):
        readings[vehicle].append(
            ReadingRow(pk, _ordinal(day), odometer, intern(unit), new_meter, bool(confirmed))
        )
    return readings


def _load_events(chosen: Q) -> dict[int, list[EventRow]]:
    columns = [EVENT_SOURCES.get(name, name) for name in EventRow._fields]
    rows = fetch_rows(Event.objects.filter(chosen).order_by("pk").values_list("vehicle", *columns))
    totals, shared = _totals_of_lines(chosen), set(shared_positions())
    events = defaultdict(list)
    for (
        vehicle,
        pk,
        day,
        component,
        ages_by,
        position,
        kind,
        odometer,
        unit,
        mode,
        cost,
        hours,
        occurrence,
        part,
        batch,
        quantity,
        *rest,
    ) in rows:
        if pk in totals:
            cost, hours = (
                own if total is None else max(total, 0)
                for own, total in zip((cost, hours), totals[pk], strict=True)
            )
        events[vehicle].append(
            EventRow(
                pk,
                _ordinal(day),
                component,
                intern(ages_by),
                ANY_POSITION if position in shared else position,
                intern(kind),
                odometer,
                intern(unit),
                intern(mode),
                cost and cost / quantity,
                hours,
                occurrence,
                part,
                intern(batch),
                quantity,
                *rest,
            )
        )
    return events


def shared_positions() -> QuerySet:
    """The ids of the positions that stand for several parts, because their component has no other."""
    several = NumberFitted.objects.filter(per_vehicle__gt=1).values("component")
    positions = Position.objects.filter(component__in=several).annotate(own=Count("component__positions"))
    return positions.filter(own=1).order_by().values_list("pk", flat=True)


def _totals_of_lines(chosen: Q) -> dict[int, tuple[float | None, float | None]]:
    """The cost and the downtime of each event's job lines, which stand in place of the event's own."""
    lines = JobLine.objects.filter(chosen, event__isnull=False).order_by().values_list("event")
    totals = lines.annotate(total=Sum(Cast("cost", FloatField())), hours=Sum("downtime_hours"))
    return {event: (cost, hours) for event, cost, hours in fetch_rows(totals)}


def fetch_rows(rows: QuerySet) -> Iterator[tuple]:
    """Read rows straight from the driver. Django's conversions would take longer than the query."""
    try:
        query = rows.query.sql_with_params()
    except EmptyResultSet:
        return
    with connection.cursor() as cursor:
        cursor.execute(*query)
        while chunk := cursor.fetchmany(10_000):
            yield from chunk


@contextmanager
def without_collection() -> Iterator[None]:
    """Pause the garbage collector, which would walk millions of new rows again and again, and free none."""
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > MANY_OBJECTS:
            gc.freeze()  # They hold no cycles, so they are still freed when the last reference goes.
        gc.enable()


def _by_number(vehicles: Iterable[VehicleRow]) -> list[VehicleRow]:
    return sorted(vehicles, key=lambda row: row.number)


def _vehicle_row(vehicle: Vehicle) -> VehicleRow:
    return VehicleRow(
        id=vehicle.pk,
        number=vehicle.number,
        model=vehicle.model_id,
        depot=vehicle.depot_id,
        in_service=vehicle.known_since.toordinal(),
        retired=vehicle.retired.toordinal() if vehicle.retired else None,
        history_from=max(vehicle.history_from or vehicle.known_since, vehicle.known_since).toordinal(),
        original_parts=vehicle.original_parts,
        age_known=vehicle.in_service is not None,
        start_given=vehicle.history_from is not None,
    )


def load_answers() -> Answers:
    return Answers(Answer(*row) for row in FindingAnswer.objects.values_list(*Answer._fields))


def load_layout(component: Component) -> ComponentLayout:
    positions = sorted(component.positions.prefetch_related("vehicle_models"), key=lambda each: each.name)
    models = {each.pk: frozenset(model.pk for model in each.vehicle_models.all()) for each in positions}
    numbers = {each.vehicle_model_id: each.per_vehicle for each in component.numbers_fitted.all()}
    return ComponentLayout(component.pk, component.unit, models, numbers)
