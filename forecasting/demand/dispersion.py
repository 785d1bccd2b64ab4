"""How much more the counts scatter than a model says."""

import numpy as np

_FACTORS = 2 ** np.arange(0, 6.5, 0.5)
# Four to one that the model's own variance is right; larger excesses are ever less likely.
_PRIOR = np.concatenate([[0.8], 0.2 / _FACTORS[1:] / np.sum(1 / _FACTORS[1:])])


def variance_factor(sum_of_squares: float, freedom: float) -> float:
    """The factor, at least 1, that standardised errors with this sum of squares call for."""
    log_weight = np.log(_PRIOR) - (freedom * np.log(_FACTORS) + sum_of_squares / _FACTORS) / 2
    return float(np.exp(normalised(log_weight) @ np.log(_FACTORS)))


def clustering(observed: np.ndarray, expected: np.ndarray) -> float:
    """Variance over mean of counts in successive periods. Differencing keeps a slow drift out of it."""
    observed, expected = observed[expected > 0], expected[expected > 0]
    if len(observed) < 2 or not observed.any():
        return 1.0
    pair_observed, pair_expected = observed[1:] + observed[:-1], expected[1:] + expected[:-1]
    # Given a pair's total, Poisson counts split binomially, whatever the level.
    share = expected[1:] / pair_expected
    variance = pair_observed * share * (1 - share)
    usable = variance > 0.2
    squares = (observed[1:] - share * pair_observed)[usable] ** 2 / variance[usable]
    overlap = 2 / 3  # neighbouring pairs share a period
    return variance_factor(overlap * squares.sum(), overlap * len(squares))


def normalised(log_weight: np.ndarray) -> np.ndarray:
    weight = np.exp(log_weight - log_weight.max())
    return weight / weight.sum()
