"""The simple methods that a forecast has to beat."""

import numpy as np

from reliability.stats import Distribution

from .exposure import life_ages
from .hazard import Hazard
from .inputs import RUNNING, History
from .model import Model
from .months import month_number

_SMOOTHING = 0.1  # the customary constant for Croston's method and its successors


def monthly_demand(history: History) -> np.ndarray:
    """Replacements in each month from the start of the records to that of `as_of`."""
    months = month_number(history.lives.end_day[history.lives.replaced])
    last = int(month_number(history.as_of))
    first = min(int(month_number(history.fleet.opened)), months.min(initial=last))
    return np.bincount(months - first, minlength=last - first + 1)


def moving_average(demand: np.ndarray) -> float:
    return float(demand[-12:].mean())


def croston_sba(demand: np.ndarray) -> float:
    """Smoothed size over smoothed gap, with Syntetos and Boylan's correction of its bias."""
    months = np.flatnonzero(demand)
    if not len(months):
        return 0.0
    gaps = np.diff(months, prepend=-1)
    return (1 - _SMOOTHING / 2) * _smoothed(demand[months]) / _smoothed(gaps)


def tsb(demand: np.ndarray) -> float:
    """Teunter, Syntetos and Babai: the smoothed size times the smoothed chance of any demand."""
    return _smoothed(demand[demand > 0]) * _smoothed(demand > 0) if demand.any() else 0.0


def _smoothed(values: np.ndarray) -> float:
    """Simple exponential smoothing, started at the mean of the first twelve values."""
    level = float(values[:12].mean())
    for value in values:
        level += _SMOOTHING * (float(value) - level)
    return level


def hazard_method(history: History, model: Model, life: Distribution, windows: np.ndarray) -> np.ndarray:
    """Each fitted part's rise in cumulative hazard over each window, by one life for the whole fleet."""
    fleet, running = model.fleet, history.lives.ending == RUNNING
    vehicle = history.lives.vehicle[running]
    age = life_ages(history.lives, fleet, model.usage).present_usage[running, None]
    arrives, leaves = fleet.arrives_in[vehicle, None], fleet.leaves_in[vehicle, None]
    days = np.maximum(np.minimum(windows[:, None], leaves) - arrives, 0)
    opening, closing = Hazard.of_life(life).at(age + model.usage.rate[vehicle, None] * days)
    return np.sum(closing - opening, axis=0)
