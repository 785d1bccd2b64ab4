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
    evidence: float = 0.0
    as_weibull: bool = False  # in place of the selected family

    @classmethod
    def never(cls, groups: int) -> "Failures":
        return cls(Hazard.constant(0.0), np.zeros(groups), np.zeros(1), np.zeros((groups + 1, groups + 1)))

    def tilted(self, tilt: float) -> "Failures":
        """The same model with another shape. A positive tilt makes the hazard rise faster with age."""
        rises = np.diff(self.base.cumulative[0]) * np.exp(tilt * self.age_score)
        return replace(self, base=Hazard(self.base.ages, np.concatenate([[0.0], np.cumsum(rises)])[None]))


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


def fitted_failures(
    life: Distribution, spells: Spells, group: np.ndarray, groups: int, keep_shape: bool
) -> Failures | None:
    """Refit the selected life with a level for each group and period, and a common change of shape.

    Pooling unlike groups flattens a life and gives it a long tail. So the shape is free to steepen, and a
    family other than the Weibull is kept only if it still fits clearly better. Returns None if the spells
    hold no usable failure.
    """
    base = Hazard.of_life(life)
    base_hazard = base.at(spells.usage)
    if not base_hazard[1][spells.ending == FAILURE].any() or not np.any(base_hazard[1] > base_hazard[0]):
        return None
    if keep_shape:
        return _levels_only(base, base_hazard, spells, group, groups)
    selected = _refit(base, base_hazard, spells, group, groups)
    if life.family in ("weibull", "exponential"):
        return selected
    base = Hazard.of_life(make_distribution("weibull", _like_weibull(base)))
    weibull = _refit(base, base.at(spells.usage), spells, group, groups)
    return selected if selected.evidence > weibull.evidence + _NEAR_TIE else replace(weibull, as_weibull=True)


def _refit(base: Hazard, base_hazard: np.ndarray, spells: Spells, group: np.ndarray, groups: int) -> Failures:
    """Fit the levels and the tilt. `base_hazard` is cumulative, at both ends of each spell."""
    failed = spells.ending == FAILURE
    at_failure = base_hazard[1][failed & (base_hazard[1] > 0)]
    lowest = max(at_failure.min() / 10, 1e-6 * np.median(at_failure))
    edges = np.concatenate([[0.0], np.geomspace(lowest, base_hazard.max(), _AGE_BINS)[:-1]])
    events, exposure = tally(spells, group, groups, base_hazard, edges, FAILURE)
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
    """A constant failure rate for each vehicle model, for a component that has no life distribution."""
    if not np.any(spells.ending == FAILURE) or not np.any(spells.usage[1] > spells.usage[0]):
        return Failures.never(groups)
    # All count as later lives: without ages, a difference from first lives would only reflect wear.
    failures = _levels_only(Hazard.constant(1.0), spells.usage, spells, 2 * model + 1, groups)
    later = np.append(np.arange(groups) | 1, groups)
    return replace(
        failures, level=failures.level[later[:-1]], covariance=failures.covariance[later][:, later]
    )


def _levels_only(
    base: Hazard, base_hazard: np.ndarray, spells: Spells, group: np.ndarray, groups: int
) -> Failures:
    """Fit the levels, and keep the base's shape."""
    events, exposure = tally(spells, group, groups, base_hazard, np.zeros(1), FAILURE)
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
