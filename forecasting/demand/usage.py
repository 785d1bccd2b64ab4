"""Each vehicle's future usage, and how far such predictions have been off before."""

from dataclasses import dataclass

import numpy as np

from .fleet import Fleet
from .meters import Meters
from .rates import Rates
from .season import UsageClock, seasonal_index

STALE_DAYS = 60


@dataclass(frozen=True, eq=False)
class Usage:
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
    """A part that ages by the calendar gains exactly one unit a day."""
    clock, ones = UsageClock.of(fleet.as_of, np.ones(12)), np.ones(len(fleet.model))
    none = np.zeros(len(ones), dtype=bool)
    return Usage(Meters(fleet), clock, ones, 0 * ones, 0.0, borrowed=none, stale=none, trusted_days=np.inf)


def predict_usage(fleet: Fleet) -> Usage | None:
    """None if no vehicle's meter has moved."""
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
    stale = fleet.in_use & (fleet.as_of - meters.last_day[:, 0] > STALE_DAYS)
    return Usage(meters, clock, predictions @ mix.weights, own_error, mix.shared_error, borrowed, stale)
