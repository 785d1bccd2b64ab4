"""Regression of log life on covariates (the accelerated failure time model): ln T = x·b + σW.

W is standard smallest-extreme-value for the Weibull, and for the exponential with σ = 1. It is standard
normal for the lognormal. The search runs in z = slope · y − x·g, where y and x are standardised.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .bounds import Bounds, normal_critical_value
from .covariates import INTERCEPT, Design, Mask, design_of, level_term
from .data import NARROW, LifeData, Sample, prepare
from .distribution import Distribution
from .errors import InputError, NoFit, no_failures, out_of_range, require_choice
from .families import PARAMETERS
from .families.normal import NORMAL
from .families.weibull import EXTREME_VALUE
from .likelihood import CHUNK, Point, Terms, log_difference, newton, require_positive_ages, scale_from_log
from .location_scale import Curve, StandardDistribution
from .result import Fit, Matrix, corrected_aic, standard_errors
from .special import Floats

STANDARDS = {"weibull": EXTREME_VALUE, "lognormal": NORMAL, "exponential": EXTREME_VALUE}
REGRESSION_FAMILIES = tuple(STANDARDS)


@dataclass(frozen=True)
class Regression(Fit):
    """A fit whose log life depends on covariates.

    One more unit of a covariate multiplies the life by exp(coefficient). A category has a coefficient named
    "COLUMN=LEVEL" for each level but its reference. `coefficient_covariance` follows the order of
    `coefficients`, and ends with ln σ.

    `params`, and all that follows from them, describe the life at the `means` of the covariates.
    """

    coefficients: dict[str, float] = field(default_factory=dict)
    coefficient_se: dict[str, float] = field(default_factory=dict)
    coefficient_covariance: Matrix | None = None
    sigma: float | None = None
    log_sigma_se: float | None = None
    means: dict[str, float] = field(default_factory=dict)
    references: dict[str, str] = field(default_factory=dict)

    has_covariates = True

    def coefficient_bounds(self, confidence: float = 0.9) -> dict[str, Bounds]:
        """Two-sided Fisher bounds on each coefficient."""
        critical = normal_critical_value(confidence)
        reach = {name: critical * error for name, error in self.coefficient_se.items()}
        return {
            name: Bounds(value, value - reach[name], value + reach[name], confidence, "fisher")
            for name, value in self.coefficients.items()
        }

    def life_at(self, covariates: Mapping[str, float | str]) -> Distribution:
        """The life at these values. A covariate that is not given stays at its mean."""
        average = self.distribution
        values = dict(self.means)
        for name, value in covariates.items():
            if name in self.references:
                levels = [term for term in values if term.startswith(level_term(name, ""))]
                if value != self.references[name] and level_term(name, value) not in levels:
                    raise InputError(f"The covariate {name} has no level “{value}”.")
                values |= {term: float(term == level_term(name, value)) for term in levels}
            elif name in values and not isinstance(value, str) and math.isfinite(value):
                values[name] = value
            else:
                raise InputError(f"The fit has no covariate {name} that can take the value {value!r}.")
        shift = sum(self.coefficients[term] * (values[term] - mean) for term, mean in self.means.items())
        return average.scaled(scale_from_log(shift))

    def as_dict(self) -> dict[str, Any]:
        rows = self.coefficient_covariance
        return super().as_dict() | {"coefficient_covariance": rows and [list(row) for row in rows]}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        rows = stored.get("coefficient_covariance")
        return replace(super().from_dict(stored), coefficient_covariance=rows and tuple(map(tuple, rows)))


def fit_regression(
    data: LifeData, covariates: Mapping[str, ArrayLike], family: str = "weibull"
) -> Regression:
    """Regress log life on covariates by maximum likelihood. Each has a value for each row of `data`.

    A column of texts is a category. Covariates that cannot be used raise InputError. Records that support
    no fit give a Regression whose status and message say why.
    """
    require_choice("family for a regression", family, REGRESSION_FAMILIES)
    sample = prepare(data)
    blank = Regression(family, "mle", lives=sample.lives, failures=sample.failures)
    try:
        if not sample.failures:
            raise no_failures()
        require_positive_ages(sample)
        weight = data.count * (data.failed | (data.time > data.entry))
        design = design_of(covariates, weight, data.failed)
        # A search may try points that overflow. It rejects them, and the result is checked.
        with np.errstate(all="ignore"):
            likelihood = _Likelihood(data, sample, design, family)
            peak = newton(likelihood, likelihood.start())
            if peak is None:
                raise _no_peak()
            return _result(blank, design, likelihood, peak)
    except NoFit as reason:
        return replace(blank, status=reason.status, message=str(reason))


def _no_peak() -> NoFit:
    return NoFit(
        "no_maximum",
        "The likelihood has no peak. The failures are too few for these covariates, or some combination of "
        "them has had no failure. Use fewer covariates.",
    )


class _Rows(NamedTuple):
    """Some lives. `slopes` has a column for each: the derivatives of its z in (g, slope)."""

    slopes: Floats
    weight: Floats


class _Likelihood:
    """The log-likelihood, with theta = (g, ln slope). The exponential's slope is fixed."""

    def __init__(self, data: LifeData, sample: Sample, design: Design, family: str) -> None:
        self.sample, self.design = sample, design
        self.standard: StandardDistribution = STANDARDS[family]
        self.free_slope = family != "exponential"
        ages, weight = sample.failure_ages()
        logs = np.log(ages)
        self.centre = float(logs @ weight) / sample.failures
        spread = float(np.abs(logs - self.centre) @ weight) / sample.failures
        reach = math.log(data.oldest) - self.centre
        self.unit = (max(spread, reach / 3) or 1.0) if self.free_slope else 1.0

        time, upper, count = data.time, data.upper, data.count
        failed = data.failed & (count > 0)
        wide = failed & (upper - time > NARROW * upper)
        running = ~data.failed & (count > 0) & (time > data.entry)
        entered = (failed | running) & (data.entry > 0)
        self.exact = list(self._chunks(failed & ~wide, time, count))
        self.survived = [*self._chunks(running, time, count), *self._chunks(entered, data.entry, -count)]
        self.intervals = list(zip(*(self._chunks(wide, end, count) for end in (time, upper)), strict=True))
        self.exact_failures = float(sample.exact.weight.sum())
        self.constant = sample.log_widths - float(np.log(sample.exact.age * self.unit) @ sample.exact.weight)

    def _chunks(self, chosen: Mask, ages: Floats, weight: Floats) -> Iterator[_Rows]:
        places = np.flatnonzero(chosen)
        for start in range(0, places.size, CHUNK):
            rows = places[start : start + CHUNK]
            slopes = np.empty((len(self.design.names) + 2, rows.size))
            slopes[0] = -1
            np.negative(self.design.values.take(rows, axis=1), out=slopes[1:-1])
            slopes[-1] = (np.log(ages[rows]) - self.centre) / self.unit
            yield _Rows(slopes, weight[rows])

    def start(self) -> Floats:
        theta = np.zeros(len(self.design.names) + 1 + self.free_slope)
        theta[0] = -self.standard.start(self.sample.failures / (2 * self.sample.lives))
        return theta

    def allows(self, theta: Floats) -> bool:
        return bool(np.abs(theta).max() < 1e6 and (not self.free_slope or abs(theta[-1]) < 25))

    def at(self, theta: Floats) -> Point:
        log_slope = theta[-1] if self.free_slope else 0.0
        linear = np.append(theta[: len(self.design.names) + 1], np.exp(log_slope))
        loglik = self.constant + self.exact_failures * log_slope
        gradient, hessian = np.zeros(linear.size), np.zeros((linear.size, linear.size))
        for terms in self._terms(linear):
            loglik += float(terms.value)
            gradient += terms.gradient
            hessian += terms.hessian
        # From the slope to its log.
        gradient[-1] *= linear[-1]
        hessian[-1] *= linear[-1]
        hessian[:, -1] *= linear[-1]
        hessian[-1, -1] += gradient[-1]
        gradient[-1] += self.exact_failures
        return Point(theta, float(loglik), gradient[: theta.size], hessian[: theta.size, : theta.size])

    def _terms(self, linear: Floats) -> Iterator[Terms]:
        """Each chunk's share of the log-likelihood and of its derivatives in (g, slope)."""
        for rows in self.exact:
            yield _summed(self.standard.log_density, linear, rows)
        for rows in self.survived:
            yield _summed(self.standard.log_reliability, linear, rows)
        for lower, upper in self.intervals:
            yield _summed_intervals(self.standard.log_reliability, linear, lower, upper)


