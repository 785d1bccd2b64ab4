"""Random parameter sets that express the uncertainty of a fit.

With heavy censoring the likelihood of (shape, scale) is a curved ridge, which a normal cloud leaves. So the
two-parameter laws are pivoted on the age that the records pin down best, and the spread is drawn apart.
"""

import numpy as np
from scipy import special

from .distribution import Distribution
from .families import Gamma, Lognormal, Normal
from .special import Floats
from .weibull import Weibull, Weibull3


def draw_distributions(
    life: Distribution, covariance: Floats, n: int, rng: np.random.Generator
) -> list[Distribution]:
    noise = rng.standard_normal((len(covariance), n))
    if isinstance(life, Weibull):
        slopes = np.array([1 / life.scale, -1 / life.shape])
        working = covariance[::-1, ::-1] * np.outer(slopes, slopes)
        location, spread = _location_and_spread(np.log(life.scale), 1 / life.shape, working, noise)
        columns = [1 / spread, _exp(location)]
    elif isinstance(life, Normal | Lognormal):
        slopes = np.array([1, 1 / life.sigma])
        columns = _location_and_spread(life.mu, life.sigma, covariance * np.outer(slopes, slopes), noise)
    elif isinstance(life, Gamma):
        columns = _gamma(life, covariance, noise)
    elif isinstance(life, Weibull3):
        columns = _weibull3(life, covariance, noise)
    else:
        columns = _on_open_scales(life, covariance, noise)
    return [type(life)(*row) for row in np.transpose(columns).tolist()]


def _exp(values: Floats) -> Floats:
    return np.exp(np.clip(values, -690, 690))


def _correlated(covariance: Floats, noise: Floats) -> Floats:
    se = np.sqrt(np.diag(covariance))
    unit = np.where(se > 0, se, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(unit, unit))
    return se[:, None] * ((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T @ noise)


def _location_and_spread(location: float, spread: float, covariance: Floats, noise: Floats) -> list[Floats]:
    """`covariance` is that of (location, ln spread)."""
    lever = covariance[0, 1] / covariance[1, 1] if covariance[1, 1] > 0 else 0.0
    pivot_se = np.sqrt(max(covariance[0, 0] - lever * covariance[0, 1], 0))
    stretch = np.exp(np.clip(np.sqrt(covariance[1, 1]) * noise[1], -10, 10))
    return [location - lever + stretch * (lever + pivot_se * noise[0]), spread * stretch]


def _gamma(life: Gamma, covariance: Floats, noise: Floats) -> list[Floats]:
    values = np.array([life.shape, life.scale])
    working = covariance / np.outer(values, values)
    shape_shift, scale_shift = _correlated(working, noise)

    def log_quantile(shape: Floats | float, share: Floats) -> Floats:
        return np.log(np.maximum(special.gammaincinv(shape, share), 1e-300))

    shares = special.expit(np.linspace(-14, 3, 200))
    slopes = (log_quantile(life.shape * 1.0001, shares) - log_quantile(life.shape / 1.0001, shares)) / 2e-4
    best = np.abs(working[0, 1] + slopes * working[0, 0]).argmin()
    pivot = log_quantile(life.shape, shares[best]) + slopes[best] * shape_shift + scale_shift
    shape = life.shape * np.exp(np.clip(shape_shift, -10, 10))
    return [shape, _exp(np.log(life.scale) + pivot - log_quantile(shape, shares[best]))]


def _weibull3(life: Weibull3, covariance: Floats, noise: Floats) -> list[Floats]:
    # Location and scale trade off against each other; their sum is what the records know.
    shape_shift, scale_shift, location_shift = _correlated(covariance, noise)
    total = life.location + life.scale
    totals = total * np.exp(np.clip((scale_shift + location_shift) / total, -10, 10))
    location = np.clip(life.location + location_shift, 0, totals * (1 - 0.1 * life.scale / total))
    return [life.shape * np.exp(np.clip(shape_shift / life.shape, -10, 10)), totals - location, location]


def _on_open_scales(life: Distribution, covariance: Floats, noise: Floats) -> list[Floats]:
    columns = []
    for (name, value), shift in zip(life.params.items(), _correlated(covariance, noise), strict=True):
        if name == "weight":
            log_odds = special.logit(value) + shift / (value * (1 - value))
            columns.append(special.expit(np.clip(log_odds, -30, 30)))
        else:
            columns.append(_exp(np.log(value) + shift / value))
    return columns
