"""Least squares on probability paper: `rrx` regresses age on rank, `rry` rank on age."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from .data import ages, column, require_rows
from .distribution import Distribution
from .errors import InputError, NoFit, require_choice
from .families import FAMILIES, Exponential, Gamma, Lognormal, Normal
from .mle.estimate import failure_at_zero, out_of_range
from .result import Fit
from .special import Floats
from .weibull import Weibull, Weibull3

DIRECTIONS = {"rrx": "age on rank", "rry": "rank on age"}
Line = tuple[Distribution, float]  # the life and its R²


def regress(family: str, time: ArrayLike, probability: ArrayLike, method: str = "rrx") -> Fit:
    """Fit a life to failure ages and their plotting positions, however those were found."""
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


def _fit_line(family: str, age: Floats, share: Floats, method: str) -> Line:
    if family not in FITTERS:
        raise NoFit("unsupported_method", "A mixture is no straight line. Use maximum likelihood.")
    needed = 4 if family == "weibull3" else 2
    if np.unique(age).size < needed:
        raise NoFit(
            "too_few_failures",
            f"This regression needs failures at {needed} or more different ages. "
            "Use maximum likelihood or Weibayes.",
        )
    if age.min() == 0 and family not in ("exponential", "normal"):
        raise failure_at_zero()
    try:
        with np.errstate(all="ignore"):
            return FITTERS[family](age, share, method)
    except NoFit:
        raise
    except (InputError, ArithmeticError):
        raise out_of_range() from None


def _line(x: Floats, z: Floats, method: str) -> tuple[float, float, float]:
    """Intercept, slope and R² of x = intercept + slope · z, whichever way the squares are taken."""
    unit = np.ptp(x)
    dx, dz = (x - x.mean()) / unit, z - z.mean()
    xx, xz, zz = dx @ dx, dx @ dz, dz @ dz
    if not (xz > 0 and np.ptp(z) > 0):
        raise NoFit("no_spread", "The plotting positions do not rise with age. Check their order.")
    slope = unit * (xz / zz if method == "rrx" else xx / xz)
    return float(x.mean() - slope * z.mean()), float(slope), min(float(xz * xz / (xx * zz)), 1.0)


def _weibull(age: Floats, share: Floats, method: str) -> tuple[Weibull, float]:
    intercept, slope, r_squared = _line(np.log(age), np.log(-np.log1p(-share)), method)
    return Weibull(1 / slope, math.exp(intercept)), r_squared


def _exponential(age: Floats, share: Floats, method: str) -> Line:
    """As in the pump study, the line has an intercept, and the mean is where it reaches R = 1 / e."""
    intercept, slope, r_squared = _line(age, -np.log1p(-share), method)
    return Exponential(intercept + slope), r_squared


def _normal(age: Floats, share: Floats, method: str) -> Line:
    mu, sigma, r_squared = _line(age, special.ndtri(share), method)
    return Normal(mu, sigma), r_squared


def _lognormal(age: Floats, share: Floats, method: str) -> Line:
    mu, sigma, r_squared = _line(np.log(age), special.ndtri(share), method)
    return Lognormal(mu, sigma), r_squared


def _lowest(loss: Callable[[float], float], grid: Floats) -> float | None:
    """The minimum of `loss`, or None if it lies at the grid's far end."""
    best = int(np.nan_to_num([loss(point) for point in grid], nan=np.inf).argmin())
    if best == grid.size - 1:
        return None
    bounds = (grid[max(best - 1, 0)], grid[best + 1])
    return float(optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-10}).x)


def _weibull3(age: Floats, share: Floats, method: str) -> Line:
    """The location, from 0 up to the first failure, that makes the plot straightest."""
    first, z = age.min(), np.log(-np.log1p(-share))

    def crookedness(depth: float) -> float:
        return 1 - _line(np.log(age - first + first * math.exp(-depth)), z, method)[2]

    depth = _lowest(crookedness, np.linspace(0, 24, 49))
    if depth is None or depth < 1e-6:
        raise NoFit(
            "no_threshold",
            "No failure-free period between 0 and the first failure straightens the plot. "
            "Use the two-parameter Weibull.",
        )
    location = -first * math.expm1(-depth)
    life, r_squared = _weibull(age - location, share, method)
    return Weibull3(life.shape, life.scale, location), r_squared


def _gamma(age: Floats, share: Floats, method: str) -> Line:
    """Gamma paper depends on the shape: take the one on which log age against log quantile has slope 1."""
    log_age = np.log(age)

    def log_quantiles(log_shape: float) -> Floats:
        return np.log(np.maximum(special.gammaincinv(math.exp(log_shape), share), 1e-300))

    def log_slope(log_shape: float) -> float:
        return math.log(_line(log_age, log_quantiles(log_shape), method)[1])

    low, high = math.log(0.02), math.log(1e12)
    if log_slope(low) * log_slope(high) > 0:
        raise out_of_range()
    log_shape = optimize.brentq(log_slope, low, high, xtol=1e-11)
    intercept, _, r_squared = _line(log_age, log_quantiles(log_shape), method)
    return Gamma(math.exp(log_shape), math.exp(intercept)), r_squared


FITTERS: dict[str, Callable[[Floats, Floats, str], Line]] = {
    "weibull": _weibull,
    "weibull3": _weibull3,
    "exponential": _exponential,
    "normal": _normal,
    "lognormal": _lognormal,
    "gamma": _gamma,
}