def _summed(curve: Curve, linear: Floats, rows: _Rows) -> Terms:
    slopes, weight = rows
    value, first, second = curve(linear @ slopes)
    return Terms(value @ weight, slopes @ (first * weight), (slopes * (second * weight)) @ slopes.T)


def _summed_intervals(log_reliability: Curve, linear: Floats, lower: _Rows, upper: _Rows) -> Terms:
    """The terms of failures between two ages, through their derivatives in the z of each end."""
    ends, slopes = [], []
    for place, rows in enumerate((lower, upper)):
        above_zero = np.isfinite(rows.slopes[-1])  # Every part survives the age 0.
        slopes.append(np.where(above_zero, rows.slopes, 0))
        value, first, second = (part * above_zero for part in log_reliability(linear @ slopes[-1]))
        gradient, hessian = np.zeros((2, value.size)), np.zeros((2, 2, value.size))
        gradient[place], hessian[place, place] = first, second
        ends.append(Terms(value, gradient, hessian))
    value, gradient, hessian = (part * lower.weight for part in log_difference(*ends))
    return Terms(
        value.sum(),
        slopes[0] @ gradient[0] + slopes[1] @ gradient[1],
        np.sum([(slopes[i] * hessian[i, j]) @ slopes[j].T for i, j in np.ndindex(2, 2)], axis=0),
    )


