"""Each vehicle's future usage, and how far such predictions have been off before."""

from dataclasses import dataclass

import numpy as np

from .fleet import Fleet, Meters
from .months import YEAR
from .season import UsageClock, seasonal_index

STALE_DAYS = 60
_WINDOWS = (YEAR / 4, YEAR)
_SETTLING_DAYS = 14  # a vehicle watched this long is half itself and half its model
_TRIALS = 8
# Until the fleet's own record says otherwise: weights of the last quarter, the last year and the model's
# mean, and relative errors for one vehicle and for the fleet as a whole.
_DEFAULT_WEIGHTS = np.array([0.25, 0.65, 0.1])
_DEFAULT_OWN_ERROR, _DEFAULT_SHARED_ERROR = 0.2, 0.1
_WEIGHT_CHOICES = np.array([(a, b, 10 - a - b) for a in range(11) for b in range(11 - a)]) / 10


@dataclass(frozen=True, eq=False)
class Usage:
    meters: Meters
    clock: UsageClock
    rate: np.ndarray  # per tick of the clock
    own_error: np.ndarray  # relative standard deviations
    shared_error: float
    borrowed: np.ndarray  # the vehicle has no usage of its own to go by
    stale: np.ndarray

    def at(self, days: np.ndarray, as_of: int) -> np.ndarray:
        """Life-to-date usage [vehicle, k], carried on at the vehicle's rate outside its meter points."""
        beyond = self.clock.ticks_at(days - as_of) - self.clock.ticks_at(self.meters.within(days) - as_of)
        return np.maximum(self.meters.usage_at(days) + self.rate[:, None] * beyond, 0.0)


def calendar_usage(fleet: Fleet, meters: Meters) -> Usage:
    """A part that ages by the calendar gains exactly one unit a day."""
    count = len(fleet.model)
    none = np.zeros(count, dtype=bool)
    return Usage(
        meters, UsageClock.of(fleet.as_of, np.ones(12)), np.ones(count), np.zeros(count), 0, none, none
    )


def predict_usage(fleet: Fleet, meters: Meters) -> Usage | None:
    """None if no vehicle's meter has moved."""
    clock = UsageClock.of(fleet.as_of, seasonal_index(meters, fleet.as_of))
    watched = (meters.last_day - meters.first_day)[:, 0]
    candidates = _candidates(fleet, meters, clock, meters.last_day, fleet.in_use)
    if not candidates.any():
        candidates = _lifetime_rates(fleet, meters)
    if not candidates.any():
        return None
    weights, own_error, shared_error = _learn_weights(fleet, meters, clock)
    rate = candidates @ weights
    borrowed = watched == 0
    spread = np.sqrt(np.sum((candidates[:, 1] - candidates[:, 2]) ** 2) / np.sum(candidates[:, 2] ** 2))
    own = np.where(borrowed, np.hypot(own_error, spread), own_error)
    stale = fleet.in_use & (fleet.as_of - meters.last_day[:, 0] > STALE_DAYS)
    return Usage(meters, clock, rate, own, shared_error, borrowed, stale)


def _mean_rate(
    meters: Meters, clock: UsageClock, start: np.ndarray, end: np.ndarray, as_of: int
) -> tuple[np.ndarray, np.ndarray]:
    """Usage per tick between two days, and the ticks that the meter points cover."""
    start, end = meters.within(start), meters.within(end)
    ticks = clock.ticks_at(end - as_of) - clock.ticks_at(start - as_of)
    used = np.maximum(meters.usage_at(end) - meters.usage_at(start), 0.0)
    return np.where(ticks > 0, used / np.maximum(ticks, 1e-9), 0.0), ticks


def _candidates(
    fleet: Fleet, meters: Meters, clock: UsageClock, day: np.ndarray, in_use: np.ndarray
) -> np.ndarray:
    """Three predictions [vehicle, 3] made on `day`: its last quarter, its last year, its model's mean."""
    rates, ticks = _mean_rate(meters, clock, day - np.array(_WINDOWS), day, fleet.as_of)
    weight = ticks[:, 1] * np.where(in_use, 1.0, 1e-6)  # retired vehicles speak only if no other can
    typical = _model_means(fleet, rates[:, 1], weight)[:, None]
    trust = (1 - 0.5 ** (ticks[:, 1] / _SETTLING_DAYS))[:, None]
    return np.hstack([trust * rates + (1 - trust) * typical, typical])


def _model_means(fleet: Fleet, rates: np.ndarray, weight: np.ndarray) -> np.ndarray:
    overall = np.sum(rates * weight) / max(weight.sum(), 1e-12)
    sums, weights = np.bincount(fleet.model, rates * weight), np.bincount(fleet.model, weight)
    return np.where(weights > 0, sums / np.maximum(weights, 1e-12), overall)[fleet.model]


def _lifetime_rates(fleet: Fleet, meters: Meters) -> np.ndarray:
    """With one reading a vehicle, all there is to go by is its usage since it entered service."""
    days = np.maximum(meters.last_day[:, 0] - fleet.in_service, 0)
    rates = meters.usage_at(meters.last_day)[:, 0] / np.maximum(days, 1)
    typical = _model_means(fleet, rates, days)
    own = np.where(days > 0, rates, typical)
    return np.column_stack([own, own, typical])


def _learn_weights(fleet: Fleet, meters: Meters, clock: UsageClock) -> tuple[np.ndarray, float, float]:
    """The mix of the three predictions that did best on this fleet, with its own and shared errors."""
    lead = min(YEAR, (meters.last_day.max() - meters.first_day.min()) / 3)
    latest = min(fleet.as_of, meters.last_day.max())
    trials = [_trial(fleet, meters, clock, latest - lead * (1 + k / 2), lead) for k in range(_TRIALS)]
    trials = [(candidates, outcome) for candidates, outcome in trials if candidates.any()]
    if not trials:
        return _DEFAULT_WEIGHTS, _DEFAULT_OWN_ERROR, _DEFAULT_SHARED_ERROR
    candidates, outcome = (np.concatenate(part) for part in zip(*trials, strict=True))
    misses = candidates - outcome[:, None]
    squares = np.einsum("ci,ij,cj->c", _WEIGHT_CHOICES, misses.T @ misses, _WEIGHT_CHOICES)
    # Averaging by likelihood moves smoothly with the data. Trials overlap by half, hence a quarter.
    likelihood = ((squares.min() + 1e-12) / (np.maximum(squares, squares.min()) + 1e-12)) ** (
        len(outcome) / 4
    )
    weights = likelihood @ _WEIGHT_CHOICES / likelihood.sum()
    shared = np.mean([(np.sum(seen) / max(np.sum(made @ weights), 1e-12) - 1) ** 2 for made, seen in trials])
    total = np.sum((misses @ weights) ** 2) / max(np.sum((candidates @ weights) ** 2), 1e-12)
    return weights, float(np.sqrt(max(total - shared, 0.0))), float(np.sqrt(shared))


def _trial(
    fleet: Fleet, meters: Meters, clock: UsageClock, origin: float, lead: float
) -> tuple[np.ndarray, np.ndarray]:
    """Predictions from an earlier day and what followed, for the vehicles that were read on both sides."""
    day = meters.last_point_by(np.array([origin]))
    outcome, ticks = _mean_rate(meters, clock, day, np.array([origin + lead]), fleet.as_of)
    usable = ((day > meters.first_day) & (day <= origin) & (ticks > lead / 2))[:, 0]
    return _candidates(fleet, meters, clock, day, usable)[usable], outcome[usable, 0]
