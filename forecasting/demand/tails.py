"""Doubt about the failure hazard beyond the ages that the records support.

A steep rise seldom goes on for long: it is often a weak minority of parts, or an event in the calendar. So
the fitted hazard may bend at any age, its knee, and from there rise moderately, stay frozen or fade. Knees
among the ages on record are weighed by their likelihood too. The result is a few tails with their weights.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from .counts import normalised
from .exposure import Hazard, life_ages
from .failures import Failures
from .inputs import FAILURE, History, Lives
from .model import Model

# The records support an age if they were expected to hold so many failures beyond it.
_SUPPORTING_FAILURES = 3
_MIN_SHARE_BEYOND = 0.15
# With more of the failures at unknown ages, the records reach older ages than the known ones show.
_MAX_UNDATED_SHARE = 1 / 3
# A doubt is worth following if it reaches these shares of the scatter by chance, and of the failures.
_MIN_DOUBT, _MIN_RELATIVE_DOUBT = 0.3, 0.05
_MATERIAL_SHARE, _MATERIAL_FAILURES = 1 / 3, 15

# While the failed share of parts grows e-fold, a hazard bends (shape / _BENDING_SHAPE)² times on average.
# That rate is itself in doubt, with a gamma distribution, so a rise that has lasted is likelier to go on.
_BENDING_SHAPE, _BENDING_FIRMNESS = 8.0, 3.0
# Any shape may be a false lead at first. This rate of bending is added, and halves with so many failures.
_EARLY_BENDING, _VOUCHING_FAILURES = 0.4, 20
# The slope of the log hazard after the knee, in moderate rises: brisk, moderate, frozen, fading and ending.
_DIRECTIONS, _DIRECTION_PRIOR = np.array([1.6, 1.0, 0.0, -1.0, -3.0]), np.array([0.15, 0.3, 0.3, 0.15, 0.1])
_MODERATE_SHAPE = 3.5  # at most; a moderate log hazard also rises only half as fast as the fitted one
_KNEES = 8  # among the ages on record, and as many beyond them
# The shape before a knee is fitted again, as a multiple of the fitted shape with a lognormal prior.
_STEEPENING = np.exp(np.linspace(-0.9, 1.2, 15))
_STEEPENING_PRIOR = -((np.log(_STEEPENING) / 0.5) ** 2) / 2

_MAX_TAILS = 5
_MAX_ROWS, _STEPS = 200, 6
# Gauss–Hermite points and weights for the error of the fit.
_FIT_POINTS, _FIT_WEIGHTS = np.sqrt(3) * np.array([-1.0, 0.0, 1.0]), np.array([1, 4, 1]) / 6
_TINY = 1e-300


class Tail(NamedTuple):
    """One way in which the hazard may go on, with its chance."""

    weight: float
    failures: Failures


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """How far a forecast rests on ages beyond the records. Failures are rough, and of today's parts only."""

    tails: tuple[Tail, ...]
    oldest_age: float
    share_beyond: float  # of the failures as fitted, the share at greater ages than `oldest_age`
    as_fitted: float  # the failures if the hazard goes on as fitted
    mean: float  # their mean over the tails
    trusted: bool  # the user wants the hazard as fitted, so the tails are not used

    @property
    def is_material(self) -> bool:
        """Whether much of the forecast lies beyond the records, and the tails disagree with the fit."""
        excess = self.as_fitted - self.mean
        return self.share_beyond > _MATERIAL_SHARE and excess > max(self.mean / 2, _MATERIAL_FAILURES)


