"""What a way of replacing parts comes to in a year, for the fleet in service, in the long run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleet.derive.lives import Ending, PartLives
from reliability.planning.intervals.figures import Figure
from reliability.planning.policies import RUN_TO_FAILURE, Policy
from reliability.stats import Distribution, LifeData, kaplan_meier

DAYS_A_YEAR = 365.25


class Replacements(NamedTuple):
    failures: float
    planned: float

    def priced(self, figures: Mapping[str, Figure]) -> dict[str, float | None]:
        def total(measure: str) -> float | None:
            planned, failure = figures[f"preventive_{measure}"].value, figures[f"failure_{measure}"].value
            if planned is None or failure is None:
                return None
            return planned * self.planned + failure * self.failures

        return {**self._asdict(), "cost": total("cost"), "downtime_hours": total("hours")}


@dataclass(frozen=True)
class Year:
    life: Distribution
    paces: np.ndarray  # usage a day of each slot that is moving

    def under(self, policy: Policy) -> Replacements:
        usage, days = policy.limits()
        # A limit in days is another age on every vehicle.
        ages, slot = np.unique(np.minimum(usage, days * self.paces), return_inverse=True)
        cycles = DAYS_A_YEAR * np.bincount(slot, self.paces) / self.life.restricted_mean(ages)
        return Replacements(float(cycles @ self.life.cdf(ages)), float(cycles @ self.life.reliability(ages)))

    def as_recorded(self, lives: PartLives) -> Replacements:
        """Under the workshop's habit: the ages at which it has chosen to replace parts that still worked."""
        lives = lives.fittable()
        planned = lives.ending == Ending.PREVENTIVE
        if not planned.any():
            return self.under(RUN_TO_FAILURE)
        habit = kaplan_meier(LifeData(lives.time, planned, entry=lives.entry))
        ages, shares = np.r_[habit.time, np.inf], -np.diff(np.r_[1, habit.reliability, 0])
        cycles = DAYS_A_YEAR * self.paces.sum() / (shares @ self.life.restricted_mean(ages))
        failing = shares @ self.life.cdf(ages)
        return Replacements(float(cycles * failing), float(cycles * (1 - failing)))
