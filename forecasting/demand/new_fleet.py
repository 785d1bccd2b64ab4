"""Monthly demand of units that all start new, by the renewal function or by the hazard method.

The hazard method is that of the injection-pump study (see docs/forecast-methods.md).
"""

import math
from numbers import Integral

import numpy as np

from reliability.stats import Distribution, InputError

from .renewal import SeriesTransform

MAX_MONTHS = 600
MAX_UNITS = 1e9
_CELLS = 2**16
_STEEP_CELLS = 64


def new_fleet_demand(
    distribution: Distribution, units: float, monthly_usage: float, months: int, method: str = "renewal"
) -> np.ndarray:
    """Expected replacements in each month.

    "renewal" fits a new part at each failure. "hazard" is units × the month's rise in cumulative hazard.
    """
    _check(units, monthly_usage, months, method)
    with np.errstate(all="ignore"):  # overflow is reported below, with its cause
        if method == "hazard":
            cumulative = distribution.cumulative_hazard(monthly_usage * np.arange(months + 1.0))
        else:
            cumulative = _renewal_function(distribution, monthly_usage, months)
        demand = units * np.diff(cumulative)
    if not np.all(np.isfinite(demand)):
        raise InputError(
            "The demand is too large to compute: the life is far shorter than the usage. "
            "Check that both are in the same unit."
        )
    return np.maximum(demand, 0.0)


def _check(units: float, monthly_usage: float, months: int, method: str) -> None:
    if method not in ("renewal", "hazard"):
        raise InputError(f"The method must be renewal or hazard, not {method!r}.")
    if not 0 < units <= MAX_UNITS:
        raise InputError(f"The number of units must be above 0 and at most {MAX_UNITS:,.0f}, not {units}.")
    if not 0 < monthly_usage < math.inf:
        raise InputError(f"The monthly usage must be a positive number, not {monthly_usage}.")
    if not isinstance(months, Integral) or not 1 <= months <= MAX_MONTHS:
        raise InputError(f"The months must be a whole number from 1 to {MAX_MONTHS}, not {months}.")


def _renewal_function(life: Distribution, monthly_usage: float, months: int) -> np.ndarray:
    """The renewal function M at the month ends, from the renewal equation M = F + M * dF.

    M is taken as linear within each cell of a fine grid.
    """
    per_month = max(_CELLS // months, 256)
    cell = monthly_usage / per_month
    ages = cell * np.arange(months * per_month + 2)
    failed = _failed_by(life, ages)
    mean_failed = (failed[:-1] + 4 * _failed_by(life, ages[:-1] + cell / 2) + failed[1:]) / 6
    weights = np.diff(mean_failed, prepend=0.0)
    complement = -weights
    complement[0] += 1
    if failed[_STEEP_CELLS] > 1e-4:
        # Simpson's rule misses a short life or an infinite density at 0; the exact integral does not.
        surviving = np.diff(life.restricted_mean(ages[: _STEEP_CELLS + 1])) / cell / life.reliability(0.0)
        complement[: _STEEP_CELLS + 1] = np.diff([0.0, *surviving, 1 - mean_failed[_STEEP_CELLS]])
        weights = -complement
        weights[0] += 1
    series = SeriesTransform(len(weights), padding=4, leak=1e-14)
    repeats = series.back(series.forward(failed[:-1]) * series.forward(weights) / series.forward(complement))
    repeats[0] = 0.0
    return (failed[:-1] + repeats)[::per_month]


def _failed_by(life: Distribution, ages: np.ndarray) -> np.ndarray:
    """The distribution function given a positive life, since a normal life has mass below zero."""
    return (life.cdf(ages) - life.cdf(0.0)) / life.reliability(0.0)
