"""Fit the removal model to lives with hidden ages and slots, and draw one likely set of them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from ..special import Floats
from .pools import PARTICLES, Slots, assign
from .removal import FAILED, PLANNED, STAYED, Removal, Wear
from .spans import OUTLIVED, Spans, draw_ages, log_likelihood

# Weak priors, as a centre and a spread: of the log shape, and of the log odds that a habit reaches a part.
SHAPE_PRIOR = {FAILED: (np.log(1.5), 1.0), PLANNED: (np.log(4.0), 1.0)}
REACH_PRIOR = (1.5, 1.5)
AGE_SPREAD = 5.0
MAX_SHAPE = {FAILED: 100.0, PLANNED: 20.0}  # even a fixed interval is kept only roughly
# The share of each cause's removals that may come at any age, so that no record is impossible.
STEADY_SHARE = np.array([1e-6, 0.02, 1.0, 0.0])

STEP = 1e-3  # for numerical derivatives
MAX_MOVE = 0.6
MAX_ITERATIONS = 25
AVERAGED = 3  # iterations near the peak, where the filters' noise is averaged out
FILTER_WORK = 12_000  # removals × slots at each iteration; smaller records get more filters
MIN_FILTERS, MAX_FILTERS = 2, 16
MIN_INFORMATION = 0.003  # as a share of what known ages would give; less is noise
DRAWS, DRAWN_LIVES = 12, 30_000
SEED = 0


class Completion(NamedTuple):
    """One likely version of the lives, with every age known. Rows are matched as in `Assignments`."""

    opener: np.ndarray
    start: Floats  # the vehicle's usage when the part that ends in each row was fitted
    removal: Removal
    covariance: Floats | None  # of the log shape and log scale of failure; None without failures


@dataclass(frozen=True, eq=False)
class _Coordinates:
    """Working parameters: for each cause with wear a log shape and a log age, and last the habit's reach.

    The age is that at a cumulative hazard amid the removals, where it hardly depends on the shape.
    """

    counts: Floats  # of each cause
    exposure: float

    @classmethod
    def of(cls, spans: Spans) -> "_Coordinates":
        watched = spans.end > spans.entry
        counts = np.bincount(spans.cause[watched], minlength=STAYED + 1)
        return cls(counts.astype(float), float(np.sum(spans.end - spans.entry)))

    @property
    def causes(self) -> list[int]:
        return [cause for cause in (FAILED, PLANNED) if self.counts[cause]]

    @property
    def prior(self) -> Floats:
        """The centre and the spread of each parameter."""
        rows = [row for cause in self.causes for row in (SHAPE_PRIOR[cause], (0.0, AGE_SPREAD))]
        return np.array(rows + [REACH_PRIOR] * (PLANNED in self.causes)).reshape(-1, 2).T

    def removal(self, theta: Floats) -> Removal:
        wear, lives = {}, self.counts.sum()
        for cause, log_shape, log_age in zip(self.causes, theta[::2], theta[1::2], strict=False):
            shape = 1 / (1 / MAX_SHAPE[cause] + np.exp(-log_shape))
            scale = self.exposure / lives * np.exp(log_age) * (lives / self.counts[cause]) ** (1 / shape)
            wear[cause] = Wear(shape, scale, special.expit(theta[-1]) if cause == PLANNED else 1.0)
        return Removal(wear, (STEADY_SHARE * self.counts + 1e-9) / self.exposure)

    def full_information(self, theta: Floats) -> Floats:
        """Roughly what the records would say about each parameter if every age were known."""
        wear = self.removal(theta).wear
        each = [self.counts[cause] * part for cause in self.causes for part in (1, wear[cause].shape ** 2)]
        return np.array(each + [1.0] * (PLANNED in self.causes))


class _Peak(NamedTuple):
    theta: Floats
    covariance: Floats
    loglik: float


def complete(slots: Slots, sample: np.ndarray | None = None) -> Completion:
    """Fit the model by maximum likelihood, and draw the hidden slots and ages given the records.

    The model is fitted to the rows `sample`, which must be whole pools, or to all. Of several draws the one
    is kept whose failures, taken at face value, agree best with the fitted life.
    """
    rng = np.random.default_rng(SEED)
    fitted = slots if sample is None else slots.take(sample)
    space = _Coordinates.of(fitted.spans)
    peak = _maximise(space, fitted, rng)
    removal, rows = space.removal(peak.theta), np.arange(len(slots.pool))
    draws = int(np.clip(DRAWN_LIVES // len(rows), 1, DRAWS))
    openers = assign(removal, slots, draws, rng, kept=1).opener[..., 0].T
    versions = [_with_ages(removal, slots.rematched(opener, rows), rng) for opener in openers]
    if FAILED not in space.causes:
        return Completion(openers[0], versions[0].start, removal, None)

    def failure_law(theta: Floats) -> Floats:
        return np.log(space.removal(theta).wear[FAILED][:2])

    def misfit(version: Spans) -> float:
        score = _slopes(lambda theta: log_likelihood(space.removal(theta), version).sum(), peak.theta, 2)
        return float(np.sum(score**2 / space.full_information(peak.theta)[:2]))

    best = int(np.argmin([misfit(version) for version in versions]))
    slopes = _slopes(failure_law, peak.theta, 2)
    covariance = slopes.T @ peak.covariance[:2, :2] @ slopes
    return Completion(openers[best], versions[best].start, removal, covariance)


def log_evidence(slots: Slots) -> tuple[float, Removal]:
    """The greatest log-likelihood of the records, and the model that reaches it."""
    space = _Coordinates.of(slots.spans)
    peak = _maximise(space, slots, np.random.default_rng(SEED))
    return peak.loglik, space.removal(peak.theta)


def _with_ages(removal: Removal, spans: Spans, rng: np.random.Generator) -> Spans:
    unknown, start = np.isnan(spans.start), spans.start.copy()
    if count := int(unknown.sum()):
        levels = (rng.permutation(count) + rng.random(count)) / count
        start[unknown] = spans.entry[unknown] - draw_ages(removal, spans.take(unknown), levels)
    return spans._replace(start=start)


def _maximise(space: _Coordinates, slots: Slots, rng: np.random.Generator) -> _Peak:
    """Climb the likelihood by Newton's method, from the fit to the assignment that was given."""
    start = space.prior[0]
    if not slots.batches:
        return _climb(space, slots, start, rng)
    theta = _climb(space, Slots(slots.spans, np.full_like(slots.pool, -1), slots.pinned), start, rng).theta
    # A given assignment tends to make the lives too much alike.
    theta[:-1:2] = np.minimum(theta[:-1:2], start[:-1:2] + 0.5)
    return _climb(space, slots, theta, rng)


