"""Fit one family by one method."""

import math
from collections.abc import Callable

import numpy as np

from .data import LifeData
from .errors import NoFit, require_choice
from .families import CLASSES, FAMILIES
from .mle.estimate import Estimate, out_of_range
from .mle.exponential import fit_exponential
from .mle.location_scale import fit_lognormal, fit_normal
from .mle.weibull import fit_weibull
from .result import Fit, corrected_aic, standard_errors
from .sample import Sample, prepare

METHODS = ("mle", "rrx", "rry")
ESTIMATORS: dict[str, Callable[[Sample], Estimate]] = {
    "weibull": fit_weibull,
    "exponential": fit_exponential,
    "normal": fit_normal,
    "lognormal": fit_lognormal,
}


def fit(data: LifeData, family: str = "weibull", method: str = "mle") -> Fit:
    """Records that support no fit give a Fit whose status and message say why."""
    require_choice("family", family, FAMILIES)
    require_choice("method", method, METHODS)
    sample = prepare(data)
    try:
        if not sample.failures:
            raise NoFit(
                "no_failures",
                "No part has failed yet, so there is no life to fit. Use Weibayes for a lower bound, "
                "or enter a handbook life.",
            )
        if family not in ESTIMATORS or method != "mle":
            raise NoFit("unsupported_method", f"The {family} family cannot be fitted by {method}.")
        return _by_likelihood(sample, family)
    except NoFit as reason:
        return Fit(family, method, reason.status, str(reason), lives=sample.lives, failures=sample.failures)


def _by_likelihood(sample: Sample, family: str) -> Fit:
    try:
        # A search may try points that overflow. It rejects them, and the result is checked below.
        with np.errstate(all="ignore"):
            values, matrix, loglik = ESTIMATORS[family](sample)
    except (ArithmeticError, np.linalg.LinAlgError):
        raise out_of_range() from None
    covariance = tuple(map(tuple, matrix.tolist()))
    finite = math.isfinite(loglik + sum(values) + sum(map(sum, covariance)))
    if not finite or any(row[index] < 1e-300 for index, row in enumerate(covariance)):
        raise out_of_range()
    params = dict(zip(CLASSES[family].parameter_names(), values, strict=True))
    return Fit(
        family,
        "mle",
        message="Fitted by maximum likelihood.",
        params=params,
        se=standard_errors(params, covariance),
        loglik=loglik,
        aicc=corrected_aic(loglik, len(params), sample.lives),
        covariance=covariance,
        lives=sample.lives,
        failures=sample.failures,
    )
