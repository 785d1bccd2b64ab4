"""Spare-part demand from the ages of fitted parts. See docs/forecast-methods.md."""

from .backtesting import Backtest, BacktestRow, backtest
from .counts import DRAWS
from .fleet import Fleet, Vehicle
from .forecast import MAX_HORIZON_DAYS, forecast_demand
from .inputs import AddedVehicles, History, Lives, Policy, Scenario
from .new_fleet import new_fleet_demand
from .origins import OriginForecast
from .results import Demand, Forecast
from .scores import Score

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
