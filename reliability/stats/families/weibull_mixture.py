"""A mixture of two Weibull distributions.

Its likelihood is unbounded, since one population can shrink to a spike on a single failure. The estimate is
the highest local maximum, from a fixed set of starts, at which each population accounts for several failures.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg, special

from ..data import Sample, coarsened
from ..distribution import Distribution
from ..errors import NoFit
from ..likelihood import (
    Estimate,
    Point,
    Terms,
    chunks,
    estimate_at,
    interval_terms,
    newton,
    require_positive_ages,
    sum_terms,
)
from ..location_scale import LocationScale
from ..parameters import Fraction, Positive
from ..special import Floats
from .weibull import EXTREME_VALUE, MAX_Z, Weibull, fit_weibull, weibull_parameters

MIN_AGES = 6  # more distinct failure ages than parameters
MIN_FAILURES_EACH = 3  # failures that a population must account for
COARSE_BINS = 96
MAX_SHAPE_RATIO = 20  # a population's shape over the single Weibull's, beyond which it is a spike

FIRST, SECOND = slice(1, 3), slice(3, 5)


@dataclass(frozen=True)
class WeibullMixture(Distribution):
    """Two populations: the share `weight` follows the first Weibull, the rest the second."""

    weight: float
    shape1: float
    scale1: float
    shape2: float
    scale2: float

    family = "weibull_mixture"
    label = "Mixture of two Weibulls"
    parameters = (
        Fraction("weight", "The share of parts in the first population, between 0 and 1."),
        Positive("shape1", "Of the first population."),
        Positive("scale1", "Of the first population.", unit="age"),
        Positive("shape2", "Of the second population."),
        Positive("scale2", "Of the second population.", unit="age"),
    )
    preference = 120
    min_failures = 30
    required_lead = 8  # a mixture has many ways to fit noise

    @property
    def components(self) -> tuple[Weibull, Weibull]:
        return Weibull(self.shape1, self.scale1), Weibull(self.shape2, self.scale2)

    def mean(self) -> float:
        first, second = self.components
        return self.weight * first.mean() + (1 - self.weight) * second.mean()

    def _log_blend(self, first: Floats, second: Floats) -> Floats:
        return np.logaddexp(np.log(self.weight) + first, np.log1p(-self.weight) + second)

    def _among_survivors(self, t: Floats, of_first: Floats, of_second: Floats) -> Floats:
        """Average a quantity over the two populations, as they are represented at age `t`."""
        first, second = (np.minimum(part._cumulative_hazard(t), 1e300) for part in self.components)
        log_odds = special.logit(self.weight) + (second - first)
        share1, share2 = special.expit(log_odds), special.expit(-log_odds)
        return np.where(share1 > 0, share1 * of_first, 0) + np.where(share2 > 0, share2 * of_second, 0)

    def _log_density(self, t: Floats) -> Floats:
        return self._log_blend(*(part._log_density(t) for part in self.components))

    def _hazard(self, t: Floats) -> Floats:
        return self._among_survivors(t, *(part._hazard(t) for part in self.components))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        first, second = (part._cumulative_hazard(t) for part in self.components)
        failed = -self.weight * np.expm1(-first) - (1 - self.weight) * np.expm1(-second)
        return np.where(failed < 0.5, -np.log1p(-failed), -self._log_blend(-first, -second))

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        # The answer lies between those of the two populations; bisect in log age.
        ends = [part._age_at(cumulative_hazard) for part in self.components]
        low, high = np.log(np.clip(np.sort(ends, axis=0), 1e-308, 1e308))
        for _ in range(60):
            middle = (low + high) / 2
            early = self._cumulative_hazard(np.exp(middle)) < cumulative_hazard
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return np.where(ends[0] == ends[1], ends[0], np.exp(high))

    def _restricted_mean(self, t: Floats) -> Floats:
        first, second = self.components
        return self.weight * first._restricted_mean(t) + (1 - self.weight) * second._restricted_mean(t)

    def _mean_residual_life(self, age: Floats) -> Floats:
        return self._among_survivors(age, *(part._mean_residual_life(age) for part in self.components))

    @classmethod
    def estimate(cls, sample: Sample) -> Estimate:
        require_positive_ages(sample)
        _require_enough_failures(sample)
        (shape, scale), _, loglik = fit_weibull(sample)
        single = LocationScale(EXTREME_VALUE, True, math.log(scale), 1 / shape)
        # Two tight, distant populations make the single Weibull very flat, hence the floor on its shape.
        max_log_slope = math.log(MAX_SHAPE_RATIO * max(1, 3 / shape))
        peak = _best_peak(MixtureLikelihood(sample, single, max_log_slope), loglik)
        weight = float(special.expit(peak.theta[0]))
        (first, slopes1), (second, slopes2) = (
            weibull_parameters(single, peak.theta[part]) for part in (FIRST, SECOND)
        )
        jacobian = linalg.block_diag(weight * (1 - weight), slopes1, slopes2)
        if first[1] <= second[1]:
            return estimate_at(peak, (weight, *first, *second), jacobian)
        return estimate_at(
            peak, (1 - weight, *second, *first), np.vstack([-jacobian[0], jacobian[[3, 4, 1, 2]]])
        )

    @classmethod
    def regress(cls, age: Floats, share: Floats, method: str) -> tuple[Self, float]:
        raise NoFit("unsupported_method", "A mixture is no straight line. Use maximum likelihood.")


class _Rows(NamedTuple):
    """Failures, suspensions and, with negative weights, late entries."""

    y: Floats  # the standardised log age
    failed: Floats
    weight: Floats
    lives: float  # the sum of the weights
    powers: Floats  # the columns 1, y and y²
    failed_powers: Floats  # the columns 1, failed and failed · y

    @classmethod
    def of(cls, y: Floats, failed: Floats, weight: Floats) -> "_Rows":
        ones = np.ones_like(y)
        powers, failed_powers = np.array([ones, y, y * y]).T, np.array([ones, failed, failed * y]).T
        return cls(y, failed, weight, float(weight.sum()), powers, failed_powers)


@dataclass(frozen=True)
class MixtureLikelihood:
    """The mixture's log-likelihood with exact derivatives.

    theta = (log odds of the first population, its two parameters in `single`, the second's two). The search
    takes hundreds of steps, so failures and suspensions go through one pass for both populations, which sums
    the Hessian without forming it for each row. Only intervals need it row by row.
    """

    sample: Sample
    single: LocationScale
    max_log_slope: float

    def allows(self, theta: Floats) -> bool:
        log_odds, _, first, _, second = theta.tolist()
        return abs(log_odds) < 14 and -4 < first < self.max_log_slope and -4 < second < self.max_log_slope

    def at(self, theta: Floats) -> Point:
        intervals = interval_terms(self._log_reliability, theta, self.sample.intervals)
        _, loglik, gradient, hessian = sum_terms(theta, self._constant, intervals)
        for rows in self._rows:
            part = _without_intervals(theta, rows)
            loglik += part.loglik
            gradient += part.gradient
            hessian += part.hessian
        return Point(theta, loglik, gradient, hessian)

    def failures_of_first(self, theta: Floats) -> float:
        """How many of the failures the first population accounts for."""
        age, weight = self.sample.failure_ages()
        first, second = (self.single.log_density(theta[part], age).value for part in (FIRST, SECOND))
        return float(special.expit(theta[0] + first - second) @ weight)

    @cached_property
    def _rows(self) -> list[_Rows]:
        exact, running, entered = self.sample.exact, self.sample.running, self.sample.entered
        ages = np.concatenate((exact.age, running.age, entered.age))
        y = (np.log(ages) - self.single.centre) / self.single.unit
        failed = (np.arange(y.size) < exact.age.size).astype(float)
        weight = np.concatenate((exact.weight, running.weight, -entered.weight))
        return [_Rows.of(*columns) for columns in chunks(y, failed, weight)]

    @cached_property
    def _constant(self) -> float:
        """The term that turns densities in the standardised log age into densities in age."""
        age, weight = self.sample.exact
        return self.sample.log_widths - float((np.log(age) + math.log(self.single.unit)) @ weight)

    def _log_reliability(self, theta: Floats, age: Floats) -> Terms:
        first, second = (self.single.log_reliability(theta[part], age) for part in (FIRST, SECOND))
        prior = special.expit(theta[0])
        lead = theta[0] + first.value - second.value
        share1, share2 = special.expit(lead), special.expit(-lead)
        contrast = np.concatenate((np.ones((1, lead.size)), first.gradient, -second.gradient))
        contrast *= np.sqrt(share1 * share2)
        hessian = contrast[:, None] * contrast
        hessian[0, 0] -= prior * (1 - prior)
        hessian[FIRST, FIRST] += share1 * first.hessian
        hessian[SECOND, SECOND] += share2 * second.hessian
        return Terms(
            np.logaddexp(theta[0] + first.value, second.value) + special.log_expit(-theta[0]),
            np.concatenate(([share1 - prior], share1 * first.gradient, share2 * second.gradient)),
            hessian,
        )


def _without_intervals(theta: Floats, rows: _Rows) -> Point:
    """The log-likelihood of failures, suspensions and late entries. Arrays have a row for each population."""
    log_odds, offset, log_slope = float(theta[0]), theta[1::2, None], theta[2::2, None]
    slope = np.exp(log_slope)
    rise = slope * rows.y
    z = np.minimum(rise - offset, MAX_Z)
    cum_hazard = np.exp(z)
    logs = rows.failed * (z + log_slope) - cum_hazard
    logs[0] += log_odds
    likelier = np.maximum(logs[0], logs[1])
    relative = np.exp(logs - likelier)
    total = relative[0] + relative[1]
    shares = relative / total  # in which each row belongs to each population
    counts = shares * rows.weight
    loglik = float((likelier + np.log(total)).dot(rows.weight)) + rows.lives * special.log_expit(-log_odds)

    # The doubt about which population a row belongs to adds to the curvature.
    contrast = np.empty((5, rows.y.size))
    contrast[0] = 1
    in_offset = np.subtract(cum_hazard, rows.failed, out=contrast[1::2])
    np.subtract(rows.failed, in_offset * rise, out=contrast[2::2])
    contrast[SECOND] *= -1
    hessian = (contrast * (counts[0] * shares[1])).dot(contrast.T)

    # The rest is that of two single Weibulls, each fitted to its share of the rows.
    exposures, tallies = (
        (counts * cum_hazard).dot(rows.powers).tolist(),
        counts.dot(rows.failed_powers).tolist(),
    )
    prior = float(special.expit(log_odds))
    gradient = [tallies[0][0] - prior * rows.lives]
    hessian[0, 0] -= prior * (1 - prior) * rows.lives
    for place, steepness in enumerate(slope.ravel().tolist()):
        (exposure, first, second), (_, failures, failed_sum) = exposures[place], tallies[place]
        along = steepness * (failed_sum - first)
        gradient += [exposure - failures, failures + along]
        at = 1 + 2 * place
        hessian[at, at] -= exposure
        hessian[at, at + 1] += steepness * first
        hessian[at + 1, at] += steepness * first
        hessian[at + 1, at + 1] += along - steepness * steepness * second
    return Point(theta, float(loglik), np.array(gradient), hessian)


def _starts(sample: Sample, single: LocationScale) -> Iterator[Floats]:
    """Starting points for the search: a steep population at several ages, over a broad one."""
    age, weight = sample.failure_ages()
    order = np.argsort(age)
    ranks = np.cumsum(weight[order])
    for share, size in ((0.1, 0.2), (0.3, 0.5), (0.5, 0.3), (0.55, 0.9), (0.75, 0.5), (0.92, 0.3)):
        at = age[order][np.searchsorted(ranks, share * sample.failures)]
        z = (math.log(at) - single.centre) / single.unit
        log_odds = special.logit(size * sample.failures / sample.lives)
        if share < 0.5:
            yield np.array([log_odds, 1.5 * z, math.log(1.5), 0.5, math.log(1.5)])
        else:
            yield np.array([log_odds, 3 * z, math.log(3), 0, -0.2])
    # Early failures over wear-out that has only begun.
    last = (math.log(age.max()) - single.centre) / single.unit
    yield np.array([0, -0.3, -0.4, 3 * last + max(-last, 0), math.log(3)])


def _both_have_failures(mixture: MixtureLikelihood, theta: Floats) -> bool:
    return (
        MIN_FAILURES_EACH <= mixture.failures_of_first(theta) <= mixture.sample.failures - MIN_FAILURES_EACH
    )


def _require_enough_failures(sample: Sample) -> None:
    if sample.failures < 10:
        raise NoFit(
            "too_few_failures",
            "A mixture has five parameters and needs at least 10 failures. Use a single family.",
        )
    if np.unique(sample.failure_ages().age).size < MIN_AGES:
        raise NoFit(
            "unbounded_likelihood" if sample.exact.age.size else "no_spread",
            "The failures are tied on so few ages that one population of a mixture can shrink onto one "
            "of them, and the likelihood has no proper peak. Use a single family.",
        )


def _best_peak(mixture: MixtureLikelihood, to_beat: float) -> Point:
    """The highest local maximum whose log-likelihood is above `to_beat`, or raise NoFit."""
    coarse = replace(mixture, sample=coarsened(mixture.sample, COARSE_BINS))
    found = (newton(coarse, start, iterations=60) for start in _starts(mixture.sample, mixture.single))
    peaks = [peak for peak in found if peak and _both_have_failures(coarse, peak.theta)]
    tried = math.inf
    for candidate in sorted(peaks, key=lambda peak: -peak.loglik):
        if tried - candidate.loglik < 1e-6:
            continue
        tried = candidate.loglik
        peak = newton(mixture, candidate.theta, iterations=25)
        if peak and peak.loglik > to_beat and _both_have_failures(mixture, peak.theta):
            return peak
    raise NoFit(
        "no_two_populations",
        "The records do not pin down two populations: every search ended in a single Weibull, or with one "
        "population shrunk onto a few ages. Use a single family, or fit each failure mode apart.",
    )
