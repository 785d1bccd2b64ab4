"""Fit one family by one method."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .data import LifeData
from .errors import NoFit, require_choice
from .families import FAMILIES, PARAMETERS
from .mle.bias import fit_weibull_unbiased
from .mle.estimate import Estimate, out_of_range
from .mle.exponential import fit_exponential
from .mle.gamma import fit_gamma
from .mle.location_scale import fit_lognormal, fit_normal
from .mle.mixture import fit_mixture
from .mle.weibull import fit_weibull
from .mle.weibull3 import fit_weibull3
from .ranks import POSITIONS, TIE_RULES, RankTable, rank_table
from .regression import regress
from .result import Fit, corrected_aic, standard_errors
from .sample import Sample, prepare

METHODS = ("mle", "rrx", "rry")
ESTIMATORS: dict[str, Callable[[Sample], Estimate]] = {
    "weibull": fit_weibull,
    "exponential": fit_exponential,
    "normal": fit_normal,
    "lognormal": fit_lognormal,
    "gamma": fit_gamma,
    "weibull3": fit_weibull3,
    "weibull_mixture": fit_mixture,
}


def fit(
    data: LifeData,
    family: str = "weibull",
    method: str = "mle",
    *,
    ties: str = "failures_first",
    positions: str = "auto",
    bias_correction: bool = False,
) -> Fit:
    """Records that support no fit give a Fit whose status and message say why.

    `ties` and `positions` are those of `rank_table`. `bias_correction` acts on the Weibull by likelihood.
    """
    require_choice("family", family, FAMILIES)
    require_choice("method", method, METHODS)
    require_choice("tie rule", ties, TIE_RULES)
    require_choice("plotting position", positions, POSITIONS)
    sample = prepare(data)
    try:
        if not sample.failures:
            raise NoFit(
                "no_failures",
                "No part has failed yet, so there is no life to fit. Use Weibayes for a lower bound, "
                "or enter a handbook life.",
            )
        if method == "mle":
            return _by_likelihood(sample, family, bias_correction and family == "weibull")
        return _by_regression(sample, rank_table(data, ties, positions), family, method)
    except NoFit as reason:
        return Fit(family, method, reason.status, str(reason), lives=sample.lives, failures=sample.failures)


def _by_regression(sample: Sample, ranks: RankTable, family: str, method: str) -> Fit:
    line = regress(family, ranks.time, ranks.probability, method)
    loglik = sample.log_likelihood(line.distribution)
    known = loglik if math.isfinite(loglik) else None
    aicc = corrected_aic(known, len(line.params), sample.lives)
    return replace(line, loglik=known, aicc=aicc, lives=sample.lives, failures=sample.failures)


def _by_likelihood(sample: Sample, family: str, unbiased: bool) -> Fit:
    estimator = fit_weibull_unbiased if unbiased else ESTIMATORS[family]
    try:
        # A search may try points that overflow. It rejects them, and the result is checked below.
        with np.errstate(all="ignore"):
            values, matrix, loglik = estimator(sample)
    except (ArithmeticError, np.linalg.LinAlgError):
        raise out_of_range() from None
    covariance = tuple(map(tuple, matrix.tolist()))
    finite = math.isfinite(loglik + sum(values) + sum(map(sum, covariance)))
    if not finite or any(row[index] < 1e-300 for index, row in enumerate(covariance)):
        raise out_of_range()
    loglik = float(loglik)
    params = dict(zip(PARAMETERS[family], map(float, values), strict=True))
    return Fit(
        family,
        "mle",
        message=f"Fitted by maximum likelihood{', with the shape corrected for bias' if unbiased else ''}.",
        params=params,
        se=standard_errors(params, covariance),
        loglik=loglik,
        aicc=corrected_aic(loglik, len(params), sample.lives),
        covariance=covariance,
        lives=sample.lives,
        failures=sample.failures,
    )
