"""The delta method: the standard error of any quantity that follows from a fit."""

import math
from collections.abc import Callable

import numpy as np

from .distribution import Distribution
from .families import make_distribution
from .result import Fit
from .special import Floats

Quantity = Callable[[Distribution], Floats]


@np.errstate(all="ignore")
def standard_error(fit: Fit, quantity: Quantity) -> Floats:
    slopes = parameter_slopes(fit, quantity)
    variance = np.einsum("i...,ij,j...->...", slopes, np.array(fit.covariance), slopes)
    return np.sqrt(np.maximum(variance, 0))


@np.errstate(all="ignore")
def parameter_slopes(fit: Fit, quantity: Quantity) -> Floats:
    """A row for each parameter, by central differences. A quantity at an end of its range has none."""
    slopes = []
    for name, value in fit.params.items():
        room = {"mu": math.inf, "weight": min(value, 1 - value)}.get(name, value)
        step = max(1e-5 * min(fit.se[name], room), 1e-12 * abs(value))
        below, above = (
            quantity(make_distribution(fit.family, fit.params | {name: value + shift}))
            for shift in (-step, step)
        )
        slopes.append(np.nan_to_num((above - below) / (2 * step), posinf=0, neginf=0))
    return np.array(slopes)
