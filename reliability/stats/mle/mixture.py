"""A mixture of two Weibulls.

Its likelihood is unbounded, since one population can shrink to a spike on a single failure. The estimate is
the highest peak, from a fixed set of starts, at which both populations are real.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import linalg, special

from ..errors import NoFit
from ..sample import Sample
from ..special import Floats
from .coarse import coarsened
from .estimate import Estimate, require_positive_ages
from .likelihood import Point
from .location_scale import EXTREME_VALUE, LocationScale
from .mixture_likelihood import FIRST, SECOND, MixtureLikelihood
from .newton import climb, estimate_at
from .weibull import fit_weibull

FEWEST_AGES = 6  # more distinct failure ages than parameters
FEWEST_EACH = 3  # failures that a population must account for
ROUGH_STEPS = 96
STEEPEST = 20  # a population's shape over the single Weibull's, beyond which it is a spike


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


def _both_are_real(mixture: MixtureLikelihood, theta: Floats) -> bool:
    return FEWEST_EACH <= mixture.failures_of_first(theta) <= mixture.sample.failures - FEWEST_EACH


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


def _best_peak(mixture: MixtureLikelihood, to_beat: float) -> Point:
    rough = replace(mixture, sample=coarsened(mixture.sample, ROUGH_STEPS))
    found = (climb(rough, start, iterations=60) for start in _starts(mixture.sample, mixture.single))
    peaks = [peak for peak in found if peak and _both_are_real(rough, peak.theta)]
    tried = math.inf
    for candidate in sorted(peaks, key=lambda peak: -peak.loglik):
        if tried - candidate.loglik < 1e-6:
            continue
        tried = candidate.loglik
        peak = climb(mixture, candidate.theta, iterations=25)
        if peak and peak.loglik > to_beat and _both_are_real(mixture, peak.theta):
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
    steepest = math.log(STEEPEST * max(1, 3 / shape))
    peak = _best_peak(MixtureLikelihood(sample, single, steepest), loglik)
    weight = float(special.expit(peak.theta[0]))
    (first, slopes1), (second, slopes2) = (
        single.weibull_parameters(peak.theta[part]) for part in (FIRST, SECOND)
    )
    jacobian = linalg.block_diag(weight * (1 - weight), slopes1, slopes2)
    if first[1] <= second[1]:
        return estimate_at(peak, (weight, *first, *second), jacobian)
    return estimate_at(peak, (1 - weight, *second, *first), np.vstack([-jacobian[0], jacobian[[3, 4, 1, 2]]]))
