"""The exponential: exposure over failures, or one monotone equation when there are intervals."""

import math

import numpy as np
from scipy import optimize

from ..errors import NoFit
from ..sample import Sample
from .estimate import Estimate


def fit_exponential(sample: Sample) -> Estimate:
    lower, upper, weight = sample.intervals
    survived = float(sample.exact.age @ sample.exact.weight + sample.running.age @ sample.running.weight)
    survived += float(lower @ weight)
    exposure = survived - float(sample.entered.age @ sample.entered.weight)
    if exposure <= 1e-14 * survived:
        raise NoFit(
            "no_exposure",
            "No part is known to have run for any time without failing, so the life cannot be "
            "estimated. Add the parts that are still running.",
        )
    exact, width = float(sample.exact.weight.sum()), upper - lower

    def score(log_mean: float) -> float:
        spent = width / math.exp(log_mean)
        return exposure / math.exp(log_mean) - exact - float(spent / np.expm1(spent) @ weight)

    mean = exposure / sample.failures
    if weight.size:
        most = (exposure + float(width @ weight)) / sample.failures
        mean = math.exp(optimize.brentq(score, math.log(mean) - 1, math.log(most) + 1, xtol=1e-14))
    spent = width / mean
    information = exact + float((spent / (2 * np.sinh(spent / 2))) ** 2 @ weight)
    loglik = float(np.log(-np.expm1(-spent)) @ weight) - exact * math.log(mean) - exposure / mean
    return Estimate((mean,), np.array([[mean * mean / information]]), loglik + sample.log_widths)
