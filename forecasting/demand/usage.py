"""Predict each vehicle's future usage from its meter points, with the season and the likely error.

Usage rates are measured per tick. A tick is one day of average usage, so a busy month has more ticks
than days.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reliability.stats import InputError

from .inputs import NEVER, Fleet
from .months import YEAR, month_ends, month_number

_YEARS_BACK = 6
_MIN_SEASONAL_INDEX = 0.01  # the clock must keep moving to have an inverse

_WINDOWS = np.array([YEAR / 4, YEAR])
_SETTLING_DAYS = 14  # after so many days on record, a vehicle's own rate and its model's weigh the same
_TRIALS = 8
_WEIGHT_CHOICES = np.array([(a, b, 10 - a - b) for a in range(11) for b in range(11 - a)]) / 10
_TYPICAL_GROWTH = 0.05  # the spread of a fleet's lasting change in usage from one year to the next

Trial = tuple[np.ndarray, np.ndarray]  # predictions [vehicle, 3], and what followed

STALE_DAYS = 60


class Meters:
    """All vehicles' meter points on one axis, so that one interpolation serves the whole fleet.

    Methods take and return arrays [vehicle, k]. A vehicle without points reads 0 on entering service.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.read = np.array([len(v.days) > 0 for v in fleet])
        days = [v.days if len(v.days) else [v.in_service] for v in fleet]
        usage = [v.usage if len(v.days) else [0.0] for v in fleet]
        sizes = np.array([len(points) for points in days])
        self._offset = NEVER * np.arange(len(sizes), dtype=float)[:, None]
        self._axis = np.concatenate(days) + np.repeat(self._offset[:, 0], sizes)
        self._usage = np.concatenate(usage, dtype=float)
        faulty = ~np.isfinite(self._usage) | (np.diff(self._axis, prepend=0) < 0)
        if faulty.any():
            vehicle = np.repeat(np.arange(len(sizes)), sizes)[faulty][0]
            raise InputError(f"Vehicle {vehicle} needs finite meter points in order of date.")
        ends = np.cumsum(sizes)[:, None]
        self.first_day = self._axis[ends - sizes[:, None]] - self._offset
        self.last_day = self._axis[ends - 1] - self._offset

    def within(self, days: np.ndarray) -> np.ndarray:
        """The nearest days that lie between each vehicle's first and last points."""
        return np.clip(days, self.first_day, self.last_day)

    def usage_at(self, days: np.ndarray) -> np.ndarray:
        return np.interp(self.within(days) + self._offset, self._axis, self._usage)

    def last_point_by(self, days: np.ndarray) -> np.ndarray:
        found = np.searchsorted(self._axis, self.within(days) + self._offset, side="right") - 1
        return self._axis[found] - self._offset


@dataclass(frozen=True, eq=False)
class UsageClock:
    """Converts days after `as_of` to ticks, and back. Far from today, a tick is a day."""

    days: np.ndarray
    ticks: np.ndarray
    seasonal: bool

    @classmethod
    def of(cls, as_of: int, index: np.ndarray) -> "UsageClock":
        ends = month_ends(as_of, np.arange(-12 * _YEARS_BACK - 12, 49))
        lengths, speed = np.diff(ends), index[month_number(ends[1:]) % 12]
        ticks = np.concatenate([[0], np.cumsum(lengths * speed / np.average(speed, weights=lengths))])
        days = (ends - as_of).astype(float)
        return cls(days, ticks - np.interp(0, days, ticks), bool(np.ptp(index) > 0))

    def ticks_at(self, days: np.ndarray) -> np.ndarray:
        return days + np.interp(days, self.days, self.ticks - self.days) if self.seasonal else days

    def days_at(self, ticks: np.ndarray) -> np.ndarray:
        return ticks + np.interp(ticks, self.ticks, self.days - self.ticks) if self.seasonal else ticks


