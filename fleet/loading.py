"""Read the records into the plain rows that `fleet.derive` works on."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from django.conf import settings

from fleet.derive.lives import ComponentLayout
from fleet.derive.rows import EventRow, ReadingRow, VehicleRow
from fleet.derive.vehicle import VehicleHistory, derive_vehicle, meter_limits
from fleet.models import Component, Event, Reading, Vehicle


@dataclass(frozen=True)
class FleetRows:
    vehicles: Sequence[VehicleRow]  # by number, so that nothing depends on the order of entry
    readings: Mapping[int, list[ReadingRow]]
    events: Mapping[int, list[EventRow]]

    def derive(self, as_of: int) -> list[VehicleHistory]:
        limits = meter_limits(settings.MAX_DAILY_KM)
        return [
            derive_vehicle(row, self.readings.get(row.id, []), self.events.get(row.id, []), as_of, limits)
            for row in self.vehicles
        ]


def load_rows(vehicle_ids: Collection[int] | None = None) -> FleetRows:
    """The records that are not voided, of these vehicles or of all."""
    chosen = {} if vehicle_ids is None else {"vehicle__in": vehicle_ids}
    readings, events = defaultdict(list), defaultdict(list)
    for vehicle, pk, day, *rest in (
        Reading.objects.filter(voided=False, **chosen)
        .order_by()
        .values_list("vehicle", "pk", "date", "odometer", "unit", "new_meter", "confirmed")
    ):
        readings[vehicle].append(ReadingRow._make((pk, day.toordinal(), *rest)))
    for vehicle, pk, day, *details, cost, downtime in (
        Event.objects.filter(voided=False, **chosen)
        .order_by("pk")
        .values_list(
            *("vehicle", "pk", "date", "component", "component__unit", "position", "kind"),
            *("odometer", "unit", "mode", "cost", "downtime_hours"),
        )
    ):
        amount = None if cost is None else float(cost)
        events[vehicle].append(EventRow._make((pk, day.toordinal(), *details, amount, downtime)))
    vehicles = Vehicle.objects.all() if vehicle_ids is None else Vehicle.objects.filter(pk__in=vehicle_ids)
    return FleetRows(sorted(map(_vehicle_row, vehicles), key=lambda row: row.number), readings, events)


def _vehicle_row(vehicle: Vehicle) -> VehicleRow:
    return VehicleRow(
        id=vehicle.pk,
        number=vehicle.number,
        model=vehicle.model_id,
        depot=vehicle.depot_id,
        in_service=vehicle.in_service.toordinal(),
        retired=vehicle.retired.toordinal() if vehicle.retired else None,
        history_from=max(vehicle.history_from or vehicle.in_service, vehicle.in_service).toordinal(),
        original_parts=vehicle.original_parts,
    )


def load_layout(component: Component) -> ComponentLayout:
    positions = sorted(component.positions.prefetch_related("vehicle_models"), key=lambda each: each.name)
    models = {each.pk: frozenset(model.pk for model in each.vehicle_models.all()) for each in positions}
    return ComponentLayout(component.pk, component.unit, models)
