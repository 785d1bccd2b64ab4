"""The failure hazard of each group of parts, starting from the component's selected life."""

from dataclasses import dataclass, replace

import numpy as np

from reliability.stats import Distribution, make_distribution

from .differences import Differences, differences_of, group_rows
from .exposure import Hazard, Spells
from .inputs import FAILURE
from .regression import Regression, Traits
from .season import Season
from .shrinkage import TYPICAL_SHAPE
from .terms import Choice, average_over_changes, choose_terms

_NEAR_TIE = 1.0  # in log-likelihood: two points of AIC, as in the choice of the life itself
_PRIOR_FAILURES = 4  # a given life is as uncertain as one that was fitted to so many failures


@dataclass(frozen=True, eq=False)
class Failures:
    """A proportional-hazards model: a group's failure hazard is exp(level) times the baseline `base`.

    A group's index is 2 × the vehicle model, plus 1 for parts that are not the original.
    """

    base: Hazard
    level: np.ndarray
    age_score: np.ndarray  # between the base's knots: the change in log hazard for a unit of tilt
    covariance: np.ndarray  # of the levels, then the tilt
    trend: float = 0.0  # in the log level, a year
    walk_variance: float = 0.0
    recent_change: float = 0.0
    clustering: float = 1.0
    observed: float = 0.0
    expected: float = 0.0  # over the same records, by the life as it was selected
    as_weibull: bool = False  # in place of the selected family
    differences: Differences | None = None

    @classmethod
    def never(cls, groups: int) -> "Failures":
        return cls(Hazard.constant(0.0), np.zeros(groups), np.zeros(1), np.zeros((groups + 1, groups + 1)))

    def tilted(self, tilt: float) -> "Failures":
        """The same model with another shape. A positive tilt makes the hazard rise faster with age."""
        return replace(self, base=self.base.scaled(np.exp(tilt * self.age_score)))

    @property
    def shape_is_assumed(self) -> bool:
        """Whether the records had no say in the shape, as in Weibayes."""
        return not self.age_score.any()

    @property
    def season(self) -> Season | None:
        return self.differences.season if self.differences else None

    def own_levels(self, vehicle: np.ndarray) -> np.ndarray:
        """What each life's vehicle and part add to its group's level. `vehicle` has a value for each life."""
        if not self.differences:
            return np.zeros(len(vehicle))
        return self.differences.of_vehicle[vehicle] + self.differences.of_part

    def future_levels(self, model: np.ndarray) -> np.ndarray:
        """What each vehicle and its future parts add to their group's level. `model` is each vehicle's."""
        if not (apart := self.differences):
            return np.zeros(len(model))
        return apart.of_vehicle + apart.of_new_part[model] + apart.raised


def given_failures(life: Distribution, spells: Spells, groups: int) -> Failures:
    """Use a life as it is given. If the records hold more failures than it predicts, widen the range.

    Fewer failures do not widen it, since that would raise the order against the evidence.
    """
    base = Hazard.of_life(life)
    observed = int(np.sum(spells.ending == FAILURE))
    expected = float(np.sum(np.diff(base.at(spells.usage), axis=0)))
    miss = max(np.log((observed + _PRIOR_FAILURES) / (expected + _PRIOR_FAILURES)), 0.0)
    covariance = np.zeros((groups + 1, groups + 1))
    covariance[:groups, :groups] = 1 / (max(observed, expected) + _PRIOR_FAILURES) + min(miss**2, 4.0)
    scores = np.zeros(len(base.ages) - 1)
    return Failures(base, np.zeros(groups), scores, covariance, observed=observed, expected=expected)


def fitted_failures(life: Distribution, spells: Spells, traits: Traits, keep_shape: bool) -> Failures | None:
    """Refit the selected life with a level for each group and period, and a common change of shape.

    Pooling unlike groups flattens a life and gives it a long tail. So the shape is free to steepen, and a
    family other than the Weibull is kept only if it still fits clearly better. Returns None if the spells
    hold no usable failure.
    """
    base = Hazard.of_life(life)
    like_weibull = _like_weibull(base)
    selected = Regression(
        base, spells, traits, TYPICAL_SHAPE if keep_shape else like_weibull["shape"], keep_shape
    )
    if not selected.usable:
        return None
    if keep_shape or life.family in ("weibull", "exponential"):
        return _failures(selected, choose_terms(selected))
    base = Hazard.of_life(make_distribution("weibull", like_weibull))
    weibull = Regression(base, spells, traits, like_weibull["shape"], keep_shape)
    choice = choose_terms(weibull)
    fitted = selected.fit(choice.fitted.terms, choice.fitted.bursts)
    if selected.evidence(fitted) > weibull.evidence(choice.fitted) + _NEAR_TIE:
        return _failures(selected, replace(choice, fitted=fitted))
    return replace(_failures(weibull, choice), as_weibull=True)


def ageless_failures(spells: Spells, traits: Traits) -> Failures:
    """A constant failure rate for each vehicle model, for a component that has no life distribution."""
    if not np.any(spells.ending == FAILURE) or not np.any(spells.usage[1] > spells.usage[0]):
        return Failures.never(traits.groups)
    # All count as later lives: without ages, a difference from first lives would only reflect wear.
    traits = replace(traits, group=traits.group | 1)
    regression = Regression(Hazard.constant(1.0), spells, traits, TYPICAL_SHAPE, keep_shape=True)
    return _failures(regression, choose_terms(regression), np.arange(traits.groups) | 1)


def _failures(regression: Regression, choice: Choice, groups: np.ndarray | None = None) -> Failures:
    """The hazard that a regression has fitted. Each group takes the level of the one that `groups` names."""
    fitted = average_over_changes(regression, choice.fitted)
    effects, rows = fitted.effects, group_rows(fitted, regression.traits.groups)
    if groups is not None:
        rows = rows[[*groups, -1]]
    return Failures(
        base=regression.base,
        level=rows[:-1] @ effects.values,
        age_score=regression.age_score,
        covariance=rows @ effects.covariance @ rows.T,
        trend=effects.trend,
        walk_variance=effects.walk_variance,
        recent_change=regression.recent_change(fitted),
        clustering=fitted.bursts,
        observed=regression.observed,
        expected=regression.expected,
        differences=differences_of(regression, replace(choice, fitted=fitted), rows),
    ).tilted(effects.tilt)


def _like_weibull(base: Hazard) -> dict[str, float]:
    """The Weibull with the same ages at which 10% and 63% have failed."""
    young, old = np.interp([0.1, 1.0], base.cumulative[0], base.ages)
    return {"shape": float(np.log(10) / max(np.log(old / young), 1e-2)), "scale": float(old)}
