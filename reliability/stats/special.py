"""Special functions that stay accurate where SciPy's plain forms underflow."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
STIRLING_FROM = 1e4


def normal_hazard(z: Floats) -> Floats:
    """The hazard of the standard normal distribution."""
    return math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))


def log_gamma_peak(shape: float) -> float:
    """a ln a − a − ln Γ(a). A large shape uses Stirling's series, since the terms cancel."""
    if shape > STIRLING_FROM:
        return 0.5 * math.log(shape) - LOG_ROOT_TWO_PI - 1 / (12 * shape)
    return shape * math.log(shape) - shape - math.lgamma(shape)


def log_gamma_kernel(shape: float, x: Floats) -> Floats:
    """ln(x^a e^−x / Γ(a))."""
    ratio = x / shape
    return log_gamma_peak(shape) + shape * (np.log(ratio) - (ratio - 1))


def scaled_upper_gamma(shape: float, x: Floats) -> Floats:
    """e^x x^−a Γ(a, x) by Legendre's continued fraction, for x far in the upper tail."""
    tail = np.zeros_like(x)
    for k in range(40, 0, -1):
        tail = k * (k - shape) / (x + 2 * k + 1 - shape - tail)
    return 1 / (x + 1 - shape - tail)


def log_upper_gamma(shape: float, x: Floats) -> Floats:
    """The log of the regularised upper incomplete gamma function."""
    flat = np.ravel(x)
    lower = special.gammainc(shape, flat)
    result = np.log1p(-lower)
    upper = np.flatnonzero(lower > 0.9)
    result[upper] = np.log(special.gammaincc(shape, flat[upper]))
    far = upper[(result[upper] < -600) & np.isfinite(flat[upper])]
    if far.size:
        result[far] = log_gamma_kernel(shape, flat[far]) + np.log(scaled_upper_gamma(shape, flat[far]))
    return result.reshape(np.shape(x))


def bounded_exp(values: Floats) -> Floats:
    """exp, kept above 0 and below infinity."""
    return np.exp(np.clip(values, -690, 690))
