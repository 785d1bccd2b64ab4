"""Ways to predict a vehicle's usage rate, and the mix of them that has done best on this fleet."""

from dataclasses import dataclass

import numpy as np

from .fleet import Fleet
from .meters import Meters
from .months import YEAR
from .season import UsageClock

_WINDOWS = np.array([YEAR / 4, YEAR])
_SETTLING_DAYS = 14  # a vehicle watched this long is half itself and half its model
_TRIALS = 8
_WEIGHT_CHOICES = np.array([(a, b, 10 - a - b) for a in range(11) for b in range(11 - a)]) / 10
_TYPICAL_GROWTH = 0.05  # the spread of a fleet's lasting change in usage from one year to the next

Trial = tuple[np.ndarray, np.ndarray]  # predictions [vehicle, 3], and what followed


@dataclass(frozen=True, eq=False)
class Mix:
    """Weights of the three predictions, and relative errors for one vehicle and for the fleet together."""

    weights: np.ndarray
    own_error: float
    shared_error: float


_UNTRIED = Mix(np.array([0.25, 0.65, 0.1]), 0.2, 0.1)


@dataclass(frozen=True, eq=False)
class Rates:
    fleet: Fleet
    meters: Meters
    clock: UsageClock

    def predictions(self, day: np.ndarray, in_use: np.ndarray) -> np.ndarray:
        """Three rates [vehicle, 3] as seen on `day`: its last quarter, its last year, its model's mean."""
        rates, ticks = self._between(day - _WINDOWS, day)
        weight = ticks[:, 1] * np.where(in_use, 1.0, 1e-6)  # retired vehicles speak only if no other can
        typical = self._model_means(rates[:, 1], weight)[:, None]
        trust = (1 - 0.5 ** (ticks[:, 1] / _SETTLING_DAYS))[:, None]
        return np.hstack([trust * rates + (1 - trust) * typical, typical])

    def since_service(self) -> np.ndarray:
        """With one reading a vehicle, all there is to go by is its usage since it entered service."""
        days = np.maximum(self.meters.last_day[:, 0] - self.fleet.in_service, 0)
        rates = self.meters.usage_at(self.meters.last_day)[:, 0] / np.maximum(days, 1)
        typical = self._model_means(rates, days)
        own = np.where(days > 0, rates, typical)
        return np.column_stack([own, own, typical])

    def best_mix(self) -> Mix:
        latest = min(self.fleet.as_of, self.meters.last_day[self.meters.read].max())
        lead = min(YEAR, (latest - self.meters.first_day[self.meters.read].min()) / 3)
        trials = [self._trial(latest - lead * (1 + back / 2), lead) for back in range(_TRIALS)]
        trials = [trial for trial in trials if trial[0].any()]
        return _with_growth(trials, _best_weights(trials)) if trials else _UNTRIED

    def _trial(self, origin: float, lead: float) -> Trial:
        """For the vehicles that were read both before and after `origin`."""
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
    """Averaged by likelihood, which moves smoothly with the data where picking the best would jump."""
    misses = np.concatenate([made - seen[:, None] for made, seen in trials])
    squares = np.maximum(np.einsum("ci,ij,cj->c", _WEIGHT_CHOICES, misses.T @ misses, _WEIGHT_CHOICES), 1e-12)
    independent = len(misses) / 2  # trials overlap by half
    likelihood = (squares.min() / squares) ** (independent / 2)
    return likelihood @ _WEIGHT_CHOICES / likelihood.sum()


def _with_growth(trials: list[Trial], weights: np.ndarray) -> Mix:
    """Carry on a steady rise or fall, as when ageing vehicles are given less work, and size the errors."""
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
