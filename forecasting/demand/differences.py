"""How single vehicles, single parts and the months differ from their group's failure hazard."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .change_point import ChangePoint
from .months import YEAR
from .regression import BATCH, NUMBER, PLACE, Fitted, Regression, Traits
from .season import Season
from .shrinkage import Factor
from .terms import STRONG_EVIDENCE, VEHICLE, Choice, LifeChange

_NOTABLE = np.log(1.2)  # in life
_NOVEL = np.log(1.1)
_NOTABLE_SEASON = np.log(1.5)  # in the failure rate

# A fitting counts less by a factor of e for each so many later ones, or those of so many days if more.
_LATE_FITTINGS, _LATE_DAYS = 5, 45


@dataclass(frozen=True, eq=False)
class Differences:
    """Additions to a group's log failure level, which is that of early, unlabelled parts at an average place.

    The errors of `of_new_part` and of each place's level follow those of the groups' levels and the tilt by
    `follows` [effect, level or tilt]. The rest of them is `errors` [effect, source].
    """

    of_vehicle: np.ndarray  # with its place's
    of_part: np.ndarray  # for each life
    of_new_part: np.ndarray  # for each vehicle model
    likeness: np.ndarray  # for each life: how much of the error of `of_new_part` it shares
    place: np.ndarray  # of each vehicle
    vehicle_variance: np.ndarray
    follows: np.ndarray
    errors: np.ndarray
    season: Season | None
    notable: Mapping[str, float]  # by term: the shortest life over the longest
    changes: tuple[LifeChange, ...]  # to report
    changed_on: int | None  # the fitting day since which parts are unlike earlier ones
    novelty: float  # from 0 to 1: how unlike the parts in use over the last year the future ones are
    raised: float = 0.0  # for a finite difference in `of_new_part`

    def slopes(self, of_new_part: np.ndarray, of_level: np.ndarray, depot: np.ndarray) -> np.ndarray:
        """The demand's slopes [depot, window, effect], from those in `of_new_part` and in the whole level.

        `depot` is each vehicle's.
        """
        at_place = np.zeros((len(of_level), 1, self.place.max() + 1))
        at_place[depot, 0, self.place] = 1.0
        return np.dstack([of_new_part, of_level[..., None] * at_place])

    @property
    def season_is_notable(self) -> bool:
        season = self.season
        return bool(
            season and season.evidence > STRONG_EVIDENCE and np.ptp(np.log(season.index)) > _NOTABLE_SEASON
        )


def differences_of(regression: Regression, choice: Choice, groups: np.ndarray) -> Differences | None:
    """The differences from the levels in `group_rows`. None if there are none to apply or report."""
    fitted, traits = choice.fitted, regression.traits
    if not fitted.terms and not choice.changes:
        return None
    effects, history, shape = fitted.effects, traits.history, regression.shape(fitted)
    fleet, place = history.fleet, history.vehicle_places
    of_part, of_new_part, likeness, new_part_row = _parts(fitted, traits, shape)
    place_rows = np.zeros((place.max() + 1, len(effects.values)))
    if PLACE in fitted.rows:
        place_rows[:, fitted.rows[PLACE]] = np.eye(len(place_rows)) - _place_shares(fitted)
    further = np.vstack([new_part_row, place_rows])
    shared = further @ effects.covariance @ groups.T
    follows = shared @ np.linalg.pinv(groups @ effects.covariance @ groups.T, hermitian=True)
    variances, directions = np.linalg.eigh(further @ effects.covariance @ further.T - follows @ shared.T)
    frailty = fitted.terms.frailty
    changed_on = _changed_on(regression, choice, of_part, of_new_part)
    return Differences(
        of_vehicle=(place_rows @ effects.values)[place] + (effects.frailty if frailty else 0.0),
        of_part=of_part,
        of_new_part=of_new_part,
        likeness=likeness,
        place=place,
        vehicle_variance=effects.frailty_variance if frailty else np.zeros(len(fleet)),
        follows=follows,
        errors=directions * np.sqrt(np.maximum(variances, 0.0)),
        season=fitted.terms.season,
        notable=_notable(choice, shape),
        changes=tuple(
            change
            for change in choice.changes
            if change.answer is not None or (change is _latest(choice) and changed_on is not None)
        ),
        changed_on=changed_on,
        novelty=_novelty(traits, (of_new_part[traits.group // 2] - of_part) / shape),
    )


def group_rows(fitted: Fitted, groups: int) -> np.ndarray:
    """The matrix from the effects' values to the groups' levels, followed by the tilt."""
    rows = np.eye(len(fitted.effects.values))[[*range(groups), -1]]
    for term, values in fitted.rows.items():
        rows[:groups, values] = (
            _place_shares(fitted) if term == PLACE else np.eye(fitted.factors[term].size)[0]
        )
    return rows


def _place_shares(fitted: Fitted) -> np.ndarray:
    """Each place's share of the lives, by which a group's level is that of the average place."""
    place = fitted.factors[PLACE]
    return np.bincount(place.of_row, minlength=place.size) / len(place.of_row)


def _parts(fitted: Fitted, traits: Traits, shape: float) -> tuple[np.ndarray, ...]:
    """Each part's level, that of each model's future parts, the parts' likeness to those, and their row."""
    lives, models = traits.history.lives, traits.history.fleet.models
    of_part, likeness = np.zeros((2, len(lives.vehicle)))
    of_new_part, row = np.zeros(models), np.zeros(len(fitted.effects.values))
    for term, factor in fitted.factors.items():
        if term == PLACE:
            continue
        levels = fitted.levels(term) - fitted.levels(term)[0]
        if isinstance(term, ChangePoint):
            mix, after = np.tile([0.0, 1.0], (models, 1)), term.chance_before(traits.fitted)
            of_part, likeness = of_part + levels[1] * after, likeness + after
        else:
            mix = _fitted_lately(factor, traits)
            of_part += levels[factor.of_row]
            likeness += np.append(0.0, mix.mean(axis=0)[1:])[factor.of_row]
        # Parts are used up at a rate that goes with the hazard to the power of 1 / shape.
        of_new_part += shape * np.log(mix @ np.exp(levels / shape))
        row[fitted.rows[term]] = mix.mean(axis=0) - np.eye(factor.size)[0]
    likeness /= max(len(fitted.factors.keys() - {PLACE}), 1)
    to_come = lives.first & (lives.start_day >= traits.history.as_of)
    of_part[to_come], likeness[to_come] = of_new_part[traits.group[to_come] // 2], 1.0
    return of_part, of_new_part, likeness, row


def _fitted_lately(labels: Factor, traits: Traits) -> np.ndarray:
    """The share [model, label] of each label among the latest replacements, or the fleet's without any."""
    history, replacement = traits.history, traits.known & ~traits.history.lives.first

    def shares(chosen: np.ndarray) -> np.ndarray:
        days = traits.fitted[chosen]
        later = len(days) - np.searchsorted(np.sort(days), days, side="right")
        memory = max(_LATE_FITTINGS, np.sum(days > history.as_of - _LATE_DAYS))
        weight = labels.take(chosen).total(np.exp(-later / memory))
        return weight / weight.sum()

    whole_fleet = shares(replacement if replacement.any() else np.ones(len(replacement), dtype=bool))
    by_model = (replacement & (traits.group // 2 == model) for model in range(history.fleet.models))
    return np.array([shares(chosen) if chosen.any() else whole_fleet for chosen in by_model])


def _latest(choice: Choice) -> LifeChange | None:
    """The last strongly shown change that the user has not overruled."""
    return next((change for change in reversed(choice.changes) if change.answer is not False), None)


def _changed_on(
    regression: Regression, choice: Choice, of_part: np.ndarray, of_new: np.ndarray
) -> int | None:
    """The day of the latest change, if future parts differ notably from the parts fitted before it.

    They do not if a bad batch explains the change, and that batch is no longer fitted.
    """
    change, traits = _latest(choice), regression.traits
    if change is None or change.answer:
        return change.day if change else None
    start = max((each.day for each in choice.changes if each.day < change.day), default=0)
    earlier = (traits.fitted > start) & (traits.fitted <= change.day)
    gap = of_part[earlier] - of_new[traits.group[earlier] // 2]
    longer = gap.sum() / max(len(gap), 1) / regression.shape(choice.fitted)
    return change.day if longer * np.sign(np.log(change.ratio)) > _NOTABLE else None


def _novelty(traits: Traits, shorter: np.ndarray) -> float:
    """`shorter` is each part's log life less that of the future parts."""
    lives, year_ago = traits.history.lives, traits.history.as_of - YEAR
    days = np.maximum(lives.end_day - np.maximum(lives.start_day, year_ago), 0.0)
    return float(-np.expm1(-((shorter @ days / max(days.sum(), 1.0) / _NOVEL) ** 2)))


def _notable(choice: Choice, shape: float) -> dict[str, float]:
    """The factors that are strongly shown and large, each with the shortest life over the longest."""
    fitted = choice.fitted
    gaps = {name: np.ptp(fitted.levels(name)) for name in (PLACE, NUMBER, BATCH) if name in fitted.rows}
    if fitted.terms.frailty:
        gaps[VEHICLE] = fitted.effects.frailty.max() - np.median(fitted.effects.frailty)
    return {
        name: float(np.exp(-gap / shape))
        for name, gap in gaps.items()
        if choice.evidence[name] > STRONG_EVIDENCE and gap / shape > _NOTABLE
    }
