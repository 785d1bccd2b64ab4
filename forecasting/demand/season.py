"""The season of failures, beyond that of usage: a multiplier on the hazard for each month of the year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from .counts import normalised, variance_factor
from .exposure import Binned, Hazard, Spells
from .inputs import FAILURE, RUNNING
from .months import month_ends, month_number
from .usage import UsageClock

_MONTHS_BACK, _MIN_MONTHS = 72, 18
_ENOUGH_FAILURES = 3000
# The hazard rises within a spell, which would look like a season. So spells are cut into pieces, until only
# this share of the pieces ends a life, or until they are a month long at most.
_ENDING_SHARE, _MAX_PIECES = 0.04, 4
_FEW_FAILURES = 0.1  # a month that expects so few counts half in the test for bursts

# One part in five has a season. The spread of its log multipliers is then exponential with a mean of 0.4.
_PRIOR_CHANCE, _MIN_CHANCE = 0.2, 0.3
_MIN_SWING = 0.2  # in log hazard, between the worst month and the best: less is not worth the work
_SPREADS = np.geomspace(0.1, 1.6, 5)
_SPREAD_PRIOR = normalised(np.log(_SPREADS) - _SPREADS / 0.4)
_NEWTON_STEPS = 6

# Waves of one to six cycles a year. The quicker ones are smaller, so that neighbouring months are alike.
_CYCLES = np.arange(1, 7)
_ANGLES = 2 * np.pi * np.arange(12)[:, None] * _CYCLES / 12
_WAVES = np.hstack([np.cos(_ANGLES) / _CYCLES, np.sin(_ANGLES) / _CYCLES]) / np.sqrt(np.sum(1 / _CYCLES**2))


@dataclass(frozen=True, eq=False)
class Season:
    """The multipliers from January to December."""

    as_of: int
    index: np.ndarray
    errors: np.ndarray  # [month, source]: the effect on the log index of one standard deviation of each
    evidence: float  # the log Bayes factor against no season

    @cached_property
    def _clock(self) -> UsageClock:
        return UsageClock.of(self.as_of, self.index)

    def between(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The mean multiplier between days after `as_of`. Over a whole year it is 1."""
        start = np.minimum(start, end - 1e-3)
        return (self._clock.ticks_at(end) - self._clock.ticks_at(start)) / (end - start)

    def errors_within(self, windows: np.ndarray) -> np.ndarray:
        """The errors [window, source] of the log of the mean multiplier."""
        days = windows[0, :, None] + (windows[1] - windows[0])[:, None] * np.linspace(0.01, 0.99, 48)
        month = month_number(self.as_of + np.ceil(days).astype(np.int64)) % 12
        weight = self.index[month] / self.index[month].sum(axis=1, keepdims=True)
        return np.einsum("wd,wds->ws", weight, self.errors[month])


def monthly_failures(
    spells: Spells, days: np.ndarray, hazard: Hazard, weight: np.ndarray, clock: UsageClock, as_of: int
) -> tuple[np.ndarray, np.ndarray]:
    """The observed and the expected failures in each of the last months, which end with that of `as_of`.

    `days` [(start, end), spell] count from `as_of`. `weight` multiplies each spell's hazard.
    """
    ends = month_ends(as_of, np.arange(-_MONTHS_BACK, 0)) - float(as_of)
    chosen = _sample(spells, days, days[1] > ends[0])
    spells, days, weight, edges = spells.take(chosen), days[:, chosen], weight[chosen], clock.ticks_at(ends)
    start, end = clock.ticks_at(np.array([np.minimum(days[0], days[1] - 1), days[1]], dtype=float))
    pieces = min(int(np.sum(spells.ending != RUNNING) / max(len(end), 1) / _ENDING_SHARE) + 1, _MAX_PIECES)
    left = np.linspace(1, 0, pieces + 1)[:, None]
    ticks = end - left * (end - start)
    rises = np.diff(hazard.at(spells.usage[1] - left * (spells.usage[1] - spells.usage[0])), axis=0)
    rates = rises * (weight * pieces / (end - start))
    stretches = np.maximum([ticks[:-1].ravel(), ticks[1:].ravel()], edges[0])
    failed = np.zeros(rates.shape, dtype=bool)
    failed[-1] = spells.ending == FAILURE
    one_cell = np.zeros(rates.size, dtype=np.int64)
    observed, expected = Binned(stretches, edges).tally(one_cell, 1, failed.ravel(), rates.ravel())
    return observed[0], expected[0]


def _sample(spells: Spells, days: np.ndarray, recent: np.ndarray) -> np.ndarray:
    """Mark the `recent` spells. Where their failures are many, only parts fitted on every nth day count."""
    stride = np.sum(recent & (spells.ending == FAILURE)) // _ENOUGH_FAILURES
    if stride < 2:
        return recent
    turn = np.round(days[1] - spells.days[1]).astype(np.int64) % stride
    return recent & (turn == np.bincount(turn[recent]).argmax())


