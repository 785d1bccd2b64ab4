"""A mixture of two Weibulls.

Its likelihood is unbounded, since one population can shrink to a spike on a single failure. The estimate is
the highest peak, from a fixed set of starts, at which both populations are real.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from ..errors import NoFit
from ..sample import Sample
from ..special import Floats
from .estimate import Estimate, require_positive_ages
from .likelihood import Point, Terms, coarsened, outer
from .location_scale import EXTREME_VALUE, LocationScale
from .newton import climb, estimate_at
from .weibull import fit_weibull

FEWEST_AGES = 6  # more distinct failure ages than parameters
FEWEST_EACH = 3  # failures that a population must account for
STEEPEST = 20  # a population's shape over the single Weibull's, beyond which it is a spike
FIRST, SECOND = slice(1, 3), slice(3, 5)


@dataclass(frozen=True)
class Mixture:
    """theta = (log odds of the first population, its two parameters, the second's two)."""

    single: LocationScale
    steepest: float

    def log_density(self, theta: Floats, age: Floats) -> Terms:
        return _blend(theta[0], *(self.single.log_density(theta[part], age) for part in (FIRST, SECOND)))

    def log_reliability(self, theta: Floats, age: Floats) -> Terms:
        return _blend(theta[0], *(self.single.log_reliability(theta[part], age) for part in (FIRST, SECOND)))

    def allows(self, theta: Floats) -> bool:
        slopes = theta[2::2]
        return bool(abs(theta[0]) < 14 and slopes.min() > -4 and slopes.max() < self.steepest)


def _blend(log_odds: float, first: Terms, second: Terms) -> Terms:
    weight = special.expit(log_odds)
    lead = log_odds + first.value - second.value
    share1, share2 = special.expit(lead), special.expit(-lead)
    contrast = np.concatenate((np.ones((1, lead.size)), first.gradient, -second.gradient))
    hessian = outer(contrast * np.sqrt(share1 * share2))
    hessian[0, 0] -= weight * (1 - weight)
    hessian[FIRST, FIRST] += share1 * first.hessian
    hessian[SECOND, SECOND] += share2 * second.hessian
    return Terms(
        np.logaddexp(log_odds + first.value, second.value) + special.log_expit(-log_odds),
        np.concatenate(([share1 - weight], share1 * first.gradient, share2 * second.gradient)),
        hessian,
    )


def _starts(sample: Sample, single: LocationScale) -> Iterator[Floats]:
    """A steep population placed at several points among the failures, over a broad one."""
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


def _both_are_real(model: Mixture, sample: Sample, theta: Floats) -> bool:
    age, weight = sample.failure_ages()
    first, second = (model.single.log_density(theta[part], age).value for part in (FIRST, SECOND))
    explained = float(special.expit(theta[0] + first - second) @ weight)
    return FEWEST_EACH <= explained <= sample.failures - FEWEST_EACH


def _require_variety(sample: Sample) -> None:
    if sample.failures < 10:
        raise NoFit(
            "too_few_failures",
            "A mixture has five parameters and needs at least 10 failures. Use a single family.",
        )
    if np.unique(sample.failure_ages().age).size < FEWEST_AGES:
        raise NoFit(
            "unbounded_likelihood" if sample.exact.age.size else "no_spread",
            "The failures are tied on so few ages that one population of a mixture can shrink onto one "
            "of them, and the likelihood has no proper peak. Use a single family.",
        )


def _best_peak(model: Mixture, sample: Sample, to_beat: float) -> Point:
    rough = coarsened(sample)
    found = (climb(model, rough, start, iterations=60) for start in _starts(sample, model.single))
    peaks = [peak for peak in found if peak and _both_are_real(model, rough, peak.theta)]
    tried = math.inf
    for candidate in sorted(peaks, key=lambda peak: -peak.loglik):
        if tried - candidate.loglik < 1e-6:
            continue
        tried = candidate.loglik
        peak = climb(model, sample, candidate.theta, iterations=25)
        if peak and peak.loglik > to_beat and _both_are_real(model, sample, peak.theta):
            return peak
    raise NoFit(
        "no_two_populations",
        "The records do not pin down two populations: every search ended in a single Weibull, or with one "
        "population shrunk onto a few ages. Use a single family, or fit each failure mode apart.",
    )


def fit_mixture(sample: Sample) -> Estimate:
    require_positive_ages(sample)
    _require_variety(sample)
    (shape, scale), _, loglik = fit_weibull(sample)
    single = LocationScale(EXTREME_VALUE, True, math.log(scale), 1 / shape)
    # Two tight, distant populations make the single Weibull very flat, hence the floor on its shape.
    peak = _best_peak(Mixture(single, math.log(STEEPEST * max(1, 3 / shape))), sample, loglik)
    weight = float(special.expit(peak.theta[0]))
    (first, slopes1), (second, slopes2) = (
        single.weibull_parameters(peak.theta[part]) for part in (FIRST, SECOND)
    )
    jacobian = linalg.block_diag(weight * (1 - weight), slopes1, slopes2)
    if first[1] <= second[1]:
        return estimate_at(peak, (weight, *first, *second), jacobian)
    return estimate_at(peak, (1 - weight, *second, *first), np.vstack([-jacobian[0], jacobian[[3, 4, 1, 2]]]))
