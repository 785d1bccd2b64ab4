"""What takes a part off: failure, a planned change by age, or a cause that has nothing to do with age."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..special import Floats

FAILED, PLANNED, AGELESS, STAYED = range(4)
MAX_HAZARD = 1e100  # keeps a steep life within floating point


class Wear(NamedTuple):
    """A Weibull law that only the share `reach` of the parts is subject to."""

    shape: float
    scale: float
    reach: float = 1.0

    def cumulative(self, age: Floats) -> Floats:
        power = self._power(age)
        return power if self.reach == 1 else -np.log1p(self.reach * np.expm1(-power))

    def hazard(self, age: Floats) -> Floats:
        """The hazard at ages above 0."""
        power = self._power(age)
        if self.reach == 1:
            return self.shape * power / age
        subject = self.reach * np.exp(-power)
        return self.shape * power / age * subject / (1 - self.reach + subject)

    def _power(self, age: Floats) -> Floats:
        return np.minimum(age / self.scale, MAX_HAZARD ** (1 / max(self.shape, 1))) ** self.shape


@dataclass(frozen=True, eq=False)
class Removal:
    """Competing risks. Each cause has a `steady` hazard, and some have `wear` on top of it."""

    wear: dict[int, Wear]
    steady: Floats  # for each cause

    def cumulative(self, age: Floats) -> Floats:
        """The cumulative hazard of all causes together."""
        total = self.steady.sum() * age
        for wear in self.wear.values():
            total += wear.cumulative(age)
        return total

    def hazard(self, age: Floats, cause: np.ndarray) -> Floats:
        """The hazard of each row's cause, at ages [row, ...] above 0."""
        hazard = np.zeros_like(age) + self.steady[cause].reshape(-1, *[1] * (age.ndim - 1))
        for own, wear in self.wear.items():
            hazard[cause == own] += wear.hazard(age[cause == own])
        return hazard

    def mean_hazard(self, edges: Floats, cause: np.ndarray) -> Floats:
        """The mean hazard of each row's cause between its even `edges` [row, edge]."""
        hazard = np.zeros_like(edges[:, 1:]) + self.steady[cause, None]
        for own, wear in self.wear.items():
            ages = edges[cause == own]
            hazard[cause == own] += np.diff(wear.cumulative(ages)) / (ages[:, 1:2] - ages[:, :1])
        return hazard

    def age_at(self, cumulative: float) -> float:
        """Roughly the age at which the cumulative hazard reaches that value."""
        ages = cumulative / self.steady.sum() * np.geomspace(1e-18, 1, 900)
        return float(np.interp(cumulative, self.cumulative(ages), ages))
