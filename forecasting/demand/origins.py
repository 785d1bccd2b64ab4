"""What each method said at one past month end."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from reliability.stats import Fit

from . import baselines
from .inputs import History, Policy, Scenario
from .months import month_ends
from .prediction import predict

FORECAST = "fleetlife"
_HISTORY_METHODS = {
    "moving_average": baselines.moving_average,
    "croston_sba": baselines.croston_sba,
    "tsb": baselines.tsb,
}
METHODS = (FORECAST, *_HISTORY_METHODS, "hazard")


@dataclass(frozen=True)
class Estimate:
    """Demand over the horizon, and over the lead time plus one month, which an order must cover."""

    mean: float
    variance: float
    cover_mean: float
    cover_variance: float


@dataclass(frozen=True)
class OriginForecast:
    """It holds nothing from after `origin`, so it can be stored until an earlier record changes."""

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
    history: History, life: Fit | None, policy: Policy | None, horizon: int, lead_months: int
) -> OriginForecast:
    months = np.array([horizon, lead_months + 1])
    windows = np.array([[0.0, 0.0], month_ends(history.as_of, months) - history.as_of])
    prediction = predict(history, life, policy, Scenario(), windows)
    estimates = {FORECAST: _estimate(prediction.outlook.fleet_mean, prediction.outlook.fleet_variance)}
    demand = baselines.monthly_demand(history)
    # The simple methods have no range of their own: they get two years' scatter, or Poisson's if more.
    recent = demand[-24:]
    scatter = max(recent.var(ddof=1) / recent.mean(), 1.0) if len(recent) > 1 and recent.any() else 1.0
    for name, method in _HISTORY_METHODS.items():
        mean = method(demand) * months
        estimates[name] = _estimate(mean, scatter * mean)
    model = prediction.model
    if life and model and model.basis != "ageless":
        mean = baselines.hazard_method(history, model, life.distribution, windows)
        estimates["hazard"] = _estimate(mean, mean)
    return OriginForecast(history.as_of, horizon, lead_months, prediction.method, estimates)


def _estimate(mean: np.ndarray, variance: np.ndarray) -> Estimate:
    return Estimate(float(mean[0]), float(variance[0]), float(mean[1]), float(variance[1]))
