"""Two-sided confidence bounds on parameters, quantiles and curves."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .data import LifeData, coarsened, prepare
from .distribution import Distribution
from .errors import require_fraction
from .families import CLASSES
from .fitting import fit as fit_family
from .profile import Profile, can_profile, contour_lives, critical_deviance
from .result import Fit, standard_error
from .special import Floats

MAX_PROFILE_FAILURES = 1000  # with more, Fisher bounds are nearly the same and far cheaper
MAX_CONTOUR_FAILURES = 100  # the same for a band, which takes many more evaluations
MAX_CONTOUR_ROWS, CONTOUR_BINS = 1000, 200  # a larger sample is coarsened


@dataclass(frozen=True)
class Bounds:
    """An estimate with two-sided confidence bounds.

    An end is None where the records set no limit, or the fit carries no measure of uncertainty.
    """

    estimate: float
    lower: float | None
    upper: float | None
    confidence: float
    method: str  # "likelihood_ratio", "fisher", "chi_square" or "none"


@dataclass(frozen=True, eq=False)
class Band:
    """Pointwise bounds on a curve."""

    estimate: Floats
    lower: Floats
    upper: Floats
    method: str = "fisher"  # or "likelihood_ratio"


def normal_critical_value(confidence: float) -> float:
    """The standard normal quantile for two-sided bounds at that confidence."""
    require_fraction("confidence", confidence)
    return float(special.ndtri((1 + confidence) / 2))


def parameter_bounds(fit: Fit, data: LifeData | None = None, confidence: float = 0.9) -> dict[str, Bounds]:
    """Bounds on each parameter.

    They are likelihood-ratio bounds if the fit's `data` is given and the family has them, and Fisher bounds
    otherwise.
    """
    return {name: one_parameter_bounds(fit, name, data, confidence) for name in fit.distribution.params}


def one_parameter_bounds(fit: Fit, name: str, data: LifeData | None, confidence: float) -> Bounds:
    """Bounds on one parameter, by the same rule as `parameter_bounds`."""
    z, value = normal_critical_value(confidence), fit.params[name]
    if not fit.se.get(name):
        return Bounds(value, None, None, confidence, "none")
    if fit.method == "weibayes":
        return _weibayes_bounds(fit, value, confidence)
    if profile := _profile(fit, data, confidence):
        return Bounds(value, *profile.parameter(name), confidence, "likelihood_ratio")
    ends = CLASSES[fit.family].parameter(name).moved(value, z * fit.se[name] * np.array([-1, 1]))
    return Bounds(value, _finite(ends[0]), _finite(ends[1]), confidence, "fisher")


def quantile_bounds(fit: Fit, p: float, data: LifeData | None = None, confidence: float = 0.9) -> Bounds:
    """Bounds on the age by which the share `p` has failed, by the same rule as `parameter_bounds`."""
    require_fraction("share failed", p)
    value = float(fit.distribution.quantile(p))
    band = quantile_band(fit, p, confidence)
    if band is None or value in (0, math.inf):
        return Bounds(value, None, None, confidence, "none")
    if fit.method == "weibayes":
        return _weibayes_bounds(fit, value, confidence)
    if profile := _profile(fit, data, confidence):
        se = float(standard_error(profile.best, lambda life: life.quantile(p)))
        return Bounds(value, *profile.quantile(p, se), confidence, "likelihood_ratio")
    return Bounds(value, _finite(band.lower), _finite(band.upper), confidence, "fisher")


@np.errstate(all="ignore")
def quantile_band(fit: Fit, p: ArrayLike, confidence: float = 0.9) -> Band | None:
    """A Fisher band on the ages by which the shares `p` have failed. None for a fit without a covariance."""
    z, ages = normal_critical_value(confidence), fit.distribution.quantile(p)
    if fit.covariance is None:
        return None
    if not fit.distribution.positive_ages:
        reach = z * standard_error(fit, lambda life: life.quantile(p))
        return Band(ages, ages - reach, ages + reach)
    factor = np.exp(z * standard_error(fit, lambda life: np.log(life.quantile(p))))
    return Band(ages, ages / factor, ages * factor)


@np.errstate(all="ignore")
def reliability_band(
    fit: Fit, t: ArrayLike, confidence: float = 0.9, *, data: LifeData | None = None
) -> Band | None:
    """A pointwise band on the reliability at the ages `t`. None for a fit without a covariance.

    With the `data` of a fit to few failures it is a likelihood-ratio band. Otherwise it is a Fisher band,
    symmetric in ln(−ln R) so that it stays within 0 and 1.
    """
    z, cum_hazard = normal_critical_value(confidence), fit.distribution.cumulative_hazard(t)
    if fit.covariance is None:
        return None
    if lives := _contour_lives(fit, data, confidence):
        curves = np.array([life.reliability(t) for life in lives])
        return Band(np.exp(-cum_hazard), curves.min(axis=0), curves.max(axis=0), "likelihood_ratio")
    factor = np.exp(np.minimum(z * standard_error(fit, lambda life: np.log(life.cumulative_hazard(t))), 700))
    return Band(np.exp(-cum_hazard), np.exp(-cum_hazard * factor), np.exp(-cum_hazard / factor))


def _profile(fit: Fit, data: LifeData | None, confidence: float) -> Profile | None:
    """The profile likelihood, or None where Fisher bounds are used."""
    if fit.has_covariates:
        return None
    if data is None or not can_profile(CLASSES[fit.family]) or fit.failures > MAX_PROFILE_FAILURES:
        return None
    if fit.estimated_ages:  # their likelihood would take the ages as known
        return None
    best = fit_family(data, fit.family)  # `fit` itself is off the peak if it was corrected for bias
    return Profile(prepare(data), best, critical_deviance(confidence, best.failures)) if best.ok else None


def _contour_lives(fit: Fit, data: LifeData | None, confidence: float) -> list[Distribution] | None:
    """The lives on the edge of the confidence region, or None where a Fisher band is used."""
    if (
        fit.method != "mle"
        or fit.failures > MAX_CONTOUR_FAILURES
        or not (profile := _profile(fit, data, confidence))
    ):
        return None
    if profile.sample.rows > MAX_CONTOUR_ROWS:
        sample = coarsened(profile.sample, CONTOUR_BINS)
        best = replace(profile.best, loglik=profile.best.distribution.log_likelihood(sample))
        profile = replace(profile, sample=sample, best=best)
    return contour_lives(profile)


def poisson_limits(events: int, confidence: float) -> tuple[float, float]:
    """Exact bounds on the expected count behind an observed one."""
    require_fraction("confidence", confidence)
    tail = (1 - confidence) / 2
    fewest = float(special.gammaincinv(events, tail)) if events else 0.0
    return fewest, float(special.gammainccinv(events + 1, tail))


@np.errstate(all="ignore")
def _weibayes_bounds(fit: Fit, age: float, confidence: float) -> Bounds:
    """Chi-square bounds on an age, which hold because the shape is given."""
    limits = np.array(poisson_limits(fit.failures, confidence))
    upper, lower = age * (max(fit.failures, 1) / limits) ** (1 / fit.params["shape"])
    return Bounds(age, _finite(lower), _finite(upper), confidence, "chi_square")


def _finite(value: Floats) -> float | None:
    return float(value) if np.isfinite(value) else None
