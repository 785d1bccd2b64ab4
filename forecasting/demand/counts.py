"""Distributions of counts: quantiles from a mean and a variance, joint draws, and overdispersion.

Overdispersed counts are negative binomial. Depots are joined by a Gaussian copula.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

DRAWS = 4000
_MAX_POINTS = 1000
RANGE_LEVELS = np.array([0.05, 0.95])
# Cases whose means vary by less than this share of their own variance are as good as one.
_OVERLAP = 0.25

_FACTORS = 2 ** np.arange(0, 6.5, 0.5)
# Four to one that the model's own variance is right; larger excesses are ever less likely.
_PRIOR = np.concatenate([[0.8], 0.2 / _FACTORS[1:] / np.sum(1 / _FACTORS[1:])])


class CountCases(NamedTuple):
    """The distribution of a count that follows one of several cases, each with its chance and moments."""

    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    @classmethod
    def of(cls, weights: ArrayLike, means: ArrayLike, variances: ArrayLike) -> "CountCases":
        weights, means, variances = (np.asarray(each, dtype=float) for each in (weights, means, variances))
        mean, within = weights @ means, weights @ variances
        between = weights @ (means - mean) ** 2
        if between > _OVERLAP * within:
            return cls(weights, means, variances)
        return cls(np.ones(1), np.array([mean]), np.array([within + between]))

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        """The smallest counts whose cumulative probability reaches each level."""
        if len(self.weights) == 1:
            return count_quantiles(self.means[0], self.variances[0], levels)
        cases = [count_distribution(*moments) for moments in zip(self.means, self.variances, strict=True)]
        counts = np.concatenate([values for values, _ in cases])
        chances = np.concatenate(
            [weight * np.diff(case[1], prepend=0.0) for weight, case in zip(self.weights, cases, strict=True)]
        )
        order = np.argsort(counts)
        reached = np.searchsorted(np.cumsum(chances[order]), levels)
        return counts[order[np.minimum(reached, len(counts) - 1)]].astype(np.int64)


def count_quantiles(mean: float, variance: float, levels: np.ndarray) -> np.ndarray:
    """The smallest counts whose cumulative probability reaches each level."""
    counts, cumulative = count_distribution(mean, variance)
    return counts[np.minimum(np.searchsorted(cumulative, levels), len(counts) - 1)].astype(np.int64)


def count_distribution(mean: float, variance: float) -> tuple[np.ndarray, np.ndarray]:
    """The counts that are at all likely, and the cumulative probability at each."""
    if mean < 1e-7:
        return np.zeros(1), np.ones(1)
    variance = max(variance, 0.0)
    reach = 6 * variance**0.5 + 4
    low, high = np.floor(max(mean - reach, 0)), np.ceil(mean + reach + 8 * variance / mean)
    counts = np.round(np.linspace(low, high, int(min(high - low + 1, _MAX_POINTS))))
    return counts, _cdf(counts, mean, variance)


def _cdf(counts: np.ndarray, mean: float, variance: float) -> np.ndarray:
    """The distribution function: negative binomial if the variance exceeds the mean, else shifted Poisson."""
    if variance > mean * (1 + 1e-6):
        return special.betainc(mean**2 / (variance - mean), counts + 1, mean / variance)
    # Planned work is underdispersed: take a constant, plus a Bernoulli count, plus a Poisson count.
    sure, fraction = divmod(max(mean - variance, 0.0), 1.0)
    toss = min(fraction**0.5, mean - sure)
    rate = max(mean - sure - toss, 0.0)
    return (1 - toss) * _poisson_cdf(counts - sure, rate) + toss * _poisson_cdf(counts - sure - 1, rate)


def _poisson_cdf(counts: np.ndarray, rate: float) -> np.ndarray:
    return np.where(counts >= 0, special.pdtr(np.maximum(counts, 0), rate), 0.0)


def depot_normals(stream: int, depots: int) -> np.ndarray:
    """Standard normal draws [depot, draw]. The seed is fixed, so results vary smoothly with the data."""
    return np.random.default_rng(stream).standard_normal((depots, DRAWS))


def joint_draws(depots: Sequence[CountCases], covariance: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Counts [depot, draw] joined by a Gaussian copula.

    Each depot's draws are its evenly spaced quantiles in shuffled order, so alone it has no sampling noise.
    """
    spread = np.sqrt(np.diag(covariance) + 1e-12)
    correlation = covariance / np.outer(spread, spread)
    np.fill_diagonal(correlation, 1 + 1e-9)
    order = np.argsort(np.linalg.cholesky(correlation) @ normals, axis=1)
    levels = (np.arange(DRAWS) + 0.5) / DRAWS
    draws = np.empty(normals.shape, dtype=np.int64)
    for depot, count in enumerate(depots):
        draws[depot, order[depot]] = count.quantiles(levels)
    return draws


def variance_factor(sum_of_squares: float, freedom: float) -> float:
    """Estimate how far the true variance exceeds a model's, from its standardised errors' sum of squares.

    The result is the posterior geometric mean over a grid of factors, and is at least 1.
    """
    log_weight = np.log(_PRIOR) - (freedom * np.log(_FACTORS) + sum_of_squares / _FACTORS) / 2
    return float(np.exp(normalised(log_weight) @ np.log(_FACTORS)))


def clustering(observed: np.ndarray, expected: np.ndarray) -> float:
    """The index of dispersion (variance over mean) of counts in successive periods.

    Only neighbouring periods are compared, so that a slow drift does not count as dispersion.
    """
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
    """Turn log weights into probabilities that add up to 1."""
    weight = np.exp(log_weight - log_weight.max())
    return weight / weight.sum()
