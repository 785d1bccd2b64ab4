"""Other views of a history: as it stood earlier, and with added vehicles."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import compress

import numpy as np

from .fleet import Fleet, Vehicle
from .inputs import RUNNING, AddedVehicles, History, Lives


def only_vehicles(history: History, chosen: np.ndarray) -> History:
    """`chosen` marks the vehicles to keep."""
    if chosen.all():
        return history
    lives = history.lives.take(chosen[history.lives.vehicle])
    return replace(
        history,
        vehicles=history.fleet.shared(_only, chosen.tobytes()),
        lives=replace(lives, vehicle=(np.cumsum(chosen) - 1)[lives.vehicle]),
    )


def _only(fleet: Fleet, chosen: bytes) -> Fleet:
    return Fleet(compress(fleet, chosen), fleet.as_of)


def as_it_stood(history: History, day: int) -> History:
    """The history at the end of an earlier day, by which all its vehicles were being watched."""
    vehicles, last_usage = history.fleet.shared(_read_until, day)
    lives = history.lives.take(history.lives.start_day <= day)
    running = lives.end_day > day
    lives = replace(
        lives,
        end_day=np.minimum(lives.end_day, day),
        end_usage=np.where(running, np.fmax(last_usage[lives.vehicle], lives.entry_usage), lives.end_usage),
        ending=np.where(running, RUNNING, lives.ending),
    )
    return replace(history, as_of=day, vehicles=vehicles, lives=lives)


def _read_until(fleet: Fleet, day: int) -> tuple[Fleet, np.ndarray]:
    """The fleet on that day, and each vehicle's last usage by then."""
    vehicles = []
    for vehicle in fleet:
        read = np.searchsorted(vehicle.days, day, side="right")
        vehicles.append(replace(vehicle, days=vehicle.days[:read], usage=vehicle.usage[:read]))
    return Fleet(vehicles, day), np.array([v.usage[-1] if len(v.usage) else np.nan for v in vehicles])


def without_meters(history: History, chosen: np.ndarray) -> History:
    """The `chosen` vehicles lose their usage, so that their parts' ages are estimated from the dates."""
    if not chosen.any():
        return history
    nothing, blank = np.empty(0), chosen[history.lives.vehicle]
    vehicles = [
        replace(vehicle, days=nothing, usage=nothing) if unread else vehicle
        for vehicle, unread in zip(history.vehicles, chosen, strict=True)
    ]
    columns = ("start_usage", "entry_usage", "end_usage")
    usage = {name: np.where(blank, np.nan, getattr(history.lives, name)) for name in columns}
    return replace(history, vehicles=vehicles, lives=replace(history.lives, **usage))


def with_added(history: History, additions: Sequence[AddedVehicles]) -> History:
    for added in additions:
        day = max(added.in_service, history.as_of)
        vehicle = Vehicle(added.model, added.depot, day, day, None, np.empty(0), np.empty(0))
        positions = _positions(history, added.model) if added.positions is None else added.positions
        owner = len(history.vehicles) + np.repeat(np.arange(added.count), positions)
        slot = history.lives.slot.max(initial=0) + 1 + np.arange(len(owner))
        new = (owner, slot, day, history.as_of, 0.0, 0.0, 0.0, RUNNING, True)
        columns = (
            np.concatenate([getattr(history.lives, field.name), np.full(len(owner), values)])
            for field, values in zip(fields(Lives), new, strict=True)
        )
        history = replace(
            history, vehicles=[*history.vehicles, *[vehicle] * added.count], lives=Lives(*columns)
        )
    return history


def _positions(history: History, model: int) -> int:
    of_model = np.array([vehicle.model == model for vehicle in history.vehicles], dtype=bool)
    one_row_a_slot = np.unique(history.lives.slot, return_index=True)[1]
    slots = np.bincount(history.lives.vehicle[one_row_a_slot], minlength=len(of_model))
    return int(slots[of_model].max(initial=1))
