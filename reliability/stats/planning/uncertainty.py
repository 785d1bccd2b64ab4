"""How far the best interval could lie from the recommended one, given the uncertainty of the fit."""

from dataclasses import dataclass

import numpy as np

from reliability.stats import Fit
from reliability.stats.errors import require_fraction, require_positive

from .criteria import Criterion
from .intervals import optimal_age


@dataclass(frozen=True)
class IntervalUncertainty:
    """A bound of None is "run to failure", which counts as longer than any interval."""

    lower: float | None
    upper: float | None
    confidence: float
    run_to_failure_share: float
    draws: int


def interval_uncertainty(
    fit: Fit, criterion: Criterion, draws: int = 200, confidence: float = 0.9, seed: int = 0
) -> IntervalUncertainty | None:
    """None for a fit that states no uncertainty: bounds of zero width would claim a certainty it lacks."""
    require_positive("number of draws", draws)
    require_fraction("confidence", confidence)
    lives = fit.draw(draws, np.random.default_rng(seed))
    if fit.covariance is None:
        return None
    optima = np.array([optimal_age(life, criterion) for life in lives])
    tail = (1 - confidence) / 2
    # Order statistics, since infinity cannot be interpolated.
    bounds = np.quantile(optima, tail, method="lower"), np.quantile(optima, 1 - tail, method="higher")
    lower, upper = (float(bound) if np.isfinite(bound) else None for bound in bounds)
    return IntervalUncertainty(lower, upper, confidence, float(np.isinf(optima).mean()), draws)