def seasonal_index(meters: Meters, as_of: int) -> np.ndarray:
    """Daily usage in each month of the year over its mean, shrunk to 1 unless the years agree."""
    ends = month_ends(as_of, np.arange(-12 * _YEARS_BACK - 2, -1))  # leaves time for late readings
    daily = (np.diff(meters.usage_at(ends)) / np.diff(ends)).reshape(-1, _YEARS_BACK, 12)
    whole_year = (meters.first_day <= ends[:-1:12]) & (meters.last_day >= ends[12::12])
    totals = np.einsum("vym,vy->ym", daily, whole_year)
    totals = totals[totals.sum(axis=1) > 0]
    years = len(totals)
    if years < 2:
        return np.ones(12)
    shares = totals / totals.mean(axis=1, keepdims=True)
    pattern = shares.mean(axis=0)
    between, within = years * pattern.var(), shares.var(axis=0, ddof=1).mean() + 1e-9
    # James–Stein shrinkage, phased in as the F test's p-value falls from 10% to 0.
    belief = 1 - special.fdtrc(11, 11 * (years - 1), between / within) / 0.1
    if belief <= 0:
        return np.ones(12)
    index = np.maximum(1 + belief * (1 - within / between) * (pattern - 1), _MIN_SEASONAL_INDEX)
    return np.roll(index, int(month_number(ends[1]) % 12))


@dataclass(frozen=True, eq=False)
class Mix:
    """Weights of the three predictions, and relative errors for one vehicle and for the fleet together."""

    weights: np.ndarray
    own_error: float
    shared_error: float


_UNTRIED = Mix(np.array([0.25, 0.65, 0.1]), 0.2, 0.1)


