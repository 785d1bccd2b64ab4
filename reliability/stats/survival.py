"""The Kaplan–Meier and Turnbull estimates of reliability, which assume no family."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .bounds import normal_critical_value
from .data import LifeData
from .special import Floats

TURNBULL_ROUNDS = 2000


class RiskTable(NamedTuple):
    time: Floats
    failures: Floats
    at_risk: Floats


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """The reliability just after each `time`, among parts that reached the age `start`.

    For interval data the method is "turnbull": the counts are expected ones, and there are no bounds.
    """

    time: Floats
    reliability: Floats
    lower: Floats | None
    upper: Floats | None
    at_risk: Floats
    failures: Floats
    start: float
    method: str


def kaplan_meier(data: LifeData, confidence: float = 0.9) -> SurvivalCurve:
    """The Kaplan–Meier curve with late entry, and Greenwood's bounds taken in ln(−ln R).

    Interval-censored lives get Turnbull's estimate.
    """
    z = normal_critical_value(confidence)
    time, failures, at_risk = risk_table(data)
    reliability = np.cumprod(1 - failures / at_risk, dtype=float)
    if data.interval_censored:
        return SurvivalCurve(time, reliability, None, None, at_risk, failures, first_entry(data), "turnbull")
    with np.errstate(all="ignore"):
        error = np.sqrt(np.cumsum(failures / (at_risk * (at_risk - failures)))) / -np.log(reliability)
        power = np.exp(z * error)
        lower, upper = (np.where(reliability > 0, reliability**side, 0) for side in (power, 1 / power))
    # Greenwood's formula says nothing once the curve is at 0: the last upper bound still holds.
    upper[reliability == 0] = upper[reliability > 0].min(initial=1)
    return SurvivalCurve(
        time, reliability, lower, upper, at_risk, failures, first_entry(data), "kaplan_meier"
    )


def first_entry(data: LifeData) -> float:
    """The youngest age from which any part was watched."""
    watched = data.entry[(data.count > 0) & (data.failed | (data.time > data.entry))]
    return float(watched.min()) if watched.size else 0.0


def weight_below(ages: Floats, weight: Floats, limits: Floats) -> Floats:
    """For each of the sorted `limits`, the weight of the ages strictly below it."""
    places = np.searchsorted(limits, ages, side="right")
    return np.cumsum(np.bincount(places, weight, limits.size + 1), dtype=float)[:-1]


def risk_table(data: LifeData) -> RiskTable:
    """The failures and the number at risk at each failure age."""
    failed, running = data.failed & (data.count > 0), ~data.failed & (data.count > 0)
    weight, upper = data.count[failed], np.fmax(data.time, data.upper)[failed]
    # An exact failure is the narrowest interval, so one at its own entry age is still at risk.
    lower = np.minimum(data.time[failed], np.nextafter(upper, -np.inf))
    time = _possible_ages(np.unique(upper), np.append(lower, data.time[running]))
    entry = np.append(np.minimum(data.entry[failed], lower), data.entry[running])
    present = weight_below(entry, np.append(weight, data.count[running]), time)
    present -= weight_below(data.time[running], data.count[running], time)
    first, last = (np.searchsorted(time, ages, side="right") for ages in (lower, upper))
    if data.interval_censored:
        failures = _turnbull(first, last, weight, present)
    else:
        failures = np.bincount(first, weight, time.size).astype(float)
    at_risk = np.maximum(present - np.cumsum(failures) + failures, failures)
    used = failures > 1e-6
    return RiskTable(time[used], failures[used], at_risk[used])


def _possible_ages(ends: Floats, survived: Floats) -> Floats:
    """The interval ends that can carry probability: some part is known to have outlived the end before."""
    return ends[np.bincount(np.searchsorted(ends, survived, side="right"), minlength=ends.size + 1)[:-1] > 0]


def _turnbull(first: NDArray[np.intp], last: NDArray[np.intp], weight: Floats, present: Floats) -> Floats:
    """The expected failures at each age, by Turnbull's self-consistency iteration.

    Each row's failures are shared over the ages `first` to `last` − 1 by the current curve, until it settles.
    """
    size = present.size + 1
    spans, rows = np.unique(first * size + last, return_inverse=True)
    first, last, weight = spans // size, spans % size, np.bincount(rows, weight).astype(float)
    hazard = 1 / np.arange(size, 1, -1)
    for _ in range(TURNBULL_ROUNDS):
        alive = np.append(1, np.cumprod(1 - hazard))
        pull = weight / np.maximum(alive[first] - alive[last], 1e-300)
        claims = np.cumsum(np.bincount(first, pull, size) - np.bincount(last, pull, size))[:-1]
        failures = np.maximum(alive[:-1] * hazard * claims, 0)
        at_risk = np.maximum(present - np.cumsum(failures) + failures, 1e-9)
        previous, hazard = hazard, np.clip(failures / at_risk, 0, 1 - 1e-6)
        if np.abs(hazard - previous).max() < 1e-9:
            break
    return failures
