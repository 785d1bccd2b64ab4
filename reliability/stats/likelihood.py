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
LONGEST_STEP = 2.0
SHORTEST_STEP = 2e-8  # a shorter one leaves the curvature alone, and is worth no pass over a large sample
ROUGH_STEPS = 300  # fine enough that two passes over the full sample finish the climb
FLAT = 1e-11  # an eigenvalue of the scaled information below this is rounding error
WIDEST_ERROR = 1e3  # a standard error beyond this, in working parameters, means a level ridge


class Estimate(NamedTuple):
    values: tuple[float, ...]  # in the order of the family's parameters
    covariance: Floats
    loglik: float


def scale_from_log(log_scale: float) -> float:
    if abs(log_scale) > 700:
        raise out_of_range()
    return math.exp(log_scale)


def require_spread(sample: Sample) -> None:
    if sample.last_survival <= sample.first_failure:
        raise no_spread()


def require_positive_ages(sample: Sample) -> None:
    if sample.first_failure == 0:
        raise failure_at_zero()


class Terms(NamedTuple):
    """A log-probability and its derivatives in the parameters. The last axis runs over the rows."""

    value: Floats
    gradient: Floats
    hessian: Floats


class Point(NamedTuple):
    theta: Floats
    loglik: float
    gradient: Floats
    hessian: Floats


class Model(Protocol):
    """A family in working parameters `theta`, for which a step of 1 is large but not absurd."""

    def log_density(self, theta: Floats, age: Floats) -> Terms: ...

    def log_reliability(self, theta: Floats, age: Floats) -> Terms: ...

    def allows(self, theta: Floats) -> bool: ...


class Likelihood(Protocol):
    """What a search needs to know of one family on one sample."""

    @property
    def sample(self) -> Sample: ...

    def at(self, theta: Floats) -> Point: ...

    def allows(self, theta: Floats) -> bool: ...


class RowByRow(NamedTuple):
    """The likelihood of any model."""

    model: Model
    sample: Sample

    def at(self, theta: Floats) -> Point:
        return summed(theta, self.sample.log_widths, self._terms(theta))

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


def summed(theta: Floats, constant: float, weighted: Iterable[tuple[Terms, Floats]]) -> Point:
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
    for lower, upper, weight in chunks(*intervals):
        # A lower age of 0 stands for the start of the law.
        start = Terms(*(np.where(lower > 0, part, 0) for part in log_reliability(theta, lower)))
        yield _log_difference(start, log_reliability(theta, upper)), weight


def _log_difference(start: Terms, end: Terms) -> Terms:
    """ln(R(lower) − R(upper))."""
    drop = start.value - end.value
    odds = 1 / np.expm1(drop)  # R(upper) over the interval's probability
    slope = np.where(odds > 0, start.gradient - end.gradient, 0)
    bend = np.where(odds > 0, start.hessian - end.hessian, 0)
    pull = odds * slope
    return Terms(
        start.value + np.log(-np.expm1(-drop)),
        start.gradient + pull,
        start.hessian + odds * bend - pull[:, None] * (slope + pull),
    )


def climb(likelihood: Likelihood, start: Floats, iterations: int = 300) -> Point | None:
    """The local maximum uphill from `start`, or None if the climb ends anywhere else."""
    point = likelihood.at(start)
    if not _finite(point):
        return None
    reach = LONGEST_STEP
    for _ in range(iterations):
        if not likelihood.allows(point.theta):
            return None
        step, peaked = _direction(point)
        length, gain = _length(step), float(step @ point.gradient)
        if peaked and length < SHORTEST_STEP and likelihood.sample.rows > CHUNK:
            return _confirmed(point._replace(theta=point.theta + step, loglik=point.loglik + gain / 2))
        # On a ridge the gain vanishes too, but the steps stay long.
        if peaked and (length < 1e-7 or (length < 1e-3 and gain < 1e-9)):
            return _confirmed(likelihood.at(point.theta + step))
        if gain < 1e-13:
            return None
        better = _line_search(likelihood, point, step * min(1, reach / length))
        if better is None:
            return None
        reach = max(LONGEST_STEP, 2 * _length(better.theta - point.theta))
        point = better
    return None


def maximise(model: Model, sample: Sample, start: Floats) -> Point:
    if sample.rows > CHUNK and sample.first_failure > 0:
        rough = climb(RowByRow(model, coarsened(sample, ROUGH_STEPS)), start)
        start = start if rough is None else rough.theta
    peak = climb(RowByRow(model, sample), start)
    if peak is None:
        raise no_maximum()
    return peak


def maximise_numerically(
    likelihood: NumericalLikelihood, values_at: Callable[[Floats], Floats], size: int
) -> Estimate:
    """Search from theta = 0. `values_at` turns the `size` working parameters into the family's own."""
    peak = climb(likelihood, np.zeros(size))
    if peak is None:
        raise no_maximum()
    jacobian = _central_differences(values_at, peak.theta).T
    return estimate_at(peak, tuple(values_at(peak.theta).tolist()), jacobian)


def estimate_at(peak: Point, values: tuple[float, ...], jacobian: Floats) -> Estimate:
    """`jacobian` holds the derivatives of the family's parameters in the working ones."""
    covariance = jacobian @ np.linalg.inv(-peak.hessian) @ jacobian.T
    return Estimate(values, (covariance + covariance.T) / 2, peak.loglik)


def _length(step: Floats) -> float:
    return max(map(abs, step.tolist()))


def _finite(point: Point) -> bool:
    return math.isfinite(point.loglik + sum(point.gradient.tolist()) + sum(point.hessian.ravel().tolist()))


def _direction(point: Point) -> tuple[Floats, bool]:
    """The Newton step, turned uphill along any direction of the wrong curvature."""
    unit = 1 / np.sqrt(np.maximum(np.abs(point.hessian.diagonal()), 1e-100))
    # Straight to LAPACK: on so small a matrix, NumPy's checks take as long as the work.
    values, vectors, failed = lapack.dsyevd(-point.hessian * unit * unit[:, None], lower=1)
    if failed:
        raise np.linalg.LinAlgError
    step = unit * (vectors @ ((point.gradient * unit) @ vectors / np.maximum(np.abs(values), FLAT)))
    return step, bool(values[0] > FLAT)


def _line_search(likelihood: Likelihood, point: Point, step: Floats) -> Point | None:
    rounding = 1e-12 * (abs(point.loglik) + likelihood.sample.failures)
    for _ in range(25):
        trial = likelihood.at(point.theta + step)
        if trial.loglik >= point.loglik - rounding and _finite(trial):
            return trial
        step = step / 3
    return None


def _confirmed(point: Point) -> Point | None:
    if not (_finite(point) and _direction(point)[1]):
        return None
    return point if np.linalg.inv(-point.hessian).diagonal().max() < WIDEST_ERROR**2 else None