def _climb(space: _Coordinates, slots: Slots, theta: Floats, rng: np.random.Generator) -> _Peak:
    centre, spread = space.prior
    noisy, radius, previous = bool(slots.batches), MAX_MOVE, 0 * theta
    near: list[tuple[Floats, Floats, float]] = []
    for left in range(MAX_ITERATIONS, 0, -1):
        loglik, gradient, information = _derivatives(space, slots, theta, rng)
        gradient -= (theta - centre) / spread**2
        pooled = np.mean([information, *(each[1] for each in near)], axis=0)
        precision = _positive(pooled, space.full_information(theta)) + np.diag(spread**-2.0)
        step = np.linalg.solve(precision, gradient)
        gain, length = step @ gradient / 2, np.abs(step).max(initial=0)
        if step @ precision @ previous < 0 and length > radius:
            radius /= 2
        previous = step = step * radius / max(length, radius)
        if near or left <= AVERAGED or gain < (len(theta) / 2 if noisy else 0.01):
            near.append((theta + step, information, loglik + gain * (length <= radius) * (not noisy)))
        theta = np.mean([each[0] for each in near], axis=0) if near else theta + step
        if len(near) == (AVERAGED if noisy else 1):
            break
    return _Peak(theta, np.linalg.inv(precision), float(np.mean([each[2] for each in near])))


