"""Repairable systems: the mean cumulative function, the power-law (Crow-AMSAA) trend, and availability."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .bounds import Bounds, normal_critical_value, one_parameter_bounds, poisson_limits
from .data import LifeData, ages, column, require_rows
from .errors import InputError, NoFit, require_fraction
from .families.weibull import Weibull
from .fitting import fit
from .special import Floats

MIN_REPAIRS = 3
MAX_STEPS = 500
SYSTEMS_AT_ONCE = 500
TRENDS = {
    "worsening": "Repairs come more often as these systems age",
    "improving": "Repairs come less often as these systems age",
    "none": "The rate of repairs shows no clear trend with age",
}


@dataclass(frozen=True, init=False, eq=False)
class RepairHistory:
    """One system, watched from the age `entry` to the age `end`, and its age at each repair."""

    repairs: Floats
    end: float
    entry: float

    def __init__(self, repairs: ArrayLike, end: float, entry: float = 0.0) -> None:
        if not 0 <= entry <= end < np.inf:
            raise InputError(
                f"A system must be watched from an age of 0 or more to a later one, not {entry} to {end}."
            )
        given = np.empty(0)
        if np.size(repairs):  # most parts of a large fleet have none
            given = ages("repair age", repairs)
            within = (given >= entry) & (given <= end)
            require_rows(within, f"A repair must lie between the ages {entry} and {end}.")
            given = np.sort(given)
        given.flags.writeable = False
        vars(self).update(repairs=given, end=float(end), entry=float(entry))


@dataclass(frozen=True, eq=False)
class MeanCumulative:
    """The mean number of repairs of a system up to each `time`, counted over the ages that were watched."""

    time: Floats
    mean: Floats
    lower: Floats
    upper: Floats
    at_risk: Floats


@dataclass(frozen=True)
class RepairTrend:
    """A power-law trend: one system is expected to have (t / scale) ** shape repairs by the age t."""

    status: str
    message: str
    repairs: int
    trend: str = "unknown"  # or a key of TRENDS
    shape: Bounds | None = None
    scale: float | None = None

    def expected(self, t: ArrayLike) -> Floats:
        return self._power_law().cumulative_hazard(t)

    def intensity(self, t: ArrayLike) -> Floats:
        """Repairs for each unit of age; its inverse is the MTBF at that age."""
        return self._power_law().hazard(t)

    def _power_law(self) -> Weibull:
        if self.shape is None or self.scale is None:
            raise NoFit(self.status, self.message)
        return Weibull(self.shape.estimate, self.scale)


def _spells(systems: Sequence[RepairHistory]) -> LifeData:
    """Each stretch between repairs as a life with late entry, which has the same likelihood."""
    time = [age for system in systems for age in (*system.repairs.tolist(), system.end)]
    entry = [age for system in systems for age in (system.entry, *system.repairs.tolist())]
    failed = [place < system.repairs.size for system in systems for place in range(system.repairs.size + 1)]
    return LifeData(time, failed, entry)


def crow_amsaa(systems: Sequence[RepairHistory], confidence: float = 0.9) -> RepairTrend:
    """Fit the power-law (Crow-AMSAA) model, and say whether repairs come more often with age."""
    require_fraction("confidence", confidence)
    spells = _spells(systems)
    repairs = spells.failures
    if repairs < MIN_REPAIRS:
        return RepairTrend("too_few_repairs", f"A trend needs at least {MIN_REPAIRS} repairs.", repairs)
    power_law = fit(spells)
    if not power_law.ok:
        cause = (
            "a repair is at age 0"
            if power_law.status == "failure_at_zero"
            else "they bunch at one end of the watch"
        )
        return RepairTrend(
            power_law.status, f"No power law fits these repairs: {cause}. Check their ages.", repairs
        )
    shape = one_parameter_bounds(power_law, "shape", spells, confidence)
    trend = "worsening" if (shape.lower or 0) > 1 else "improving" if (shape.upper or 1) < 1 else "none"
    message = f"{TRENDS[trend]} (power {shape.estimate:.2f}, from {repairs:,} repairs)."
    return RepairTrend("ok", message, repairs, trend, shape, power_law.params["scale"])


def mean_cumulative_function(systems: Sequence[RepairHistory], confidence: float = 0.9) -> MeanCumulative:
    """Nelson's estimate of the mean cumulative function, at no more than 500 of its steps.

    The variance is Lawless and Nadeau's, which allows for systems that differ. It is never taken below the
    Poisson variance, since with few systems it can be near 0 by chance.
    """
    z = normal_critical_value(confidence)
    time, repairs = np.unique([age for system in systems for age in system.repairs], return_counts=True)
    first, last = _spans(systems, time)
    edges = [np.bincount(side, minlength=time.size + 1) for side in (first, last)]
    at_risk = np.cumsum(edges[0] - edges[1], dtype=float)[:-1]
    poisson = np.append(0, np.cumsum(repairs / at_risk**2))
    shown = np.linspace(0, time.size - 1, min(time.size, MAX_STEPS)).round().astype(int)
    robust = np.zeros(shown.size)
    for start in range(0, len(systems), SYSTEMS_AT_ONCE):
        block = slice(start, start + SYSTEMS_AT_ONCE)
        since, until = first[block, None], last[block, None]
        residuals = poisson[since] - poisson[np.clip(shown + 1, since, until)]
        for residual, system in zip(residuals, systems[block], strict=True):
            if system.repairs.size:
                places = np.searchsorted(time, system.repairs)
                residual += np.append(0, np.cumsum(1 / at_risk[places]))[places.searchsorted(shown, "right")]
        robust += (residuals**2).sum(axis=0)
    mean = np.cumsum(repairs / at_risk)[shown]
    factor = np.exp(z * np.sqrt(np.maximum(robust, poisson[shown + 1])) / mean)
    return MeanCumulative(time[shown], mean, mean / factor, mean * factor, at_risk[shown])


def _spans(systems: Sequence[RepairHistory], time: Floats) -> tuple[np.ndarray, np.ndarray]:
    """For each system, the start and end of the slice of `time` over which it was watched.

    The age of a late entry counts only if the system was repaired at that age.
    """
    entry = np.array([system.entry for system in systems])
    at_entry = (entry == 0) | (entry == [each.repairs[0] if each.repairs.size else -1 for each in systems])
    first = np.where(at_entry, time.searchsorted(entry, "left"), time.searchsorted(entry, "right"))
    return first, time.searchsorted([system.end for system in systems], "right")


@dataclass(frozen=True)
class Availability:
    """MTBF, MTTR and availability. A figure is None where the records cannot give it.

    The bounds of the MTBF assume a constant failure rate.
    """

    mtbf: float | None
    mtbf_lower: float
    mtbf_upper: float | None
    mttr: float | None
    availability: float | None
    failures: int
    timed_failures: int  # those with a recorded downtime


def availability(operating_time: float, downtimes: ArrayLike, confidence: float = 0.9) -> Availability:
    """Compute MTBF / (MTBF + MTTR), as in the injection-pump study.

    `downtimes` has one value for each failure, None if unrecorded, in the unit of `operating_time`.
    """
    if not 0 <= operating_time < math.inf:
        raise InputError(f"The operating time must be a finite number, 0 or more, not {operating_time}.")
    down = column("downtime", downtimes)
    require_rows(~((down < 0) | np.isinf(down)), "A downtime must be a finite number, 0 or more.")
    timed = down[~np.isnan(down)]
    mtbf = operating_time / down.size if down.size else None
    mttr = float(timed.mean()) if timed.size else None
    fewest, most = poisson_limits(down.size, confidence)
    return Availability(
        mtbf=mtbf,
        mtbf_lower=operating_time / most,
        mtbf_upper=operating_time / fewest if fewest else None,
        mttr=mttr,
        availability=mtbf / (mtbf + mttr) if mtbf and mttr is not None else None,
        failures=down.size,
        timed_failures=timed.size,
    )