@dataclass(frozen=True, eq=False)
class Rates:
    """Predicts the vehicles' usage rates in three ways, and finds the mix of them that has done best."""

    fleet: Fleet
    meters: Meters
    clock: UsageClock

    def predictions(self, day: np.ndarray, in_use: np.ndarray) -> np.ndarray:
        """Three rates [vehicle, 3] as seen on `day`: its last quarter, its last year, its model's mean."""
        rates, ticks = self._between(day - _WINDOWS, day)
        weight = ticks[:, 1] * np.where(in_use, 1.0, 1e-6)  # retired vehicles count only if all are
        typical = self._model_means(rates[:, 1], weight)[:, None]
        trust = (1 - 0.5 ** (ticks[:, 1] / _SETTLING_DAYS))[:, None]
        return np.hstack([trust * rates + (1 - trust) * typical, typical])

    def since_service(self) -> np.ndarray:
        """Three rates [vehicle, 3] from the usage since entering service, for a fleet read only once."""
        days = np.maximum(self.meters.last_day[:, 0] - self.fleet.in_service, 0)
        rates = self.meters.usage_at(self.meters.last_day)[:, 0] / np.maximum(days, 1)
        typical = self._model_means(rates, days)
        own = np.where(days > 0, rates, typical)
        return np.column_stack([own, own, typical])

    def best_mix(self) -> Mix:
        """Weigh the three predictions by trying them on earlier periods of this fleet."""
        latest = min(self.fleet.as_of, self.meters.last_day[self.meters.read].max())
        lead = min(YEAR, (latest - self.meters.first_day[self.meters.read].min()) / 3)
        trials = [self._trial(latest - lead * (1 + back / 2), lead) for back in range(_TRIALS)]
        trials = [trial for trial in trials if trial[0].any()]
        return _with_growth(trials, _best_weights(trials)) if trials else _UNTRIED

    def _trial(self, origin: float, lead: float) -> Trial:
        """The predictions at `origin` and the rates that followed, for vehicles read on both sides of it."""
        day = self.meters.last_point_by(np.array([origin]))
        outcome, ticks = self._between(day, np.array([origin + lead]))
        usable = ((day > self.meters.first_day) & (day <= origin) & (ticks > lead / 2))[:, 0]
        return self.predictions(day, usable)[usable], outcome[usable, 0]

    def _between(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Usage per tick between two days, and the ticks that the meter points cover."""
        start, end, today = self.meters.within(start), self.meters.within(end), self.fleet.as_of
        ticks = self.clock.ticks_at(end - today) - self.clock.ticks_at(start - today)
        used = np.maximum(self.meters.usage_at(end) - self.meters.usage_at(start), 0.0)
        return np.where(ticks > 0, used / np.maximum(ticks, 1e-9), 0.0), ticks

    def _model_means(self, rates: np.ndarray, weight: np.ndarray) -> np.ndarray:
        model, overall = self.fleet.model, np.sum(rates * weight) / max(weight.sum(), 1e-12)
        sums, weights = np.bincount(model, rates * weight), np.bincount(model, weight)
        return np.where(weights > 0, sums / np.maximum(weights, 1e-12), overall)[model]


def _best_weights(trials: list[Trial]) -> np.ndarray:
    """The likelihood-weighted mean of the candidate weights. Picking the best would jump as data changes."""
    misses = np.concatenate([made - seen[:, None] for made, seen in trials])
    squares = np.maximum(np.einsum("ci,ij,cj->c", _WEIGHT_CHOICES, misses.T @ misses, _WEIGHT_CHOICES), 1e-12)
    independent = len(misses) / 2  # trials overlap by half
    likelihood = (squares.min() / squares) ** (independent / 2)
    return likelihood @ _WEIGHT_CHOICES / likelihood.sum()


def _with_growth(trials: list[Trial], weights: np.ndarray) -> Mix:
    """Scale the weights by the fleet's steady rise or fall in usage, and estimate the relative errors."""
    made = [np.maximum(predictions @ weights, 1e-12) for predictions, _ in trials]
    seen = [outcome for _, outcome in trials]
    ratios = np.array([np.sum(outcome) / np.sum(rates) for rates, outcome in zip(made, seen, strict=True)])
    # A few overlapping trials can agree by luck, so their scatter starts from that of an untried fleet.
    scatter = (_UNTRIED.shared_error**2 + len(ratios) * ratios.var()) / len(ratios)
    noise = scatter / (len(ratios) / 2)
    growth = 1 + (ratios.mean() - 1) * _TYPICAL_GROWTH**2 / (_TYPICAL_GROWTH**2 + noise)
    apart = sum(np.sum((s - ratio * m) ** 2) for m, s, ratio in zip(made, seen, ratios, strict=True))
    # In a small fleet, part of what looks shared is the vehicles' own errors failing to cancel.
    uncancelled = np.mean([np.sum(rates**2) / np.sum(rates) ** 2 for rates in made])
    own = apart / sum(np.sum(rates**2) for rates in made) / max(1 - uncancelled, 0.5)
    shared = max(np.mean((ratios - growth) ** 2) - own * uncancelled, 0.0)
    return Mix(growth * weights, float(np.sqrt(own)), float(np.sqrt(shared)))


@dataclass(frozen=True, eq=False)
class Usage:
    """Each vehicle's predicted usage rate, with its relative error."""

    meters: Meters
    clock: UsageClock
    rate: np.ndarray  # per tick of the clock
    own_error: np.ndarray  # relative standard deviations
    shared_error: float
    borrowed: np.ndarray  # the vehicle has no usage of its own to go by
    stale: np.ndarray
    trusted_days: float = STALE_DAYS  # for so long after its last point, a meter is taken to have run on

    def at(self, days: np.ndarray, as_of: int) -> np.ndarray:
        """Life-to-date usage [vehicle, k], carried on at the vehicle's rate outside its meter points."""
        beyond = self.clock.ticks_at(days - as_of) - self.clock.ticks_at(self.meters.within(days) - as_of)
        return np.maximum(self.meters.usage_at(days) + self.rate[:, None] * beyond, 0.0)


def calendar_usage(fleet: Fleet) -> Usage:
    """The usage of a component that ages by the calendar: exactly one unit a day."""
    clock, ones = UsageClock.of(fleet.as_of, np.ones(12)), np.ones(len(fleet.model))
    none = np.zeros(len(ones), dtype=bool)
    return Usage(Meters(fleet), clock, ones, 0 * ones, 0.0, borrowed=none, stale=none, trusted_days=np.inf)


def stale_on(day: int, fleet: Fleet, meters: Meters) -> np.ndarray:
    """Mark the vehicles that are in use on that day, and whose last reading is old by then."""
    return (fleet.in_service <= day) & (fleet.retired > day) & (day - meters.last_day[:, 0] > STALE_DAYS)


def predict_usage(fleet: Fleet) -> Usage | None:
    """Predict every vehicle's usage. Returns None if no meter has moved."""
    meters = Meters(fleet)
    clock = UsageClock.of(fleet.as_of, seasonal_index(meters, fleet.as_of))
    rates = Rates(fleet, meters, clock)
    predictions = rates.predictions(meters.last_day, fleet.in_use)
    borrowed = (meters.last_day == meters.first_day)[:, 0]
    if borrowed.all():
        predictions, borrowed = rates.since_service(), meters.last_day[:, 0] <= fleet.in_service
    if not predictions.any() and (borrowed.all() or not meters.usage_at(meters.last_day).any()):
        return None
    mix = rates.best_mix()
    _, own, typical = predictions[~borrowed].T
    among_vehicles = np.sqrt(np.sum((own - typical) ** 2) / max(np.sum(typical**2), 1e-12))
    own_error = np.hypot(mix.own_error, borrowed * among_vehicles)
    stale = stale_on(fleet.as_of, fleet, meters)
    return Usage(meters, clock, predictions @ mix.weights, own_error, mix.shared_error, borrowed, stale)