def _positive(information: Floats, full: Floats) -> Floats:
    """The information, made positive in the directions where it is not."""
    units = np.sqrt(np.outer(full, full))
    values, vectors = np.linalg.eigh(information / units)
    return (vectors * np.maximum(np.abs(values), MIN_INFORMATION)) @ vectors.T * units


def _derivatives(
    space: _Coordinates, slots: Slots, theta: Floats, rng: np.random.Generator
) -> tuple[float, Floats, Floats]:
    """The log-likelihood, its gradient and the observed information.

    In pools the gradient is the mean over the assignments, and their disagreement is information lost.
    """
    removal, count = space.removal(theta), len(slots.pool)
    longest = removal.age_at(OUTLIVED)

    def terms_of(spans: Spans) -> tuple[Floats, Floats, Floats]:
        return _differences(lambda at: log_likelihood(space.removal(at), spans, longest), theta)

    value, scores, curvature = terms_of(slots.spans.take(slots.pool < 0))
    loglik, gradient, information = float(value.sum()), scores.sum(axis=1), -curvature.sum(axis=2)
    if not slots.batches:
        return loglik, gradient, information
    rows = np.flatnonzero(slots.pool >= 0)
    work = sum((np.sum(each.removed >= 0) + len(each.first)) * each.first.shape[1] for each in slots.batches)
    filters = int(np.clip(FILTER_WORK // work, MIN_FILTERS, MAX_FILTERS))
    sample = assign(removal, slots, filters, rng)
    opener, paths = sample.opener[rows].reshape(len(rows), -1), filters * PARTICLES
    pairs, pair = np.unique(opener + count * rows[:, None], return_inverse=True)
    _, scores, curvature = terms_of(slots.rematched(pairs % count, pairs // count))
    pool = np.unique(slots.pool[rows], return_inverse=True)[1]
    path = pool[:, None] * paths + np.arange(paths)
    lives_of_path = sparse.coo_array((np.ones(pair.size), (path.ravel(), pair.ravel())))
    by_path = (lives_of_path @ scores.T).reshape(pool.max() + 1, filters, PARTICLES, len(theta))
    information -= curvature @ np.bincount(pair.ravel()) / paths + _variance(by_path)
    return loglik + sample.loglik, gradient + by_path.mean(axis=(1, 2)).sum(axis=0), information


def _variance(scores: Floats) -> Floats:
    """The covariance of the scores [pool, filter, particle, parameter] within pools, summed over the pools.

    A filter's particles share ancestors, so their spread is too small by the variance of the filters' means.
    """
    pools, filters, particles, size = scores.shape
    centred = scores - scores.mean(axis=(1, 2), keepdims=True)
    each = centred.reshape(pools * filters * particles, size)
    means = centred.mean(axis=2).reshape(pools * filters, size)
    return each.T @ each / (filters * particles) + means.T @ means / (filters * (filters - 1))


def _slopes(function: Callable[[Floats], Floats], theta: Floats, count: int) -> Floats:
    """The derivatives in the first `count` parameters."""
    steps = STEP * np.eye(len(theta))[:count]
    return np.array([function(theta + step) - function(theta - step) for step in steps]) / (2 * STEP)


def _differences(function: Callable[[Floats], Floats], theta: Floats) -> tuple[Floats, Floats, Floats]:
    """The values of a function, with their first and second derivatives. The last axis runs over them."""
    steps, value = STEP * np.eye(len(theta)), function(theta)
    up, down = (
        np.array([function(theta + sign * step) for step in steps]).reshape(len(theta), len(value))
        for sign in (1, -1)
    )
    second = np.zeros((len(theta), *up.shape))
    second[np.diag_indices(len(theta))] = up + down - 2 * value
    for one, other in combinations(range(len(theta)), 2):
        both = function(theta + steps[one] + steps[other])
        second[one, other] = second[other, one] = both - up[one] - up[other] + value
    return value, (up - down) / (2 * STEP), second / STEP**2
