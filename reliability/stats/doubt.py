"""Allow for ages that are only estimates, in a fit that took them at face value."""

from dataclasses import replace

import numpy as np

from .result import Fit, corrected_aic, parameter_derivatives, standard_errors
from .special import Floats


def with_doubt(fit: Fit, weibull: Fit, doubt: Floats) -> Fit:
    """The fit with the covariance and the evidence that the records really give.

    `weibull` is fitted to the same lives, and `doubt` is the true covariance of its log shape and log scale.
    What that adds to two of its quantiles is added to the same two of the fit. The fit's log-likelihood
    keeps as much of its difference from the Weibull's as is left of the information about the shape.
    """
    assert fit.covariance and weibull.covariance and fit.loglik is not None and weibull.loglik is not None
    values = np.array(list(weibull.params.values()))
    face_value = np.array(weibull.covariance)
    root = np.linalg.cholesky(face_value)
    relative = np.linalg.solve(root, np.linalg.solve(root, doubt * np.outer(values, values)).T)
    factors, directions = np.linalg.eigh(relative)
    added = root @ directions * np.sqrt(np.maximum(factors - 1, 0))
    covariance = np.array(fit.covariance)
    if len(fit.params) > 1:  # a constant failure rate does not depend on the ages
        shares = min(fit.failures / fit.lives, 0.8) * np.array([0.2, 0.8])
        theirs, own = (
            parameter_derivatives(each, lambda life: life.quantile(shares)).T for each in (weibull, fit)
        )
        # The likeliest change of the parameters that moves the two quantiles so far.
        moved = covariance @ own.T @ np.linalg.solve(own @ covariance @ own.T, theirs @ added)
        covariance = covariance + moved @ moved.T
    kept = face_value[0, 0] / (face_value[0, 0] + added[0] @ added[0])
    loglik = weibull.loglik + float(kept) * (fit.loglik - weibull.loglik)
    matrix = tuple(map(tuple, covariance.tolist()))
    return replace(
        fit,
        message=f"{fit.message} Some ages are estimates, and the bounds allow for that.",
        se=standard_errors(fit.params, matrix),
        covariance=matrix,
        loglik=loglik,
        aicc=corrected_aic(loglik, len(fit.params), fit.lives),
        estimated_ages=True,
    )
