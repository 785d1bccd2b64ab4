"""Hand a component's records to the forecasting mathematics."""

from datetime import date
from typing import NamedTuple

import numpy as np

from fleet.models import Component
from fleet.snapshot import ComponentRecords
from fleet.units import BASE_UNITS_PER, METER_OF, Meter
from forecasting.demand import History, Lives, Policy, Vehicle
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
    carrying = set(lives.vehicle.tolist())
    vehicles = [each for each in records.snapshot.vehicles if each.row.id in carrying]
    # Numbered as they first appear among the vehicles, whose order does not depend on database ids.
    depots = _numbered([each.row.depot for each in vehicles])
    models = _numbered([each.row.model for each in vehicles])
    places = _numbered([each.row.id for each in vehicles])
    slots = _numbered(pairs := list(zip(lives.vehicle.tolist(), lives.position.tolist(), strict=True)))
    history = History(
        as_of=records.as_of.toordinal(),
        vehicles=[
            Vehicle(
                model=models[each.row.model],
                depot=depots[each.row.depot],
                in_service=each.row.in_service,
                history_from=each.row.history_from,
                retired=each.row.retired,
                days=each.timeline(METER_OF[unit]).days,
                usage=each.timeline(METER_OF[unit]).usage / BASE_UNITS_PER[unit],
            )
            for each in vehicles
        ],
        lives=Lives(
            vehicle=np.array([places[vehicle] for vehicle, _ in pairs], dtype=int),
            slot=np.array([slots[pair] for pair in pairs], dtype=int),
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
    return Indexed(history, list(depots), list(models), list(places))


def _numbered(keys: list) -> dict:
    return {key: index for index, key in enumerate(dict.fromkeys(keys))}
