"""The failure hazard of each group of parts, starting from the component's selected life."""

from dataclasses import dataclass, replace

import numpy as np

from reliability.stats import Distribution, make_distribution

from .counts import clustering
from .exposure import Hazard, Spells, tally
from .inputs import FAILURE
from .months import YEAR
from .shrinkage import TYPICAL_SHAPE, fit_effects

_AGE_BINS = 32
_NEAR_TIE = 1.0  # in log-likelihood: two points of AIC, as in the choice of the life itself
GIVEN_LIFE_WORTH = 4  # failures: a life that was not fitted to the records may well be out by half


@dataclass(frozen=True, eq=False)
class Failures:
    """A group's hazard is exp(level) times the base. Groups are 2 × model, plus 1 for later lives."""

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
    evidence: float = 0.0
    as_weibull: bool = False  # in place of the selected family

    @classmethod
    def never(cls, groups: int) -> "Failures":
        return cls(Hazard.constant(0.0), np.zeros(groups), np.zeros(1), np.zeros((groups + 1, groups + 1)))

    def tilted(self, tilt: float) -> "Failures":
        rises = np.diff(self.base.cumulative[0]) * np.exp(tilt * self.age_score)
        return replace(self, base=Hazard(self.base.ages, np.concatenate([[0.0], np.cumsum(rises)])[None]))


def given_failures(life: Distribution, spells: Spells, groups: int) -> Failures:
    """A life taken as it stands. More failures than it predicts widen the range.

    Fewer do not: a wider range would raise the order, against what the records say.
    """
    base = Hazard.of_life(life)
    observed = int(np.sum(spells.ending == FAILURE))
    expected = float(np.sum(np.diff(base.at(spells.usage), axis=0)))
    miss = max(np.log((observed + GIVEN_LIFE_WORTH) / (expected + GIVEN_LIFE_WORTH)), 0.0)
    covariance = np.zeros((groups + 1, groups + 1))
    covariance[:groups, :groups] = 1 / (max(observed, expected) + GIVEN_LIFE_WORTH) + min(miss**2, 4.0)
    scores = np.zeros(len(base.ages) - 1)
    return Failures(base, np.zeros(groups), scores, covariance, observed=observed, expected=expected)


def fitted_failures(
    life: Distribution, spells: Spells, group: np.ndarray, groups: int, keep_shape: bool
) -> Failures | None:
    """The selected life, refitted with a level for each group and period and a common change of shape.

    Pooling unlike groups flattens a life and gives it a long tail. Once they are told apart, the shape must
    be free to steepen, and another family has to earn its place against the Weibull again.
    None if no failure speaks of the life.
    """
    base = Hazard.of_life(life)
    worn = base.at(spells.usage)
    if not worn[1][spells.ending == FAILURE].any() or not np.any(worn[1] > worn[0]):
        return None
    if keep_shape:
        return _levels_only(base, worn, spells, group, groups)
    selected = _refit(base, worn, spells, group, groups)
    if life.family in ("weibull", "exponential"):
        return selected
    base = Hazard.of_life(make_distribution("weibull", _like_weibull(base)))
    weibull = _refit(base, base.at(spells.usage), spells, group, groups)
    return selected if selected.evidence > weibull.evidence + _NEAR_TIE else replace(weibull, as_weibull=True)


def _refit(base: Hazard, worn: np.ndarray, spells: Spells, group: np.ndarray, groups: int) -> Failures:
    """`worn` is the base's cumulative hazard at both ends of each spell."""
    failed = spells.ending == FAILURE
    at_failure = worn[1][failed & (worn[1] > 0)]
    lowest = max(at_failure.min() / 10, 1e-6 * np.median(at_failure))
    edges = np.concatenate([[0.0], np.geomspace(lowest, worn.max(), _AGE_BINS)[:-1]])
    events, exposure = tally(spells, group, groups, worn, edges, FAILURE)
    scores = np.arange(_AGE_BINS) * np.log(edges[2] / edges[1])
    scores -= np.average(scores, weights=events.sum(axis=(0, 1)))
    cumulative = base.cumulative[0]
    knot_bins = np.searchsorted(edges[1:], (cumulative[1:] + cumulative[:-1]) / 2)
    shape = _like_weibull(base)["shape"]
    fitted = _regress(base, events, exposure, scores, knot_bins, spells.period_days, shape)
    hazard = np.diff(cumulative) / np.diff(base.ages)
    knots = np.searchsorted(base.ages[1:-1], spells.usage[1][failed])
    base_evidence = np.sum(np.log(hazard[knots] + 1e-300))
    return replace(fitted, evidence=fitted.evidence + base_evidence)


def ageless_failures(spells: Spells, model: np.ndarray, groups: int) -> Failures:
    """With no life to go by: the rate at which each model's parts have failed, whatever their age."""
    if not np.any(spells.ending == FAILURE) or not np.any(spells.usage[1] > spells.usage[0]):
        return Failures.never(groups)
    # All count as later lives: without ages, a difference from first lives would only be wear in disguise.
    failures = _levels_only(Hazard.constant(1.0), spells.usage, spells, 2 * model + 1, groups)
    later = np.append(np.arange(groups) | 1, groups)
    return replace(
        failures, level=failures.level[later[:-1]], covariance=failures.covariance[later][:, later]
    )


def _levels_only(base: Hazard, worn: np.ndarray, spells: Spells, group: np.ndarray, groups: int) -> Failures:
    events, exposure = tally(spells, group, groups, worn, np.zeros(1), FAILURE)
    knot_bins = np.zeros(len(base.ages) - 1, dtype=int)
    return _regress(base, events, exposure, np.zeros(1), knot_bins, spells.period_days, TYPICAL_SHAPE)


def _regress(
    base: Hazard,
    events: np.ndarray,
    exposure: np.ndarray,
    scores: np.ndarray,
    knot_bins: np.ndarray,
    period_days: float,
    shape: float,
) -> Failures:
    # Failures that come in bursts carry less evidence than their number suggests.
    bursts = clustering(events.sum(axis=(1, 2)), exposure.sum(axis=(1, 2)))
    effects = fit_effects(events / bursts, exposure / bursts, scores, period_days / YEAR, shape)
    return Failures(
        base,
        effects.level,
        scores[knot_bins],
        effects.covariance,
        effects.trend,
        effects.walk_variance,
        effects.recent_change,
        bursts,
        float(events.sum()),
        float(exposure.sum()),
        effects.evidence * bursts,
    ).tilted(effects.tilt)


def _like_weibull(base: Hazard) -> dict[str, float]:
    """The Weibull with the same ages at which 10% and 63% have failed."""
    young, old = np.interp([0.1, 1.0], base.cumulative[0], base.ages)
    return {"shape": float(np.log(10) / max(np.log(old / young), 1e-2)), "scale": float(old)}
