"""The log-likelihood with its first two derivatives, assembled from a family's terms at single ages."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ..sample import Intervals, Sample
from ..special import Floats

CHUNK = 4096  # rows at a time: the work stays in the processor's cache and memory stays flat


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
