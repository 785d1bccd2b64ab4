"""Vehicles and their replacements as columns, so that lives need no loop over a large fleet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleet.derive.vehicle import VehicleHistory
from fleet.units import Meter

NEVER = 10**7


class Replacements(NamedTuple):
    vehicle: np.ndarray  # its place in the table
    event: np.ndarray
    position: np.ndarray
    day: np.ndarray
    failure: np.ndarray
    usage: np.ndarray  # on the component's meter, in base units


@dataclass(frozen=True)
class FleetTable:
    id: np.ndarray
    model: np.ndarray
    in_service: np.ndarray
    history_from: np.ndarray
    retired: np.ndarray  # NEVER where no date is set
    has_original_parts: np.ndarray
    watched_usage: Mapping[Meter, np.ndarray]  # [vehicle, (when its history starts, last known)]
    _owners: np.ndarray
    _replacements: np.ndarray

    @classmethod
    def of(cls, vehicles: Sequence[VehicleHistory]) -> "FleetTable":
        rows = [
            (v.row.id, v.row.model, v.row.in_service, v.row.history_from, v.row.retired or NEVER)
            for v in vehicles
        ]
        pk, model, in_service, history_from, retired = np.array(rows, dtype=np.int64).reshape(-1, 5).T
        watched = {meter: [each.watched_usage[meter] for each in vehicles] for meter in Meter}
        counts = np.array([len(each.replacements) for each in vehicles], dtype=np.int64)
        return cls(
            id=pk,
            model=model,
            in_service=in_service,
            history_from=history_from,
            retired=retired,
            has_original_parts=np.array([each.has_original_parts for each in vehicles], dtype=bool),
            watched_usage={meter: np.array(usage).reshape(-1, 2) for meter, usage in watched.items()},
            _owners=np.repeat(np.arange(len(vehicles)), counts),
            _replacements=np.concatenate([np.empty((0, 6)), *(each.replacements for each in vehicles)]),
        )

    def places_of(self, vehicle_ids: np.ndarray) -> np.ndarray:
        by_id = np.argsort(self.id)
        return by_id[np.searchsorted(self.id[by_id], vehicle_ids)]

    def replacements(self, component_id: int) -> Replacements:
        chosen = self._replacements[:, 0] == component_id
        rows = self._replacements[chosen]
        event, position, day, failure = rows[:, 1:5].astype(np.int64).T
        return Replacements(self._owners[chosen], event, position, day, failure > 0, rows[:, 5])
