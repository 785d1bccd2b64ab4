"""The log-likelihood with its first two derivatives, assembled from a family's terms at single ages."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..sample import Ages, Intervals, Sample
from ..special import Floats

CHUNK = 4096  # rows at a time: the work stays in the processor's cache and memory stays flat
BINS = 96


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


def outer(gradient: Floats) -> Floats:
    return gradient[:, None] * gradient


def evaluate(model: Model, sample: Sample, theta: Floats) -> Point:
    loglik, gradient, hessian = sample.log_widths, np.zeros(theta.size), np.zeros(theta.size**2)
    for terms, weight in _all_terms(model, sample, theta):
        loglik += float(terms.value @ weight)
        gradient += terms.gradient @ weight
        hessian += terms.hessian.reshape(theta.size**2, -1) @ weight
    return Point(theta, loglik, gradient, hessian.reshape(theta.size, -1))


def _chunks(*columns: Floats) -> Iterator[list[Floats]]:
    for start in range(0, columns[0].size, CHUNK):
        yield [values[start : start + CHUNK] for values in columns]


def _all_terms(model: Model, sample: Sample, theta: Floats) -> Iterator[tuple[Terms, Floats]]:
    for age, weight in _chunks(*sample.exact):
        yield model.log_density(theta, age), weight
    for age, weight in _chunks(*sample.running):
        yield model.log_reliability(theta, age), weight
    for age, weight in _chunks(*sample.entered):
        yield model.log_reliability(theta, age), -weight
    for lower, upper, weight in _chunks(*sample.intervals):
        yield _log_interval(model, theta, lower, upper), weight


def _log_interval(model: Model, theta: Floats, lower: Floats, upper: Floats) -> Terms:
    """ln(R(lower) − R(upper)), where a lower age of 0 stands for the start of the law."""
    start = Terms(*(np.where(lower > 0, part, 0) for part in model.log_reliability(theta, lower)))
    end = model.log_reliability(theta, upper)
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


def coarsened(sample: Sample) -> Sample:
    """Nearby ages merged: a cheap stand-in on which to search before the full sample has the last word."""
    failed = np.log(sample.failure_ages().age)
    # The odd offsets keep round ages off the edges, where rounding would make the bins depend on the unit.
    edges = np.exp(failed.min() + np.ptp(failed) * (np.arange(BINS) + 1 / np.pi) / BINS)

    def bins(age: Floats) -> NDArray[np.intp]:
        """Steps in log age where the failures are, steps in age throughout, and 0 by itself."""
        evenly = np.ceil(age * ((BINS - 1 / np.pi) / (age.max(initial=0) or 1)))
        return np.searchsorted(edges, age) + evenly.astype(np.intp)

    exact, running, entered = (
        Ages(*_merged(bins(part.age), part.weight, part.age))
        for part in (sample.exact, sample.running, sample.entered)
    )
    lower, upper, weight = sample.intervals
    intervals = Intervals(*_merged(bins(lower) * (2 * BINS + 1) + bins(upper), weight, lower, upper))
    return sample._replace(exact=exact, running=running, entered=entered, intervals=intervals)


def _merged(bins: NDArray[np.intp], weight: Floats, *columns: Floats) -> list[Floats]:
    """Each column's mean in each bin that is used, then the bins' weights."""
    total = np.bincount(bins, weight).astype(float)
    used = total > 0
    return [*(np.bincount(bins, weight * values)[used] / total[used] for values in columns), total[used]]
