"""What a forecast answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np


@dataclass(frozen=True)
class Demand:
    """Parts needed in a period that starts in `month`. `lower` to `upper` is the 90% predictive range."""

    month: date
    partial: bool
    expected: float
    failures: float
    planned: float
    lower: int
    upper: int
    expected_by_depot: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Forecast:
    """Unless `status` is "ok", every figure is zero and `explanation` says what is missing."""

    status: str  # ok, no_history, no_vehicles
    method: str  # renewal, blend, history, none
    explanation: str
    warnings: tuple[str, ...]
    stale_vehicles: tuple[int, ...]
    months: tuple[Demand, ...]
    year: Demand
    draws: Mapping[int, np.ndarray]  # horizon in days -> [depot, draw]
    expected_within: Mapping[int, np.ndarray]  # horizon in days -> [depot]