def fit_season(observed: np.ndarray, expected: np.ndarray, as_of: int) -> Season | None:
    """Average the pattern over the possible spreads, and over there being none. None if that is likely."""
    watched = expected > 1e-9 * expected.sum()
    month = (month_number(as_of) + np.arange(1 - len(observed), 1))[watched] % 12
    if len(month) < _MIN_MONTHS or not observed[watched].any():
        return None
    observed, expected = observed[watched], _at_local_level(observed[watched], expected[watched])
    totals = np.bincount(month, observed, 12), np.bincount(month, expected, 12) + 1e-9
    # Years that disagree, as after one bad month, show bursts and not a season.
    usual = expected * (totals[0] / totals[1])[month]
    squares = np.sum((observed - usual) ** 2 / (expected + _FEW_FAILURES))
    freedom = np.sum((1 - expected / totals[1][month]) * expected / (expected + _FEW_FAILURES))
    bursts = variance_factor(squares, freedom)
    patterns, covariances, by_spread = _patterns(totals[0] / bursts, totals[1])
    evidence = float(special.logsumexp(by_spread, b=_SPREAD_PRIOR))
    chance = special.expit(evidence + special.logit(_PRIOR_CHANCE))
    weight = chance * normalised(by_spread + np.log(_SPREAD_PRIOR))
    mean = weight @ patterns
    if chance < _MIN_CHANCE or np.ptp(mean) < _MIN_SWING:
        return None
    moments = np.tensordot(weight, covariances + patterns[:, :, None] * patterns[:, None], 1)
    variances, directions = np.linalg.eigh(moments - np.outer(mean, mean))
    index, errors = 12 * normalised(mean), directions * np.sqrt(np.maximum(variances, 0.0))
    return Season(as_of, index, errors - index @ errors / 12, evidence)


def _at_local_level(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Scale each month's expected failures to those seen in the twelve months round it, to remove drift."""
    first = np.clip(np.arange(len(observed)) - 6, 0, len(observed) - 12)
    year = first[:, None] + np.arange(12)
    return (
        expected
        * (observed[year].sum(axis=1) + 1)
        / (expected[year].sum(axis=1) + expected.sum() / observed.sum())
    )


def _patterns(observed: np.ndarray, expected: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each spread: the log multipliers, their covariance and their log Bayes factor."""
    waves, total = _SPREADS[:, None, None] * _WAVES, observed.sum()
    sizes, even = np.zeros((len(_SPREADS), _WAVES.shape[1])), np.log(expected / expected.sum())
    for _ in range(_NEWTON_STEPS):
        share = special.softmax(even + np.einsum("smw,sw->sm", waves, sizes), axis=1)
        centred = waves - share[:, None] @ waves
        covariance = np.linalg.inv(total * centred.mT @ (share[..., None] * centred) + np.eye(sizes.shape[1]))
        step = np.einsum("svw,sw->sv", covariance, observed @ centred - sizes)
        sizes += step / np.maximum(np.abs(np.einsum("smw,sw->sm", waves, step)).max(axis=1), 1.0)[:, None]
    patterns = np.einsum("smw,sw->sm", waves, sizes)
    gain = (special.log_softmax(even + patterns, axis=1) - even) @ observed
    evidence = gain + (np.linalg.slogdet(covariance)[1] - np.sum(sizes**2, axis=1)) / 2
    return patterns, waves @ covariance @ waves.mT, evidence


def successor_factors(
    first: np.ndarray, removed: np.ndarray, failing: np.ndarray, multiplier: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """How the season changes the removals of later parts in each cell of a grid, and their failures.

    `first` holds the removals of today's parts. `removed` and `failing` are a typical new part's chances by
    its age in cells, without the season. With it, they also depend on the cell in which the part was fitted,
    so the renewal equation is solved as a triangular system.
    """
    lasting = np.maximum(1 - (np.cumsum(removed) - removed), 1e-12)
    hazard = -np.log1p(-np.clip(removed / lasting, 0.0, 1 - 1e-9))
    of_failure = hazard * np.clip(failing / np.maximum(removed, 1e-300), 0.0, 1.0)
    nothing = np.zeros(len(first))
    failure, planned = (linalg.toeplitz(rate, nothing) for rate in (of_failure, hazard - of_failure))

    def successors(failure: np.ndarray) -> np.ndarray:
        total = failure + planned  # [cell of removal, cell of fitting]
        chance = np.exp(total - np.cumsum(total, axis=0)) * -np.expm1(-total)
        fitted = linalg.solve_triangular(np.eye(len(first)) - chance, first, lower=True, check_finite=False)
        return np.array([chance @ fitted, (chance * failure / np.maximum(total, 1e-300)) @ fitted])

    all_removals, failures = (successors(failure * multiplier[:, None]) + 1e-12) / (
        successors(failure) + 1e-12
    )
    return all_removals, failures
