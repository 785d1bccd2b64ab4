"""The forecasts from one origin of a back-test: Fleetlife's, and those of the simple baseline methods.

The baselines are the moving average, Croston's method with the Syntetos-Boylan approximation (SBA),
the method of Teunter, Syntetos and Babai (TSB), and the hazard method.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from reliability.stats import Distribution, Fit

from .counts import RANGE_LEVELS, CountCases, count_quantiles
from .exposure import Hazard, life_ages
from .inputs import RUNNING, History, Policies, Scenario
from .model import Model
from .months import month_ends, month_number
from .prediction import predict
from .unrecorded import unrecorded_days

_SMOOTHING = 0.1  # the customary constant for Croston's method and its successors

FORECAST = "fleetlife"


def monthly_demand(history: History) -> np.ndarray:
    """Replacements in each month from the start of the records to that of `as_of`.

    A month that is mostly unrecorded is left out, and one that is partly so is scaled up.
    """
    months = month_number(history.lives.end_day[history.lives.replaced])
    last = int(month_number(history.as_of))
    first = min(int(month_number(history.fleet.opened)), months.min(initial=last))
    demand = np.bincount(months - first, minlength=last - first + 1)
    if not history.unrecorded:
        return demand
    ends = month_ends(history.as_of, np.arange(first - last - 1, 1))
    share = 1 - unrecorded_days(history.unrecorded, ends[:-1] + 1, ends[1:]) / np.diff(ends)
    return demand[share >= 0.5] / share[share >= 0.5] if share.max() >= 0.5 else demand


def moving_average(demand: np.ndarray) -> float:
    """The mean of the last twelve months."""
    return float(demand[-12:].mean())


def croston_sba(demand: np.ndarray) -> float:
    """Smoothed size over smoothed interval (Croston, 1972), less its bias (Syntetos and Boylan, 2005)."""
    months = np.flatnonzero(demand)
    if not len(months):
        return 0.0
    gaps = np.diff(months, prepend=-1)
    return (1 - _SMOOTHING / 2) * _smoothed(demand[months]) / _smoothed(gaps)


def tsb(demand: np.ndarray) -> float:
    """The smoothed size times the smoothed probability of any demand (Teunter, Syntetos and Babai, 2011)."""
    return _smoothed(demand[demand > 0]) * _smoothed(demand > 0) if demand.any() else 0.0


def _smoothed(values: np.ndarray) -> float:
    """Simple exponential smoothing, started at the mean of the first twelve values."""
    level = float(values[:12].mean())
    for value in values:
        level += _SMOOTHING * (float(value) - level)
    return level


def hazard_method(history: History, model: Model, life: Distribution, windows: np.ndarray) -> np.ndarray:
    """The hazard method: the rise in cumulative hazard over each window, added up over the fitted parts."""
    fleet, running = model.fleet, history.lives.ending == RUNNING
    vehicle = history.lives.vehicle[running]
    age = life_ages(history.lives, fleet, model.usage).present_usage[running, None]
    arrives, leaves = fleet.arrives_in[vehicle, None], fleet.leaves_in[vehicle, None]
    days = np.maximum(np.minimum(windows[:, None], leaves) - arrives, 0)
    opening, closing = Hazard.of_life(life).at(age + model.usage.rate[vehicle, None] * days)
    return np.sum(closing - opening, axis=0)


_HISTORY_METHODS = {
    "moving_average": moving_average,
    "croston_sba": croston_sba,
    "tsb": tsb,
}
METHODS = (FORECAST, *_HISTORY_METHODS, "hazard")


@dataclass(frozen=True)
class Estimate:
    """Demand over the horizon, and over the lead time plus one month, which an order must cover."""

    mean: float
    variance: float
    cover_mean: float
    cover_variance: float
    # Where the moments alone do not give them: the 90% range, and the cover's cases as in `CountCases`.
    bounds: list[int] | None = None
    cover_cases: list[list[float]] | None = None

    def range(self) -> tuple[int, int]:
        """The 90% predictive range."""
        lower, upper = self.bounds or count_quantiles(self.mean, self.variance, RANGE_LEVELS)
        return int(lower), int(upper)

    def cover(self, levels: np.ndarray) -> np.ndarray:
        """The stock that covers the lead time plus one month with each of these chances."""
        cases = self.cover_cases or ([1.0], [self.cover_mean], [self.cover_variance])
        return CountCases.of(*cases).quantiles(levels)


@dataclass(frozen=True)
class OriginForecast:
    """Every method's forecast from one origin. It stays valid until a record up to that day changes."""

    origin: int
    horizon: int
    lead_months: int
    method: str
    estimates: Mapping[str, Estimate]  # by method; "hazard" only where there was a life

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "OriginForecast":
        estimates = {name: Estimate(**values) for name, values in stored["estimates"].items()}
        return cls(stored["origin"], stored["horizon"], stored["lead_months"], stored["method"], estimates)


def forecast_origin(
    history: History, life: Fit | None, policy: Policies, horizon: int, lead_months: int
) -> OriginForecast:
    """Forecast from the history's last day, by Fleetlife's method and by each baseline."""
    months = np.array([horizon, lead_months + 1])
    windows = np.array([[0.0, 0.0], month_ends(history.as_of, months) - history.as_of])
    prediction = predict(history, life, policy, Scenario(), windows)
    ours = replace(
        _estimate(prediction.outlook.fleet_mean, prediction.outlook.fleet_variance),
        bounds=list(prediction.range_of(0)),
        cover_cases=np.array(prediction.mixture.fleet_count(1)).tolist(),
    )
    estimates = {FORECAST: ours}
    demand = monthly_demand(history)
    # The simple methods have no range of their own: they get two years' scatter, or Poisson's if more.
    recent = demand[-24:]
    scatter = max(recent.var(ddof=1) / recent.mean(), 1.0) if len(recent) > 1 and recent.any() else 1.0
    for name, method in _HISTORY_METHODS.items():
        mean = method(demand) * months
        estimates[name] = _estimate(mean, scatter * mean)
        if prediction.method == "none" and not mean.any():
            estimates[name] = ours  # No method has anything to go by, so all allow for a first failure.
    model = prediction.model
    if life and model and model.basis != "ageless":
        mean = hazard_method(history, model, life.distribution, windows)
        estimates["hazard"] = _estimate(mean, mean)
    return OriginForecast(history.as_of, horizon, lead_months, prediction.method, estimates)


def _estimate(mean: np.ndarray, variance: np.ndarray) -> Estimate:
    return Estimate(float(mean[0]), float(variance[0]), float(mean[1]), float(variance[1]))
