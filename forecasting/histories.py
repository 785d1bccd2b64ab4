"""Hand a component's records to the forecasting mathematics."""

from datetime import date
from typing import NamedTuple

import numpy as np

from fleet.models import Component
from fleet.snapshot import ComponentRecords, Snapshot
from fleet.units import BASE_UNITS_PER, METER_OF, Meter
from forecasting.demand import Fleet, History, Lives, Policy, Vehicle
from reliability.planning.policies import adopted_policy


class Indexed(NamedTuple):
    """A history, and the database id behind each of its indexes."""

    history: History
    depots: list[int | None]
    models: list[int]
    vehicles: list[int]


def policy_in_force(component: Component, day: date) -> Policy | None:
    adopted = adopted_policy(component, day)
    return Policy(adopted.usage, adopted.days) if adopted else None


def component_history(records: ComponentRecords) -> Indexed:
    """Of the vehicles that have the component."""
    lives, unit = records.lives, records.component.unit
    # Rows come slot by slot, and in the order of the snapshot's vehicles.
    new_vehicle = np.diff(lives.vehicle, prepend=-1) != 0
    new_slot = new_vehicle | (np.diff(lives.position, prepend=-1) != 0)
    vehicle_ids = lives.vehicle[new_vehicle].tolist()
    vehicles, depots, models = records.snapshot.shared(_vehicles, unit, tuple(vehicle_ids))
    history = History(
        as_of=records.as_of.toordinal(),
        vehicles=vehicles,
        lives=Lives(
            vehicle=np.cumsum(new_vehicle) - 1,
            slot=np.cumsum(new_slot) - 1,
            start_day=lives.start_day,
            end_day=lives.end_day,
            start_usage=lives.start_usage,
            entry_usage=lives.entry_usage,
            end_usage=lives.end_usage,
            ending=lives.ending,
            first=lives.first,
        ),
        depots=max(len(depots), 1),
        by_calendar=METER_OF[unit] is Meter.CALENDAR,
        component=records.component.name,
    )
    return Indexed(history, list(depots), list(models), vehicle_ids)


def _vehicles(snapshot: Snapshot, unit: str, ids: tuple[int, ...]) -> tuple[Fleet, dict, dict]:
    carrying, meter, size = set(ids), METER_OF[unit], BASE_UNITS_PER[unit]
    chosen = [each for each in snapshot.vehicles if each.row.id in carrying]
    # Numbered as they first appear among the vehicles, whose order does not depend on database ids.
    depots = _numbered([each.row.depot for each in chosen])
    models = _numbered([each.row.model for each in chosen])
    vehicles = [
        Vehicle(
            model=models[each.row.model],
            depot=depots[each.row.depot],
            in_service=each.row.in_service,
            history_from=each.row.history_from,
            retired=each.row.retired,
            days=each.timeline(meter).days,
            usage=each.timeline(meter).usage if size == 1 else each.timeline(meter).usage / size,
        )
        for each in chosen
    ]
    return Fleet(vehicles, snapshot.as_of.toordinal()), depots, models


def _numbered(keys: list) -> dict:
    return {key: index for index, key in enumerate(dict.fromkeys(keys))}
