"""Stands in for the forecast where a test is about orders, so that their arithmetic has one right answer."""

from datetime import date

import numpy as np
from scipy.stats import poisson, qmc

from forecasting.demand import Demand, Forecast, forecast_demand
from forecasting.demand.months import month_end, month_start

DRAWS = 4096


def poisson_forecast(history, life, *, policy, horizons, recorded_until):
    if life is None:
        return forecast_demand(history, life, policy=policy, horizons=horizons, recorded_until=recorded_until)
    daily = np.bincount([vehicle.depot for vehicle in history.vehicles]) / life.params["mean"]
    today = date.fromordinal(history.as_of)

    def demand(later, days):
        total = daily.sum() * days
        bounds = map(int, poisson.ppf([0.05, 0.95], total))
        return Demand(month_start(today, later), later == 0, total, total, 0, *bounds, tuple(daily * days))

    ends = [0, *((month_end(today, later) - today).days for later in range(13))]
    # Each component takes dimensions of its own, so that all draws are independent and evenly spread.
    first = 0 if history.component == "Filter" else history.depots
    levels = qmc.Sobol(2 * history.depots, rng=1).random(DRAWS).T[first : first + history.depots]
    return Forecast(
        status="ok",
        method="renewal",
        explanation="Poisson demand.",
        warnings=(),
        stale_vehicles=(),
        months=tuple(demand(later, days) for later, days in enumerate(np.diff(ends)) if days),
        year=demand(1, ends[-1] - ends[1]),
        draws={days: _quantiles(levels, daily * days) for days in horizons},
        expected_within={days: daily * days for days in horizons},
    )


def _quantiles(levels, means):
    cumulative = poisson.cdf(np.arange(100), means[:, None])
    return np.array([np.searchsorted(*pair) for pair in zip(cumulative, levels, strict=True)])
