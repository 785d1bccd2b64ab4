"""Each subsystem's failures on one vehicle model, and the usage in which they happened, after run-in."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypedDict

from fleet.derive.rows import EventKind
from fleet.derive.vehicle import VehicleHistory
from fleet.models import Component
from fleet.snapshot import Snapshot
from fleet.units import BASE_UNITS_PER, METER_OF, Meter
from reliability.planning.models import AllocationTarget

_FAILURES = (EventKind.FAILURE.value, EventKind.REPAIR.value)


class Observed(TypedDict):
    usage: float
    vehicles: int  # those that add to the usage
    unread: int  # those left out for want of readings
    failures: dict[str, int]  # by subsystem
    unassigned: list[str]  # components that stand for themselves, having no subsystem


class _Watch(NamedTuple):
    vehicle: VehicleHistory
    start: float
    end: float


def nothing_observed() -> Observed:
    return Observed(usage=0, vehicles=0, unread=0, failures={}, unassigned=[])


def observe(target: AllocationTarget, snapshot: Snapshot) -> Observed:
    meter, factor, today = METER_OF[target.unit], BASE_UNITS_PER[target.unit], snapshot.as_of.toordinal()
    model = target.vehicle_model_id
    vehicles = [
        each for each in snapshot.vehicles if each.row.model == model and each.row.in_service <= today
    ]
    watches = list(_watches(vehicles, meter, target.run_in * factor, today))
    by_component = Counter(component for watch in watches for component in _failed_components(watch, meter))
    failures: Counter[str] = Counter()
    unassigned = []
    for component in Component.objects.select_related("subsystem").prefetch_related(
        "positions__vehicle_models"
    ):
        if component.pk in by_component or any(each.is_on(model) for each in component.positions.all()):
            failures[(component.subsystem or component).name] += by_component[component.pk]
            unassigned += [] if component.subsystem else [component.name]
    return Observed(
        usage=sum(watch.end - watch.start for watch in watches) / factor,
        vehicles=len(watches),
        unread=sum(not len(each.timeline(meter)) for each in vehicles),
        failures=dict(failures),
        unassigned=unassigned,
    )


def _watches(vehicles: Sequence[VehicleHistory], meter: Meter, run_in: float, today: int) -> Iterator[_Watch]:
    """From the end of run-in, or the start of complete records, to the last known meter value."""
    for vehicle in vehicles:
        row, timeline = vehicle.row, vehicle.timeline(meter)
        start = max(run_in, timeline.known_at(row.history_from))
        end = timeline.known_at(min(row.retired or today, today))
        if end > start:
            yield _Watch(vehicle, start, end)


def _failed_components(watch: _Watch, meter: Meter) -> Iterator[int]:
    vehicle, start, end = watch
    history_from = vehicle.row.history_from
    for component, events in vehicle.events.items():
        for event in events:
            counts = event.kind in _FAILURES and event.day >= history_from
            if counts and start < vehicle.usage_at(event, meter) <= end:
                yield component