class _PartsAhead:
    """A sample of today's parts as they age, which gives a quick estimate of their failures."""

    def __init__(self, model: Model, days: float) -> None:
        parts, fleet, rules = model.parts, model.fleet, model.rules
        by_age = np.argsort(parts.usage, kind="stable")
        stride = -(-len(by_age) // _MAX_ROWS)
        rows = by_age[stride // 2 :: stride]
        vehicle = parts.vehicle[parts.slot[rows]]
        elapsed = np.minimum(np.linspace(0, days, _STEPS + 1), fleet.leaves_in[vehicle, None])
        elapsed = np.maximum(elapsed - fleet.arrives_in[vehicle, None], 0.0)
        usage_limit, day_limit = map(rules.changed_at, rules.limits_of(fleet.model[vehicle]))
        elapsed = np.minimum(elapsed, np.maximum(day_limit - parts.days[rows], 0.0)[:, None])
        usage = parts.usage[rows, None] + model.usage.rate[vehicle, None] * elapsed
        self.ages = np.minimum(usage, np.maximum(usage_limit, usage[:, 0])[:, None])
        self.group = 2 * fleet.model[vehicle] + parts.later[rows]
        self._correction = parts.correction[rows]
        habit = rules.habit_hazard(self.ages, parts.days[rows, None] + elapsed, fleet.model[vehicle])
        habit = habit + np.zeros(self.ages.shape)
        unchanged = np.exp(habit[:, :1] - (habit[:, 1:] + habit[:, :-1]) / 2)
        self._parts = unchanged * stride / np.bincount(parts.slot)[parts.slot[rows], None]

    def failing(self, level: np.ndarray, cumulative: np.ndarray) -> np.ndarray:
        """The failures [..., row, step], for a cumulative hazard [..., row, node] at `ages`."""
        rises = (cumulative - cumulative[..., :1]) * np.exp(level[self.group] + self._correction)[:, None]
        return -np.diff(np.exp(-rises)) * self._parts

    def total(self, failures: Failures) -> float:
        return float(self.failing(failures.level, failures.base.at(self.ages)).sum())

    def share_beyond(self, failures: Failures, age: float) -> float:
        younger = self.failing(failures.level, failures.base.at(np.minimum(self.ages, age))).sum()
        return float(1 - (younger + 1e-9) / (self.total(failures) + 1e-9))


@dataclass(frozen=True, eq=False)
class _AgesSeen:
    """The failures on record between the knots of the fitted hazard, and the number that it expects."""

    failed: np.ndarray
    expected: np.ndarray
    oldest: float

    @classmethod
    def of(cls, lives: Lives, model: Model) -> "_AgesSeen | None":
        """None if the lives of known age hold too few of the failures to say which ages were seen."""
        failures, ages = model.rules.failures, life_ages(lives, model.fleet, model.usage)
        known, failed = ages.known, lives.ending == FAILURE
        if np.sum(failed & known) <= (1 - _MAX_UNDATED_SHARE) * failed.sum():
            return None
        group = 2 * model.fleet.model[lives.vehicle] + ~lives.first
        weight = np.exp(failures.level[group] + failures.own_levels(lives.vehicle))[known]
        cumulative = failures.base.cumulative[0]
        cells = len(cumulative) - 1

        def cell_of(usage: np.ndarray) -> np.ndarray:
            return np.searchsorted(failures.base.ages[1:-1], usage)

        def expected_up_to(usage: np.ndarray) -> np.ndarray:
            cell = cell_of(usage)
            passing = np.append(np.cumsum(np.bincount(cell, weight, cells)[:0:-1])[::-1], 0.0)
            within = weight * (failures.base.at(usage) - cumulative[cell])
            return passing * np.diff(cumulative) + np.bincount(cell, within, cells)

        entry, end = ages.entry_usage[known], ages.end_usage[known]
        expected = np.maximum(expected_up_to(end) - expected_up_to(entry), 0.0)
        if not expected.any():
            return None
        return cls(np.bincount(cell_of(end[failed[known]]), minlength=cells), expected, float(end.max()))

    @property
    def edge(self) -> int:
        """The last cell that the records support."""
        beyond = min(_SUPPORTING_FAILURES / self.failed.sum(), 1 / 3)
        return int(np.searchsorted(np.cumsum(self.expected), (1 - beyond) * self.expected.sum()))

    @property
    def last(self) -> int:
        """The cell of the oldest age."""
        return int(np.flatnonzero(self.expected + self.failed)[-1])


@dataclass(frozen=True, eq=False)
class _Candidates:
    """Hazards that may be true, as arrays [candidate] and [candidate, cell]. The first is as fitted."""

    weight: np.ndarray
    change: np.ndarray  # to the log of the fitted hazard
    age_score: np.ndarray
    refitted: np.ndarray  # bent among the ages on record, which then also explains any trend

    def cumulative(self, base: Hazard, ages: np.ndarray) -> np.ndarray:
        """Each candidate's cumulative hazard at these ages."""
        cell = np.searchsorted(base.ages[1:-1], ages)
        cells = cell.max() + 1
        rises = np.diff(base.cumulative[0, : cells + 1]) * np.exp(self.change[:, :cells])
        ahead = (base.ages[cell + 1] - ages) / np.diff(base.ages)[cell]
        return np.cumsum(rises, axis=1)[:, cell] - ahead * rises[:, cell]

    def joined(self, members: list[int], fitted: Failures) -> Tail:
        """One tail that stands for several candidates that are alike."""
        weight = self.weight[members]
        share = weight / weight.sum()
        rises = np.diff(fitted.base.cumulative[0]) * np.exp(share @ self.change[members])
        failures = replace(
            fitted,
            base=Hazard(fitted.base.ages, np.append(0.0, np.cumsum(rises))[None]),
            age_score=share @ self.age_score[members],
            trend=fitted.trend * float(share @ ~self.refitted[members]),
        )
        return Tail(float(weight.sum()), failures)


class _Weighing(NamedTuple):
    """The candidates, and each one's failures among today's parts."""

    seen: _AgesSeen
    ahead: _PartsAhead
    candidates: _Candidates
    totals: np.ndarray

    @classmethod
    def of(cls, history: History, model: Model, days: float) -> "_Weighing | None":
        """None if the hazard is not fitted, or the parts stay within the ages seen for so many days."""
        if model.basis != "fitted" or not len(model.parts.slot):
            return None
        fitted, seen = model.rules.failures, _AgesSeen.of(history.lives, model)
        if seen is None:
            return None
        ahead = _PartsAhead(model, days)
        if ahead.share_beyond(fitted, fitted.base.ages[seen.edge + 1]) < _MIN_SHARE_BEYOND:
            return None
        candidates = _candidates(fitted, seen, ahead)
        if fitted.shape_is_assumed:  # An engineer vouches for it.
            candidates = replace(candidates, weight=np.eye(len(candidates.weight))[0])
        failing = ahead.failing(fitted.level, candidates.cumulative(fitted.base, ahead.ages))
        return cls(seen, ahead, candidates, failing.sum(axis=(1, 2)))


def rough_doubt(history: History, model: Model, days: float) -> tuple[float, float]:
    """What the tails add to the mean and to the variance of the failures in the coming days."""
    if (weighing := _Weighing.of(history, model, days)) is None:
        return 0.0, 0.0
    weight, changes = weighing.candidates.weight, weighing.totals - weighing.totals[0]
    mean = float(weight @ changes)
    return mean, float(weight @ (changes - mean) ** 2)


def extrapolation(history: History, model: Model, days: float) -> Extrapolation | None:
    """The tails of a fitted hazard. None if they matter little within the coming days."""
    if (weighing := _Weighing.of(history, model, days)) is None:
        return None
    fitted, (seen, ahead, candidates, totals) = model.rules.failures, weighing
    mean, doubt = float(candidates.weight @ totals), candidates.weight @ (totals - totals[0]) ** 2
    tails = [Tail(1.0, fitted)]
    if doubt > max(_MIN_DOUBT**2 * max(mean, 1.0), (_MIN_RELATIVE_DOUBT * mean) ** 2):
        tails = [candidates.joined(members, fitted) for members in _alike(candidates.weight, totals)]
    tails = [part for tail in tails for part in _split_if_saturated(tail, ahead)]
    if len(tails) == 1 and tails[0].failures is fitted:
        return None
    return Extrapolation(
        tails=tuple(tails),
        oldest_age=seen.oldest,
        share_beyond=ahead.share_beyond(fitted, seen.oldest),
        as_fitted=float(totals[0]),
        mean=mean,
        trusted=history.trust_tail,
    )


def _candidates(fitted: Failures, seen: _AgesSeen, ahead: _PartsAhead) -> _Candidates:
    """The fitted hazard, and the same bent at each knee in each direction, with their posterior weights."""
    ages, cumulative = fitted.base.ages, fitted.base.cumulative[0]
    log_age = np.log((ages[1:] + ages[:-1]) / 2)
    log_rate = np.log(np.diff(cumulative) / np.diff(ages) + _TINY)
    log_cumulative = np.log((cumulative[1:] + cumulative[:-1]) / 2 + _TINY)
    knees, knee_prior = _knees(fitted, seen, ahead)
    knee = np.append(len(log_age) - 1, np.repeat(knees, len(_DIRECTIONS)))
    direction = np.append(0.0, np.tile(_DIRECTIONS, len(knees)))
    prior = np.append(1 - knee_prior.sum(), np.outer(knee_prior, _DIRECTION_PRIOR))

    held = np.minimum(np.arange(len(log_age)), knee[:, None])
    rise = np.maximum(log_rate - log_rate[held], 0.0)
    moderate = np.minimum(rise / 2, (_MODERATE_SHAPE - 1) * (log_age - log_age[held]))
    change = direction[:, None] * moderate - rise

    at_failure = np.average(log_cumulative, weights=seen.failed)
    score = np.clip(log_cumulative[held] - at_failure, -20, 20)
    evidence, level, tilt = _fit_again(seen, change, score, fitted.clustering)
    refitted = knee < seen.last
    change += refitted[:, None] * (level[:, None] + tilt[:, None] * score)
    age_score = np.minimum(fitted.age_score, np.maximum(fitted.age_score[knee, None], 0.0))
    return _Candidates(normalised(np.log(prior + _TINY) + evidence), change, age_score, refitted)


def _knees(fitted: Failures, seen: _AgesSeen, ahead: _PartsAhead) -> tuple[np.ndarray, np.ndarray]:
    """The cells at which the hazard may bend, and the prior chance that it first does so at each."""
    ages, cumulative = fitted.base.ages[1:], fitted.base.cumulative[0, 1:] + _TINY
    failed_share = -np.expm1(-cumulative * np.exp(fitted.level[ahead.group]).mean())
    growth = np.log(failed_share + _TINY)
    first = min(int(np.searchsorted(np.cumsum(seen.failed), 2)), seen.last)
    final = max(int(np.searchsorted(ages[:-1], ahead.ages.max())), seen.last)
    shape = np.diff(np.log(cumulative)) / np.diff(np.log(ages))
    rate = (shape / _BENDING_SHAPE) ** 2 + _EARLY_BENDING / (1 + seen.failed.sum() / _VOUCHING_FAILURES)
    bends = np.append(0.0, np.cumsum(rate * np.diff(growth)))
    # Late knees matter less, since few parts are left: so those beyond the records crowd at their edge.
    on_record = np.linspace(growth[first], growth[seen.last], _KNEES + 1)
    beyond = growth[seen.last] + (growth[final] - growth[seen.last]) * np.linspace(0, 1, _KNEES + 1) ** 2
    bounds = np.minimum(np.searchsorted(growth, np.append(on_record, beyond[1:])), final).clip(first)
    chance = -np.diff((1 + (bends[bounds] - bends[first]) / _BENDING_FIRMNESS) ** -_BENDING_FIRMNESS)
    return (bounds[1:] + bounds[:-1])[chance > 0] // 2, chance[chance > 0]


def _fit_again(
    seen: _AgesSeen, change: np.ndarray, score: np.ndarray, clustering: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fit each candidate's level and shape to the records. Returns its log evidence, level and tilt."""
    cells = np.flatnonzero(seen.expected + seen.failed)
    failed, change, score = seen.failed[cells], change[:, cells], score[:, cells]
    expected, count, tilts = seen.expected[cells] * np.exp(change), failed.sum(), _STEEPENING - 1
    # Candidates with the same knee have the same scores, and the last score tells the knees apart.
    _, example, kind = np.unique(score[:, -1], return_index=True, return_inverse=True)
    totals = (np.exp(tilts[:, None, None] * score[example]) @ expected.T)[:, kind, np.arange(len(kind))]
    likelihood = change @ failed + np.outer(tilts, score @ failed) - count * np.log(totals + _TINY)
    posterior = likelihood / clustering + _STEEPENING_PRIOR[:, None]
    tilt = tilts @ special.softmax(posterior, axis=0)
    level = np.log(count / (np.sum(expected * np.exp(tilt[:, None] * score), axis=1) + _TINY))
    return special.logsumexp(posterior, axis=0), np.minimum(level, 20.0), tilt


def _alike(weight: np.ndarray, totals: np.ndarray) -> list[list[int]]:
    """Group the candidates by their failures, by Ward's method on the scale on which chance is even."""
    order = [int(index) for index in np.argsort(totals) if weight[index] > 1e-6]
    groups = [[index] for index in order]
    negligible = max(_MIN_DOUBT**2, _MIN_RELATIVE_DOUBT**2 * weight @ totals)
    size, middle = weight[order], 2 * np.sqrt(np.maximum(totals[order], 0.0))
    while len(groups) > 1:
        loss = size[1:] * size[:-1] / (size[1:] + size[:-1]) * np.diff(middle) ** 2
        pair = int(loss.argmin())
        if len(groups) <= _MAX_TAILS and loss[pair] > negligible:
            break
        both = slice(pair, pair + 2)
        middle[pair], size[pair] = np.average(middle[both], weights=size[both]), size[both].sum()
        size, middle = np.delete(size, pair + 1), np.delete(middle, pair + 1)
        groups[pair] += groups.pop(pair + 1)
    return groups


def _split_if_saturated(tail: Tail, ahead: _PartsAhead) -> list[Tail]:
    """Follow the error of the fit at three points where nearly every part is expected to fail.

    A higher hazard adds nothing there, so the delta method would find no doubt, although a lower one may
    take much away. The three tails keep only the error that remains in other directions.
    """
    failures = tail.failures
    failing = ahead.failing(failures.level, failures.base.at(ahead.ages))
    share = failing / max(failing.sum(), _TINY)
    gradient = np.zeros(len(failures.covariance))
    gradient[: len(failures.level)] = np.bincount(ahead.group, share.sum(axis=1), len(failures.level))
    gradient[-1] = np.sum(share * np.interp(ahead.ages[:, 1:], failures.base.ages[1:], failures.age_score))
    shift = failures.covariance @ gradient / np.sqrt(gradient @ failures.covariance @ gradient + 1e-12)
    rest = replace(failures, covariance=failures.covariance - np.outer(shift, shift))
    points = [
        replace(rest, level=rest.level + point * shift[: len(rest.level)]).tilted(
            max(point * shift[-1], -0.9)
        )
        for point in _FIT_POINTS
    ]
    low, middle, high = (ahead.total(point) for point in points)
    if high - middle > (middle - low) / 2 or middle - low < np.sqrt(middle):
        return [tail]
    return [Tail(tail.weight * weight, point) for weight, point in zip(_FIT_WEIGHTS, points, strict=True)]