def _result(blank: Regression, design: Design, likelihood: _Likelihood, peak: Point) -> Regression:
    """The maximum in the covariates' own units."""
    size = len(design.names) + 1
    sigma = likelihood.unit * math.exp(-peak.theta[-1]) if likelihood.free_slope else 1.0
    scales = sigma / np.append(1, design.spread)
    centred = peak.theta[:size] * scales
    # The derivatives of (the log life at the means, the other coefficients, ln σ) in theta.
    jacobian = np.diag(np.append(scales, -1))
    jacobian[:size, -1] = -centred
    jacobian = jacobian[:, : peak.theta.size]
    at_means = jacobian @ np.linalg.inv(-peak.hessian) @ jacobian.T
    centred[0] += likelihood.centre

    to_zero = np.eye(size + 1)
    to_zero[0, 1:size] = -design.mean
    covariance = to_zero @ at_means @ to_zero.T
    errors = np.sqrt(covariance.diagonal()).tolist()
    values, slopes = _parameters(blank.family, float(centred[0]), sigma)
    of_params = slopes @ at_means[np.ix_([0, -1], [0, -1])] @ slopes.T
    if not np.isfinite(covariance.sum() + of_params.sum()):
        raise out_of_range()
    names = [INTERCEPT, *design.names]
    params = dict(zip(PARAMETERS[blank.family], values, strict=True))
    return replace(
        blank,
        message="Fitted by maximum likelihood. The parameters are those at the means of the covariates.",
        params=params,
        se=standard_errors(params, _matrix(of_params)),
        covariance=_matrix(of_params),
        loglik=peak.loglik,
        aicc=corrected_aic(peak.loglik, peak.theta.size, blank.lives),
        coefficients=dict(zip(names, (to_zero[:size, :size] @ centred).tolist(), strict=True)),
        coefficient_se=dict(zip(names, errors[:size], strict=True)),
        coefficient_covariance=_matrix(covariance),
        sigma=sigma,
        log_sigma_se=errors[-1],
        means=dict(zip(design.names, design.mean.tolist(), strict=True)),
        references=design.references,
    )


def _parameters(family: str, location: float, sigma: float) -> tuple[tuple[float, ...], Floats]:
    """The family's own parameters, and their derivatives in (location, ln σ)."""
    if family == "lognormal":
        return (location, sigma), np.array([[1, 0], [0, sigma]])
    scale = scale_from_log(location)
    if family == "exponential":
        return (scale,), np.array([[scale, 0]])
    return (1 / sigma, scale), np.array([[0, -1 / sigma], [scale, 0]])


def _matrix(covariance: Floats) -> Matrix:
    return tuple(map(tuple, ((covariance + covariance.T) / 2).tolist()))
