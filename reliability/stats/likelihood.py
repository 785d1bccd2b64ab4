"""Maximum likelihood: the log-likelihood with its derivatives, and Newton's method to maximise it.

The search tells a true maximum from a ridge that only levels off, and reports no fit for the ridge.
Standard errors come from the observed information.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import lapack

from .data import Intervals, Sample, coarsened
from .errors import failure_at_zero, no_maximum, no_spread, out_of_range
from .special import Floats

CHUNK = 4096  # rows at a time: the work stays in the processor's cache and memory stays flat
DIFFERENCE_STEP = 1e-4  # for numerical derivatives
MAX_DISTANCE = 50  # a numerical search that strays further from its start has no maximum to find
MAX_STEP = 2.0
MIN_STEP = 2e-8  # a shorter step is not worth another pass over a large sample
COARSE_BINS = 300  # fine enough that two passes over the full sample finish the search
MIN_EIGENVALUE = 1e-11  # an eigenvalue of the scaled information below this is rounding error
MAX_STANDARD_ERROR = 1e3  # a standard error beyond this, in working parameters, means a level ridge


class Estimate(NamedTuple):
    """A maximum-likelihood estimate of a family's parameters."""

    values: tuple[float, ...]  # in the order of the family's parameters
    covariance: Floats
    loglik: float


def scale_from_log(log_scale: float) -> float:
    if abs(log_scale) > 700:
        raise out_of_range()
    return math.exp(log_scale)


def require_spread(sample: Sample) -> None:
    """Raise NoFit if one age could explain every failure."""
    if sample.last_survival <= sample.first_failure:
        raise no_spread()


def require_positive_ages(sample: Sample) -> None:
    """Raise NoFit if a part failed at age 0."""
    if sample.first_failure == 0:
        raise failure_at_zero()


class Terms(NamedTuple):
    """A log-probability and its derivatives in the parameters. The last axis runs over the rows."""

    value: Floats
    gradient: Floats
    hessian: Floats


class Point(NamedTuple):
    """The log-likelihood and its derivatives at the working parameters `theta`."""

    theta: Floats
    loglik: float
    gradient: Floats
    hessian: Floats


class Model(Protocol):
    """A family's log density and log reliability, with exact derivatives.

    Its working parameters `theta` are scaled so that a step of 1 is large but plausible. `allows` says
    whether a search may go on from a point.
    """

    def log_density(self, theta: Floats, age: Floats) -> Terms: ...

    def log_reliability(self, theta: Floats, age: Floats) -> Terms: ...

    def allows(self, theta: Floats) -> bool: ...


class Likelihood(Protocol):
    """The log-likelihood of one family on one sample, as `newton` needs it."""

    @property
    def sample(self) -> Sample: ...

    def at(self, theta: Floats) -> Point: ...

    def allows(self, theta: Floats) -> bool: ...


class ModelLikelihood(NamedTuple):
    """The log-likelihood of a `Model`, summed over the rows of a sample."""

    model: Model
    sample: Sample

    def at(self, theta: Floats) -> Point:
        return sum_terms(theta, self.sample.log_widths, self._terms(theta))

    def allows(self, theta: Floats) -> bool:
        return self.model.allows(theta)

    def _terms(self, theta: Floats) -> Iterator[tuple[Terms, Floats]]:
        model, sample = self
        for age, weight in chunks(*sample.exact):
            yield model.log_density(theta, age), weight
        for age, weight in chunks(*sample.running):
            yield model.log_reliability(theta, age), weight
        for age, weight in chunks(*sample.entered):
            yield model.log_reliability(theta, age), -weight
        yield from interval_terms(model.log_reliability, theta, sample.intervals)


class NumericalLikelihood(NamedTuple):
    """A log-likelihood whose derivatives are taken by central differences."""

    sample: Sample
    loglik: Callable[[Floats], float]

    def at(self, theta: Floats) -> Point:
        gradient = partial(_central_differences, self.loglik)
        return Point(theta, self.loglik(theta), gradient(theta), _central_differences(gradient, theta))

    def allows(self, theta: Floats) -> bool:
        return _length(theta) < MAX_DISTANCE


def _central_differences(function: Callable[[Floats], Floats | float], theta: Floats) -> Floats:
    """The derivatives of `function`, with a row for each parameter."""
    steps = DIFFERENCE_STEP * np.eye(theta.size)
    return np.array([function(theta + step) - function(theta - step) for step in steps]) / (
        2 * DIFFERENCE_STEP
    )


def sum_terms(theta: Floats, constant: float, weighted: Iterable[tuple[Terms, Floats]]) -> Point:
    loglik, gradient, hessian = constant, np.zeros(theta.size), np.zeros(theta.size**2)
    for terms, weight in weighted:
        loglik += float(terms.value @ weight)
        gradient += terms.gradient @ weight
        hessian += terms.hessian.reshape(theta.size**2, -1) @ weight
    return Point(theta, loglik, gradient, hessian.reshape(theta.size, -1))


def chunks(*columns: Floats) -> Iterator[list[Floats]]:
    for start in range(0, columns[0].size, CHUNK):
        yield [values[start : start + CHUNK] for values in columns]


