"""Choose the terms that a component's failures call for: season, place, vehicle, fitting day and labels.

A cheap screen decides whether each term enters the regression, which then shrinks it as far as it deserves.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .change_point import ChangePoint, ChangeSearch
from .regression import BATCH, NUMBER, PLACE, Fitted, Regression, Terms
from .season import Season, fit_season, monthly_failures
from .shrinkage import Factor, unevenness

VEHICLE = "vehicle"

# Evidence is a log Bayes factor. By chance, a factor exceeds k in fewer than 1 in k fleets.
_MIN_EVIDENCE = 1.0
STRONG_EVIDENCE = np.log(50)
# A change's factor is the lesser of two, each averaged over all days. Chance takes it this high in about 1 in
# 1,000 fleets.
_CLEAR_CHANGE = np.log(10)
_MIN_FAILURES = 4
_MAX_LABELS = 60
_CHANGE_ODDS = np.log(1 / 5)  # before the records are seen
_MIN_CHANCE = 0.1
_MAX_CHANGES = 3
SAME_CHANGE_DAYS = 180  # a change so near to one that the user has overruled is the same one


@dataclass(frozen=True)
class LifeChange:
    """Parts fitted after `day` last `ratio` times as long as those before. `answer` is the user's."""

    day: int
    ratio: float
    failures: int  # of the parts fitted since
    expected: float  # of them, had they lasted like earlier parts
    answer: bool | None = None


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen terms, each factor's evidence, and the changes that are strongly shown or were answered."""

    fitted: Fitted
    evidence: Mapping[str, float]
    changes: tuple[LifeChange, ...] = ()


def choose_terms(regression: Regression) -> Choice:
    """Fit the regression with the terms that the records support."""
    plain = regression.fit(Terms())
    if regression.observed < _MIN_FAILURES:
        return Choice(plain, {})
    choice = _search(regression, plain, None)
    # A large effect looks like bursts until it is found, and meanwhile hides the smaller ones.
    if (bursts := choice.fitted.bursts) < plain.bursts / 2:
        return _search(regression, regression.fit(Terms(), bursts), bursts)
    return choice


def _search(regression: Regression, fitted: Fitted, bursts: float | None) -> Choice:
    """Add terms to the plain fit. Numbers and batches come last, so that a change is dated without them."""
    factors, evidence = _screen_factors(regression, fitted)
    place = {name: factors.pop(name) for name in (PLACE,) if name in factors}
    terms = Terms(place, frailty=factors.pop(VEHICLE, None) is not None, season=_season(regression, fitted))
    if terms:
        fitted = regression.fit(terms, bursts)
    changes: dict[ChangePoint, LifeChange] = {}
    # Without an age curve of its own, the regression cannot tell a part's fitting day from its age.
    if not regression.keep_shape:
        fitted, changes = _add_changes(regression, fitted)
    overruled = [point for point, change in changes.items() if change.answer is False]
    if overruled and max(changes, key=lambda point: point.day) in overruled:
        factors = {}  # or the part numbers and batches would bring the change back
    kept = tuple(point for point in fitted.terms.changes if point not in overruled)
    if factors or overruled:
        fitted = regression.fit(replace(fitted.terms, factors=place | factors, changes=kept), fitted.bursts)
    if fitted.terms:  # the season and the bursts show more clearly, now that the rest is known
        fitted = replace(fitted, terms=replace(fitted.terms, season=_season(regression, fitted)))
        fitted = regression.fit(fitted.terms, regression.bursts_left(fitted))
    return Choice(fitted, evidence, tuple(sorted(changes.values(), key=lambda change: change.day)))


def average_over_changes(regression: Regression, fitted: Fitted) -> Fitted:
    """Drop the changes that the other terms explain, and average over the last one's being there or not."""
    for point in reversed(fitted.terms.changes):
        without = regression.fit(fitted.terms, fitted.bursts, muted=point)
        chance = float(special.expit(_change_evidence(point, fitted, without) + _CHANGE_ODDS))
        if chance > _MIN_CHANCE:
            return replace(fitted, effects=fitted.effects.averaged_with(without.effects, 1 - chance))
        others = tuple(each for each in fitted.terms.changes if each is not point)
        fitted = regression.fit(replace(fitted.terms, changes=others), fitted.bursts)
    return fitted


def _season(regression: Regression, fitted: Fitted) -> Season | None:
    spells, traits = regression.spells, regression.traits
    hazard = regression.base.scaled(np.exp(fitted.effects.tilt * regression.age_score))
    weight, as_of = regression.weights(fitted)[spells.life], traits.history.as_of
    return fit_season(*monthly_failures(spells, regression.days, hazard, weight, traits.clock, as_of), as_of)


def _expected_for_age(regression: Regression, weight: np.ndarray, yardstick: np.ndarray) -> np.ndarray:
    """Each whole life's expected failures, at the rate of the `yardstick` lives of the same age."""
    _, ages, failed = regression.whole_lives
    events, exposure = ages.tally(yardstick.astype(np.int64), 2, failed, weight)
    return weight * ages.integral(events[1] / np.where(exposure[1] > 0, exposure[1], np.inf))


