"""Test whether a group of a fleet's lives fails sooner or later than the rest.

Lives on one vehicle are not independent. So the variance allows for parts that fail on the same day, and for
the differences between vehicles, and a difference must hold without the vehicle that adds most to it.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..bounds import normal_critical_value
from ..covariates import Mask
from ..data import LifeData
from ..special import Floats
from .hazards import AgeBands, Cells, Codes, Hazards

CONFIDENCE = 0.9
MIN_LIFE_RATIO = 1.1  # a smaller difference does not matter, however sure it is
MAX_ERROR = 1.0  # of a log failure rate; one failure gives about this
CONFIRMING_Z = 2.0  # for the checks on a difference that has already passed the strict test


@dataclass(frozen=True, eq=False)
class FleetLives:
    """A fleet's lives, one a row, each with its vehicle (numbered from 0) and its first and last day."""

    data: LifeData
    vehicle: Codes
    start_day: Codes
    end_day: Codes
    today: int

    def by_vehicle(self, values: Floats | Mask) -> Floats:
        return np.bincount(self.vehicle, values).astype(float)

    @cached_property
    def clumping(self) -> float:
        """How many parts fail on the same vehicle and day as a typical failure. They count as one."""
        failed = self.data.failed
        jobs = self.vehicle[failed] * (self.today + 1) + self.end_day[failed]
        sizes = np.unique(jobs, return_counts=True)[1]
        return float(sizes @ sizes / sizes.sum())


class Effect(NamedTuple):
    """How long a group's parts last, as a multiple of the others' life, with 90% bounds."""

    ratio: float
    lower: float
    upper: float
    vague: bool  # the records say little: one side has hardly failed, or the group coincides with another

    @classmethod
    def of(cls, log_rate: float, error: float, shape: float) -> "Effect":
        reach = normal_critical_value(CONFIDENCE) * error
        ratio, lower, upper = np.exp(
            np.clip(-(log_rate + np.array([0, reach, -reach])) / shape, -50, 50)
        ).tolist()
        return cls(ratio, lower, upper, bool(error > MAX_ERROR))


class Trial(NamedTuple):
    """One group against the rest."""

    group: Mask
    before: Hazards
    after: Hazards  # with a rate for the group
    log_rate: float
    error: float
    z: float  # the signed root of the likelihood ratio, allowing for the vehicles
    p_value: float
    effect: Effect


@dataclass(frozen=True, eq=False)
class GroupTests:
    """The tests, given how much like vehicles differ: the variance of their log failure rates."""

    lives: FleetLives
    vehicle_variance: float = 0.0
    degrees_of_freedom: float = math.inf  # of that variance

    @classmethod
    def of(cls, lives: FleetLives, model: Hazards, vehicle_terms: int) -> "GroupTests":
        """Estimate that variance by moments. The model has `vehicle_terms` rates for whole vehicles."""
        bands = model.cells.bands
        seen, expected = lives.by_vehicle(bands.failed), lives.by_vehicle(model.expected * bands.counted)
        vehicles = int(np.count_nonzero(expected))
        freedom = max(vehicles - vehicle_terms, 1)
        excess = np.sum((seen - expected) ** 2) * vehicles / freedom - lives.clumping * expected.sum()
        return cls(lives, max(float(excess / (expected @ expected)), 0), freedom)

    def trial(self, before: Hazards, group: Mask) -> Trial:
        after = before.with_group(group)
        log_rate, variance = float(after.peak.theta[-1]), float(after.covariance[-1, -1])
        inflation, freedom = self.lives.clumping, math.inf
        if self.vehicle_variance:
            extra = (
                self.vehicle_variance * float(np.sum(self.lives.by_vehicle(after.leverage()) ** 2)) / variance
            )
            inflation += extra
            freedom = self.degrees_of_freedom * (inflation / max(extra, 1e-6)) ** 2  # Satterthwaite's
        z = math.sqrt(max(2 * (after.peak.loglik - before.peak.loglik), 0) / inflation)
        p_value = 2 * float(special.stdtr(min(freedom, 1e6), -z))
        error = math.sqrt(variance * inflation)
        effect = Effect.of(log_rate, error, before.cells.bands.shape)
        return Trial(group, before, after, log_rate, error, math.copysign(z, log_rate), p_value, effect)

    def convinces(self, trial: Trial, significance: float) -> bool:
        """Whether the difference is beyond chance, large enough to matter, and not one vehicle's doing."""
        matters = abs(math.log(trial.effect.ratio)) >= math.log(MIN_LIFE_RATIO)
        return trial.p_value < significance and matters and self._holds_without_one_vehicle(trial)

    def _holds_without_one_vehicle(self, trial: Trial) -> bool:
        bands, expected = trial.before.cells.bands, trial.before.expected
        surplus = (bands.failed - expected) * bands.counted
        side = trial.group - np.average(trial.group, weights=expected * bands.counted)
        culprit = self.lives.by_vehicle(trial.z * side * surplus).argmax()
        others = bands.counted & (self.lives.vehicle != culprit)
        if not (others & bands.failed).any():
            return False
        cells = Cells(AgeBands(bands.data, others, bands.shape), [trial.after.cells.of_life])
        again = self.trial(cells.fit(trial.before.terms, trial.before.peak.theta), trial.group)
        return again.z * math.copysign(1, trial.z) >= CONFIRMING_Z
