"""Spare-part demand from the ages of fitted parts, or from past use. See docs/forecast-methods.md."""

from .backtesting import Backtest, BacktestRow, Score, backtest
from .catalogue import CatalogueForecast, FleetAhead, Lessons, Reasons, forecast_catalogue
from .catalogue_trials import CatalogueBacktest, CatalogueScore, backtest_catalogue, learn_catalogue
from .catalogue_use import Use
from .counts import DRAWS
from .forecast import MAX_HORIZON_DAYS, Demand, Forecast, forecast_demand
from .inputs import AddedVehicles, Fleet, History, Lives, Policy, Scenario, Vehicle
from .new_fleet import new_fleet_demand
from .origins import OriginForecast
from .totals import Totals

__all__ = [
    "DRAWS",
    "MAX_HORIZON_DAYS",
    "AddedVehicles",
    "Backtest",
    "BacktestRow",
    "CatalogueBacktest",
    "CatalogueForecast",
    "CatalogueScore",
    "Demand",
    "Fleet",
    "FleetAhead",
    "Forecast",
    "History",
    "Lessons",
    "Lives",
    "OriginForecast",
    "Policy",
    "Reasons",
    "Scenario",
    "Score",
    "Totals",
    "Use",
    "Vehicle",
    "backtest",
    "backtest_catalogue",
    "forecast_catalogue",
    "forecast_demand",
    "learn_catalogue",
    "new_fleet_demand",
]
