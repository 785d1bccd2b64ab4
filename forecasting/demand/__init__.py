"""Spare-part demand from the ages of fitted parts. See docs/forecast-methods.md."""

from .backtesting import Backtest, BacktestRow, Score, backtest
from .counts import DRAWS
from .forecast import MAX_HORIZON_DAYS, Demand, Forecast, forecast_demand
from .inputs import AddedVehicles, Fleet, History, Lives, Policy, Scenario, Vehicle
from .new_fleet import new_fleet_demand
from .origins import OriginForecast

__all__ = [
    "DRAWS",
    "MAX_HORIZON_DAYS",
    "AddedVehicles",
    "Backtest",
    "BacktestRow",
    "Demand",
    "Fleet",
    "Forecast",
    "History",
    "Lives",
    "OriginForecast",
    "Policy",
    "Scenario",
    "Score",
    "Vehicle",
    "backtest",
    "forecast_demand",
    "new_fleet_demand",
]
