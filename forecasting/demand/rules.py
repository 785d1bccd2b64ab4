"""Everything that takes a part off a vehicle: failure, the workshop's habit or an adopted interval."""

from dataclasses import dataclass

import numpy as np

from .failures import Failures
from .habit import Habit
from .inputs import Policy


@dataclass(frozen=True, eq=False)
class Rules:
    failures: Failures
    habit: Habit | None
    policy: Policy | None

    @property
    def usage_limit(self) -> float:
        return self.policy.usage if self.policy and self.policy.usage else np.inf

    @property
    def day_limit(self) -> float:
        return self.policy.days if self.policy and self.policy.days else np.inf

    @property
    def plans_changes(self) -> bool:
        return bool(self.habit) or min(self.usage_limit, self.day_limit) < np.inf

    def planned_by_calendar(self, typical_rate: float) -> bool:
        """Whether days rather than usage bring most of the planned changes."""
        if self.habit:
            return self.habit.by_days and self.habit.typical_age is not None
        return self.day_limit < self.usage_limit / max(typical_rate, 1e-12)

    def failure_hazard(self, usage: np.ndarray, level: np.ndarray) -> np.ndarray:
        """Cumulative, for ages [part, k] and a log level for each part."""
        return self.failures.base.at(usage) * np.exp(level)[:, None]

    def habit_hazard(self, usage: np.ndarray, days: np.ndarray, model: np.ndarray) -> np.ndarray | float:
        if not self.habit:
            return 0.0
        return self.habit.hazard.at(days if self.habit.by_days else usage, model[:, None])