def interval_terms(
    log_reliability: Callable[[Floats, Floats], Terms], theta: Floats, intervals: Intervals
) -> Iterator[tuple[Terms, Floats]]:
    """The terms of the interval-censored failures, with their weights."""
    for lower, upper, weight in chunks(*intervals):
        # A lower age of 0 stands for the start of the distribution: minus infinity for the normal.
        start = Terms(*(np.where(lower > 0, part, 0) for part in log_reliability(theta, lower)))
        yield log_difference(start, log_reliability(theta, upper)), weight


def log_difference(start: Terms, end: Terms) -> Terms:
    """ln(R(lower) − R(upper))."""
    drop = start.value - end.value
    odds = 1 / np.expm1(drop)  # R(upper) over the interval's probability
    slope = np.where(odds > 0, start.gradient - end.gradient, 0)
    curvature = np.where(odds > 0, start.hessian - end.hessian, 0)
    weighted_slope = odds * slope
    return Terms(
        start.value + np.log(-np.expm1(-drop)),
        start.gradient + weighted_slope,
        start.hessian + odds * curvature - weighted_slope[:, None] * (slope + weighted_slope),
    )


def newton(likelihood: Likelihood, start: Floats, iterations: int = 300) -> Point | None:
    """Find the local maximum uphill from `start` by a damped Newton's method. None if there is none."""
    point = likelihood.at(start)
    if not _finite(point):
        return None
    trust_radius = MAX_STEP
    for _ in range(iterations):
        if not likelihood.allows(point.theta):
            return None
        step, concave = _direction(point)
        length, gain = _length(step), float(step @ point.gradient)
        if concave and length < MIN_STEP and likelihood.sample.rows > CHUNK:
            return _confirmed(point._replace(theta=point.theta + step, loglik=point.loglik + gain / 2))
        # On a ridge the gain vanishes too, but the steps stay long.
        if concave and (length < 1e-7 or (length < 1e-3 and gain < 1e-9)):
            return _confirmed(likelihood.at(point.theta + step))
        if gain < 1e-13:
            return None
        better = _line_search(likelihood, point, step * min(1, trust_radius / length))
        if better is None:
            return None
        trust_radius = max(MAX_STEP, 2 * _length(better.theta - point.theta))
        point = better
    return None


def maximise(model: Model, sample: Sample, start: Floats) -> Point:
    """Find the maximum, or raise NoFit. A large sample is first searched in coarse form."""
    if sample.rows > CHUNK and sample.first_failure > 0:
        coarse = newton(ModelLikelihood(model, coarsened(sample, COARSE_BINS)), start)
        start = start if coarse is None else coarse.theta
    peak = newton(ModelLikelihood(model, sample), start)
    if peak is None:
        raise no_maximum()
    return peak


def maximise_numerically(
    likelihood: NumericalLikelihood, values_at: Callable[[Floats], Floats], size: int
) -> Estimate:
    """Search from theta = 0. `values_at` turns the `size` working parameters into the family's own."""
    peak = newton(likelihood, np.zeros(size))
    if peak is None:
        raise no_maximum()
    jacobian = _central_differences(values_at, peak.theta).T
    return estimate_at(peak, tuple(values_at(peak.theta).tolist()), jacobian)


def estimate_at(peak: Point, values: tuple[float, ...], jacobian: Floats) -> Estimate:
    """The estimate at a maximum. `jacobian` holds the derivatives of its parameters in the working ones."""
    covariance = jacobian @ np.linalg.inv(-peak.hessian) @ jacobian.T
    return Estimate(values, (covariance + covariance.T) / 2, peak.loglik)


def _length(step: Floats) -> float:
    return max(map(abs, step.tolist()))


def _finite(point: Point) -> bool:
    return math.isfinite(point.loglik + sum(point.gradient.tolist()) + sum(point.hessian.ravel().tolist()))


def _direction(point: Point) -> tuple[Floats, bool]:
    """The Newton step, and whether the Hessian is negative definite. Where it is not, the step is turned
    uphill.
    """
    unit = 1 / np.sqrt(np.maximum(np.abs(point.hessian.diagonal()), 1e-100))
    # Straight to LAPACK: on so small a matrix, NumPy's checks take as long as the work.
    values, vectors, failed = lapack.dsyevd(-point.hessian * unit * unit[:, None], lower=1)
    if failed:
        raise np.linalg.LinAlgError
    step = unit * (vectors @ ((point.gradient * unit) @ vectors / np.maximum(np.abs(values), MIN_EIGENVALUE)))
    return step, bool(values[0] > MIN_EIGENVALUE)


def _line_search(likelihood: Likelihood, point: Point, step: Floats) -> Point | None:
    """Shorten the step until it does not lower the log-likelihood."""
    rounding = 1e-12 * (abs(point.loglik) + likelihood.sample.failures)
    for _ in range(25):
        trial = likelihood.at(point.theta + step)
        if trial.loglik >= point.loglik - rounding and _finite(trial):
            return trial
        step = step / 3
    return None


def _confirmed(point: Point) -> Point | None:
    """The point if it is a proper maximum, or None if it lies on a level ridge."""
    if not (_finite(point) and _direction(point)[1]):
        return None
    return point if np.linalg.inv(-point.hessian).diagonal().max() < MAX_STANDARD_ERROR**2 else None
