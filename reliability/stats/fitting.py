"""Fit one family by one method: maximum likelihood, rank regression, Weibayes or a handbook life."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .data import Ages, LifeData, Sample, ages, column, prepare, require_rows
from .distribution import Distribution
from .doubt import with_doubt
from .errors import InputError, NoFit, no_failures, out_of_range, require_choice, require_positive
from .families import CLASSES, FAMILIES, PARAMETERS
from .families.weibull import Weibull, fit_weibull_unbiased, scale_given_shape
from .ranks import POSITIONS, TIE_RULES, RankTable, rank_table
from .result import Fit, corrected_aic, standard_errors
from .special import Floats

METHODS = ("mle", "rrx", "rry")

DIRECTIONS = {"rrx": "age on rank", "rry": "rank on age"}


def fit(
    data: LifeData,
    family: str = "weibull",
    method: str = "mle",
    *,
    ties: str = "failures_first",
    positions: str = "auto",
    bias_correction: bool = False,
) -> Fit:
    """Fit one family to the lives. Records that support no fit give a Fit whose status and message say why.

    `ties` and `positions` are those of `rank_table`. `bias_correction` applies only to the Weibull by maximum
    likelihood.
    """
    require_choice("family", family, FAMILIES)
    require_choice("method", method, METHODS)
    require_choice("tie rule", ties, TIE_RULES)
    require_choice("plotting position", positions, POSITIONS)
    sample = prepare(data)
    try:
        if not sample.failures:
            raise no_failures()
        if method == "mle":
            fitted = _by_likelihood(sample, family, bias_correction and family == "weibull")
            return fitted if data.doubt is None else _doubted(fitted, sample, data.doubt)
        return _by_regression(sample, rank_table(data, ties, positions), family, method)
    except NoFit as reason:
        return Fit(family, method, reason.status, str(reason), lives=sample.lives, failures=sample.failures)


def _doubted(fitted: Fit, sample: Sample, doubt: Floats) -> Fit:
    try:
        return with_doubt(fitted, _by_likelihood(sample, "weibull", False), doubt)
    except (NoFit, np.linalg.LinAlgError):  # the lives are too few to show any shape
        return replace(fitted, estimated_ages=True)


def _by_regression(sample: Sample, ranks: RankTable, family: str, method: str) -> Fit:
    line = regress(family, ranks.time, ranks.probability, method)
    loglik = line.distribution.log_likelihood(sample)
    known = loglik if math.isfinite(loglik) else None
    aicc = corrected_aic(known, len(line.params), sample.lives)
    return replace(line, loglik=known, aicc=aicc, lives=sample.lives, failures=sample.failures)


def _by_likelihood(sample: Sample, family: str, unbiased: bool) -> Fit:
    estimator = fit_weibull_unbiased if unbiased else CLASSES[family].estimate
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


def regress(family: str, time: ArrayLike, probability: ArrayLike, method: str = "rrx") -> Fit:
    """Fit a life to failure ages and plotting positions by least squares on probability paper.

    The method "rrx" regresses age on rank, and "rry" rank on age.
    """
    require_choice("family", family, FAMILIES)
    require_choice("regression method", method, tuple(DIRECTIONS))
    age = ages("time", time)
    share = column("probability", probability, age.size)
    require_rows((share > 0) & (share < 1), "A plotting position must lie strictly between 0 and 1.")
    try:
        life, r_squared = _fit_line(family, age, share, method)
    except NoFit as reason:
        return Fit(family, method, reason.status, str(reason), lives=age.size, failures=age.size)
    return Fit(
        family,
        method,
        message=f"Fitted by least squares of {DIRECTIONS[method]}, which gives no standard errors.",
        params=life.params,
        lives=age.size,
        failures=age.size,
        r_squared=r_squared,
        ks_distance=float(np.abs(share - life.cdf(age)).max()),
    )


def _fit_line(family: str, age: Floats, share: Floats, method: str) -> tuple[Distribution, float]:
    try:
        with np.errstate(all="ignore"):
            return CLASSES[family].regress(age, share, method)
    except NoFit:
        raise
    except (InputError, ArithmeticError):
        raise out_of_range() from None


def handbook_life(life: Distribution, source: str = "") -> Fit:
    """A life that an engineer entered, as a Fit with the method "handbook"."""
    origin = f" (source: {source})" if source else ""
    message = f"A handbook life entered by an engineer{origin}. It was not fitted to the records."
    return Fit(life.family, "handbook", message=message, params=life.params)


def weibayes(data: LifeData, shape: float) -> Fit:
    """Fit the Weibull scale for an assumed shape. With no failures it is only a 63% lower bound."""
    require_positive("assumed shape", shape)
    sample = prepare(data)
    blank = Fit("weibull", "weibayes", lives=sample.lives, failures=sample.failures)
    try:
        scale, se = _weibayes_scale(sample, shape)
    except NoFit as reason:
        return replace(blank, status=reason.status, message=str(reason))
    loglik = Weibull(shape, scale).log_likelihood(sample)
    basis = (
        "only the scale was fitted"
        if sample.failures
        else "nothing has failed, so the scale is a 63% lower bound and the life may be far longer"
    )
    return replace(
        blank,
        message=f"Weibayes with an assumed shape of {shape:g}: {basis}.",
        params={"shape": float(shape), "scale": scale},
        se={"shape": 0.0, "scale": se},
        loglik=loglik if math.isfinite(loglik) else None,
        covariance=((0.0, 0.0), (0.0, se * se)),
    )


@np.errstate(all="ignore")
def _weibayes_scale(sample: Sample, shape: float) -> tuple[float, float]:
    if not sample.failures:  # as if the first failure were about to happen; at age 0 it adds no exposure
        sample = sample._replace(exact=Ages(np.zeros(1), np.ones(1)), failures=1)
    try:
        scale, relative_error = scale_given_shape(sample, shape)
    except ArithmeticError:
        raise out_of_range() from None
    if not 1e-150 < scale * relative_error < 1e150:
        raise out_of_range()
    return scale, scale * relative_error
