"""The criteria by which a maintenance interval is chosen.

The three that have an optimum share one form: `loss` is the money or downtime per unit of age to minimise,
and `value` is the figure that a planner sees for that loss. Cost and availability use the age-replacement
model, (preventive · R(T) + failure · F(T)) / ∫₀ᵀ R.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reliability.stats import Distribution
from reliability.stats.errors import require_fraction, require_not_negative, require_positive
from reliability.stats.special import Floats


@dataclass(frozen=True)
class CostCriterion:
    """Least cost per unit of age, replacing at the interval or at failure, whichever comes first."""

    name: ClassVar[str] = "cost"
    preventive_cost: float
    failure_cost: float

    def __post_init__(self) -> None:
        require_positive("preventive cost", self.preventive_cost)
        require_positive("failure cost", self.failure_cost)

    @property
    def outlays(self) -> tuple[float, float]:
        """The cost of one preventive replacement and of one failure."""
        return self.preventive_cost, self.failure_cost

    def loss(self, life: Distribution, interval: Floats) -> Floats:
        return _age_replacement_loss(life, interval, *self.outlays)

    def value(self, loss: float) -> float:
        return loss


@dataclass(frozen=True)
class AvailabilityCriterion:
    """Highest availability. Times are in the unit of the life; `idle_ratio` is idle per working time."""

    name: ClassVar[str] = "availability"
    preventive_time: float
    corrective_time: float
    idle_ratio: float = 0

    def __post_init__(self) -> None:
        require_positive("preventive time", self.preventive_time)
        require_positive("corrective time", self.corrective_time)
        require_not_negative("idle ratio", self.idle_ratio)

    @property
    def outlays(self) -> tuple[float, float]:
        """The downtime of one preventive replacement and of one failure."""
        return self.preventive_time, self.corrective_time

    def loss(self, life: Distribution, interval: Floats) -> Floats:
        return _age_replacement_loss(life, interval, *self.outlays)

    def value(self, loss: float) -> float:
        return _share_of_time_up(loss, self.idle_ratio)


@dataclass(frozen=True)
class ReadinessCriterion:
    """Highest readiness, by the formula of the pump study (doi:10.5937/engtoday2400014B).

    With the interval T, preventive time p, idle ratio c, corrective factor k and n = F(T) / R(T), readiness
    is (1 + c) T / ((1 + c) T + p + k p n²).
    """

    name: ClassVar[str] = "readiness"
    preventive_time: float
    corrective_factor: float
    idle_ratio: float

    def __post_init__(self) -> None:
        require_positive("preventive time", self.preventive_time)
        require_positive("corrective factor", self.corrective_factor)
        require_not_negative("idle ratio", self.idle_ratio)

    def loss(self, life: Distribution, interval: Floats) -> Floats:
        failure_odds = np.expm1(life.cumulative_hazard(interval))  # F / R, exact in both tails
        return self.preventive_time * (1 + self.corrective_factor * failure_odds**2) / interval

    def value(self, loss: float) -> float:
        return _share_of_time_up(loss, self.idle_ratio)


@dataclass(frozen=True)
class ReliabilityCriterion:
    """The longest interval that a new part survives with the required probability."""

    name: ClassVar[str] = "reliability"
    reliability: float

    def __post_init__(self) -> None:
        require_fraction("required reliability", self.reliability)


ReplacementCriterion = CostCriterion | AvailabilityCriterion
LossCriterion = ReplacementCriterion | ReadinessCriterion
Criterion = LossCriterion | ReliabilityCriterion


def run_to_failure_loss(life: Distribution, criterion: ReplacementCriterion) -> float:
    """The cost or downtime per unit of age with no preventive replacement."""
    # Not life.mean(): a normal life's mean counts negative ages, which the formula for an interval does not.
    return criterion.outlays[1] / float(life.restricted_mean(np.inf))


def _age_replacement_loss(life: Distribution, interval: Floats, preventive: float, failure: float) -> Floats:
    return (preventive + (failure - preventive) * life.cdf(interval)) / life.restricted_mean(interval)


def _share_of_time_up(downtime_rate: float, idle_ratio: float) -> float:
    return (1 + idle_ratio) / (1 + idle_ratio + downtime_rate)