def _screen_factors(regression: Regression, fitted: Fitted) -> tuple[dict[str, Factor], dict[str, float]]:
    """The factors whose classes fail unevenly at equal ages, and the evidence for each."""
    traits, (life, _, failed) = regression.traits, regression.whole_lives
    # Only the models are allowed for, because one bad vehicle or batch can pass for bad replacements.
    of_model = fitted.effects.values[: traits.groups].reshape(-1, 2).mean(axis=1)
    expected = _expected_for_age(regression, np.exp(of_model[traits.group[life] // 2]), np.ones(len(life)))
    history, places = traits.history, traits.history.vehicle_places
    candidates = {PLACE: Factor(places[history.lives.vehicle], int(places.max()) + 1)}
    if not regression.keep_shape:
        busy = np.bincount(life, failed + expected, len(traits.group))
        candidates |= {NUMBER: _labels(history.lives.number, busy), BATCH: _labels(history.lives.batch, busy)}
    factors, evidence = {}, {}
    for name, factor in (candidates | {VEHICLE: traits.vehicle}).items():
        classes = factor.take(life)
        seen, due = classes.total(failed) / fitted.bursts, classes.total(expected) / fitted.bursts
        if np.count_nonzero(due) < 2:
            continue
        evidence[name] = unevenness(seen[seen + due > 0], due[seen + due > 0], regression.shape(fitted))
        if evidence[name] > _MIN_EVIDENCE:
            factors[name] = factor
            expected = expected * ((seen + 1) / (due + 1))[classes.of_row]
    return factors, evidence


def _labels(codes: np.ndarray, busy: np.ndarray) -> Factor:
    """A class for each part number or batch. Class 0 is for none, and the least `busy` share the last."""
    if not codes.any():
        return Factor(codes, 1)
    label = np.unique(np.append(0, codes), return_inverse=True)[1][1:]
    totals = np.bincount(label, busy)
    totals[0] = np.inf
    rank = np.argsort(np.argsort(-totals, kind="stable"))
    return Factor(np.minimum(rank, _MAX_LABELS)[label], min(len(totals), _MAX_LABELS + 1))


def _add_changes(regression: Regression, fitted: Fitted) -> tuple[Fitted, dict[ChangePoint, LifeChange]]:
    """Add the confirmed changes, then those found one by one. Returns also the ones to report."""
    traits, (life, ages, failed) = regression.traits, regression.whole_lives
    answers = traits.history.life_changes
    reported = [ChangePoint.certain(day) for day, agrees in answers.items() if agrees]
    if reported:
        fitted = regression.fit(replace(fitted.terms, changes=tuple(reported)), fitted.bursts)
    for _ in range(_MAX_CHANGES):
        weight, shape = regression.weights(fitted)[life], regression.shape(fitted)
        dated = traits.known[life]  # an error in estimated ages must not pass for a change
        search = ChangeSearch(ages, failed & dated, traits.fitted[life], weight * dated, shape, fitted.bursts)
        if not (point := search.run(traits.history.as_of)):
            break
        changed = regression.fit(replace(fitted.terms, changes=(*fitted.terms.changes, point)), fitted.bursts)
        evidence = _change_evidence(point, changed, fitted)
        if special.expit(evidence + _CHANGE_ODDS) > _MIN_CHANCE:
            fitted = changed
            if evidence > _CLEAR_CHANGE or _overruled_day(answers, point):
                reported.append(point)
        if evidence <= _CLEAR_CHANGE:
            break
    return fitted, {point: _described(regression, fitted, point) for point in reported}


def _change_evidence(point: ChangePoint, changed: Fitted, unchanged: Fitted) -> float:
    """A change must show at equal ages, and must explain more than drift and later lives do."""
    before, after = changed.levels(point)
    if (after - before) * point.size < 0:  # the regression uses it to mend the wrong shape of life
        return -np.inf
    return min(point.evidence, changed.effects.evidence - unchanged.effects.evidence - point.search_cost)


def _overruled_day(answers: Mapping[int, bool], point: ChangePoint) -> int | None:
    first, last = point.days[0] - SAME_CHANGE_DAYS, point.days[-1] + SAME_CHANGE_DAYS
    return next((day for day, agrees in answers.items() if not agrees and first <= day <= last), None)


def _described(regression: Regression, fitted: Fitted, point: ChangePoint) -> LifeChange:
    life, _, failed = regression.whole_lives
    answers, (before, after) = regression.traits.history.life_changes, fitted.levels(point)
    since = regression.traits.fitted[life] > point.day
    as_before = regression.weights(fitted)[life] * np.exp((before - after) * since)
    day = point.day if answers.get(point.day) else _overruled_day(answers, point) or point.day
    return LifeChange(
        day=day,
        ratio=float(np.exp((before - after) / regression.shape(fitted))),
        failures=int(failed[since].sum()),
        expected=float(_expected_for_age(regression, as_before, yardstick=~since)[since].sum()),
        answer=answers.get(day),
    )
