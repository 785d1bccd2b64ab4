"""Whole-number demand from its mean and variance: quantiles, and joint draws for depots."""

import numpy as np
from scipy import special

DRAWS = 4000
_MAX_POINTS = 1000


def count_quantiles(mean: float, variance: float, levels: np.ndarray) -> np.ndarray:
    """The smallest counts whose cumulative probability reaches each level."""
    if mean < 1e-7:
        return np.zeros(np.shape(levels), dtype=np.int64)
    variance = max(variance, 0.0)
    reach = 6 * variance**0.5 + 4
    low, high = np.floor(max(mean - reach, 0)), np.ceil(mean + reach + 8 * variance / mean)
    counts = np.round(np.linspace(low, high, int(min(high - low + 1, _MAX_POINTS))))
    found = np.searchsorted(_cdf(counts, mean, variance), levels)
    return counts[np.minimum(found, len(counts) - 1)].astype(np.int64)


def _cdf(counts: np.ndarray, mean: float, variance: float) -> np.ndarray:
    if variance > mean * (1 + 1e-6):
        return special.betainc(mean**2 / (variance - mean), counts + 1, mean / variance)
    # Steadier than Poisson, as planned work is: a sure number, plus one coin toss, plus a Poisson count.
    sure, fraction = divmod(max(mean - variance, 0.0), 1.0)
    toss = min(fraction**0.5, mean - sure)
    rate = max(mean - sure - toss, 0.0)
    return (1 - toss) * _poisson_cdf(counts - sure, rate) + toss * _poisson_cdf(counts - sure - 1, rate)


def _poisson_cdf(counts: np.ndarray, rate: float) -> np.ndarray:
    return np.where(counts >= 0, special.pdtr(np.maximum(counts, 0), rate), 0.0)


def depot_normals(stream: int, depots: int) -> np.ndarray:
    """Fixed standard normals [depot, draw]. No data enters them, so draws move smoothly with the data."""
    return np.random.default_rng(stream).standard_normal((depots, DRAWS))


def joint_draws(means: np.ndarray, covariance: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Counts [depot, draw] joined by a Gaussian copula.

    Each depot's draws are its evenly spaced quantiles in shuffled order, so alone it has no sampling noise.
    """
    variances = np.diag(covariance)
    spread = np.sqrt(variances + 1e-12)
    correlation = covariance / np.outer(spread, spread)
    np.fill_diagonal(correlation, 1 + 1e-9)
    order = np.argsort(np.linalg.cholesky(correlation) @ normals, axis=1)
    levels = (np.arange(DRAWS) + 0.5) / DRAWS
    draws = np.empty(normals.shape, dtype=np.int64)
    for depot, (mean, variance) in enumerate(zip(means, variances, strict=True)):
        draws[depot, order[depot]] = count_quantiles(mean, variance, levels)
    return draws
