"""The likelihood of a mixture of two Weibulls.

Its search takes hundreds of steps, so failures and suspensions go through one pass for both populations,
which sums the curvature without forming it for each row. Only intervals need it row by row.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..sample import Sample
from ..special import Floats
from .likelihood import Point, Terms, chunks, interval_terms, summed
from .location_scale import LARGEST_Z, LocationScale

FIRST, SECOND = slice(1, 3), slice(3, 5)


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
    """theta = (log odds of the first population, its two parameters in `single`, the second's two)."""

    sample: Sample
    single: LocationScale
    steepest: float

    def allows(self, theta: Floats) -> bool:
        log_odds, _, first, _, second = theta.tolist()
        return abs(log_odds) < 14 and -4 < first < self.steepest and -4 < second < self.steepest

    def at(self, theta: Floats) -> Point:
        intervals = interval_terms(self._log_reliability, theta, self.sample.intervals)
        _, loglik, gradient, hessian = summed(theta, self._constant, intervals)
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
        """What turns densities in the standardised log age into densities in age."""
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
    """Arrays of two rows hold the two populations."""
    log_odds, offset, log_slope = float(theta[0]), theta[1::2, None], theta[2::2, None]
    slope = np.exp(log_slope)
    rise = slope * rows.y
    z = np.minimum(rise - offset, LARGEST_Z)
    spent = np.exp(z)
    logs = rows.failed * (z + log_slope) - spent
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
    in_offset = np.subtract(spent, rows.failed, out=contrast[1::2])
    np.subtract(rows.failed, in_offset * rise, out=contrast[2::2])
    contrast[SECOND] *= -1
    hessian = (contrast * (counts[0] * shares[1])).dot(contrast.T)

    # The rest is that of two single Weibulls, each fitted to its share of the rows.
    exposures, tallies = (counts * spent).dot(rows.powers).tolist(), counts.dot(rows.failed_powers).tolist()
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
