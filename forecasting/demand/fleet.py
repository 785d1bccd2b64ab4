"""The vehicles that carry a component, as a list and as parallel arrays."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from reliability.stats import InputError

T = TypeVar("T")

NEVER = 4_000_000  # later than any date


@dataclass(frozen=True, eq=False)
class Vehicle:
    """A vehicle and its trusted meter points. It may arrive or retire after the history's last day."""

    model: int
    depot: int
    in_service: int
    history_from: int
    retired: int | None
    days: np.ndarray
    usage: np.ndarray


class Fleet(Sequence[Vehicle]):
    """Vehicles as known at the end of day `as_of`. Histories that share one predict its usage only once."""

    def __init__(self, vehicles: Iterable[Vehicle], as_of: int) -> None:
        self._vehicles, self.as_of = tuple(vehicles), as_of
        self._shared: dict[Hashable, Any] = {}
        for index, vehicle in enumerate(self._vehicles):
            if len(vehicle.days) != len(vehicle.usage):
                raise InputError(f"Vehicle {index} needs one usage value for each of its days.")
        rows = [
            (v.model, v.depot, v.in_service, v.history_from, NEVER if v.retired is None else v.retired)
            for v in self._vehicles
        ]
        columns = np.array(rows, dtype=np.int64).reshape(-1, 5).T
        model, self.depot, self.in_service, self.history_from, self.retired = columns
        self.model = np.unique(model, return_inverse=True)[1]  # renumbered from 0

    def __len__(self) -> int:
        return len(self._vehicles)

    def __getitem__(self, index: Any) -> Any:
        return self._vehicles[index]

    def __iter__(self) -> Iterator[Vehicle]:
        return iter(self._vehicles)

    def shared(self, build: Callable[..., T], *arguments: Hashable) -> T:
        """`build(self, *arguments)`, worked out once for all the components that these vehicles carry."""
        if (build, arguments) not in self._shared:
            self._shared[build, arguments] = build(self, *arguments)
        return self._shared[build, arguments]

    @property
    def models(self) -> int:
        return int(self.model.max(initial=0)) + 1

    @property
    def opened(self) -> int:
        """The first day of any vehicle's history."""
        return int(self.history_from.min()) if len(self) else self.as_of

    @property
    def in_use(self) -> np.ndarray:
        return (self.in_service <= self.as_of) & (self.retired > self.as_of)

    @property
    def arrives_in(self) -> np.ndarray:
        return np.maximum(self.in_service - self.as_of, 0)

    @property
    def leaves_in(self) -> np.ndarray:
        return np.maximum(self.retired - self.as_of, 0)
