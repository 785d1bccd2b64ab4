"""The failure hazard of each group of parts, starting from the component's selected life."""

from dataclasses import dataclass, replace

import numpy as np

from reliability.stats import Distribution

from .dispersion import clustering
from .exposure import Spells, tally
from .hazard import Hazard
from .inputs import FAILURE
from .months import YEAR
from .shrinkage import fit_effects

_AGE_BINS = 32
GIVEN_LIFE_WORTH = 4  # failures: a life that was not fitted to the records may well be out by half


@dataclass(frozen=True, eq=False)
class Failures:
    """A group's hazard is exp(level) times the base. Groups are 2 × model, plus 1 for later lives."""

    base: Hazard
    level: np.ndarray
    age_score: np.ndarray  # between the base's knots: the change in log hazard for a unit of tilt
    covariance: np.ndarray  # of the levels, then the tilt
    drift_variance: float = 0.0
    recent_change: float = 0.0
    clustering: float = 1.0
    observed: float = 0.0
    expected: float = 0.0  # over the same records, by the life as it was selected

    def tilted(self, tilt: float) -> "Failures":
        rises = np.diff(self.base.cumulative[0]) * np.exp(tilt * self.age_score)
        return replace(self, base=Hazard(self.base.ages, np.concatenate([[0.0], np.cumsum(rises)])[None]))


def given_failures(life: Distribution, spells: Spells, groups: int) -> Failures:
    """A life taken as it stands. Records that disagree with it only widen the range."""
    base = Hazard.of_life(life)
    observed = int(np.sum(spells.ending == FAILURE))
    expected = float(np.sum(np.diff(base.at(spells.usage), axis=0)))
    miss = np.log((observed + GIVEN_LIFE_WORTH) / (expected + GIVEN_LIFE_WORTH))
    covariance = np.zeros((groups + 1, groups + 1))
    covariance[:groups, :groups] = 1 / (observed + GIVEN_LIFE_WORTH) + min(miss**2, 4.0)
    scores = np.zeros(len(base.ages) - 1)
    return Failures(base, np.zeros(groups), scores, covariance, observed=observed, expected=expected)


def fitted_failures(life: Distribution, spells: Spells, group: np.ndarray, groups: int) -> Failures:
    """The selected life, refitted with a level for each group and period and a common change of shape.

    Pooling unlike groups flattens a life, so the shape must be free to steepen once they are told apart.
    """
    base = Hazard.of_life(life)
    worn = base.at(spells.usage)
    at_failure = worn[1][spells.ending == FAILURE]
    if not at_failure.any() or not np.any(worn[1] > worn[0]):
        return given_failures(life, spells, groups)
    highest = worn.max()
    lowest = max(at_failure[at_failure > 0].min() / 10, 1e-6 * np.median(at_failure[at_failure > 0]))
    edges = np.concatenate([[0.0], np.geomspace(lowest, highest, _AGE_BINS)[:-1]])
    events, exposure = tally(spells, group, groups, worn, edges, FAILURE)
    scores = np.arange(_AGE_BINS) * np.log(edges[2] / edges[1])
    scores -= np.average(scores, weights=events.sum(axis=(0, 1)))
    knot_bins = np.searchsorted(edges[1:], (base.cumulative[0, 1:] + base.cumulative[0, :-1]) / 2)
    return _regress(base, events, exposure, scores, knot_bins, spells.period_days, _shape(base))


def ageless_failures(spells: Spells, group: np.ndarray, groups: int) -> Failures:
    """With no life to go by: the rate at which parts have failed, whatever their age."""
    events, exposure = tally(spells, group, groups, spells.usage, np.zeros(1), FAILURE)
    if not events.any() or not exposure.any():
        return Failures(
            Hazard.constant(0.0), np.zeros(groups), np.zeros(1), np.zeros((groups + 1, groups + 1))
        )
    one_bin = np.zeros(1, dtype=int)
    return _regress(Hazard.constant(1.0), events, exposure, np.zeros(1), one_bin, spells.period_days, 1.0)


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
        effects.drift_variance,
        effects.recent_change,
        bursts,
        float(events.sum()),
        float(exposure.sum()),
    ).tilted(effects.tilt)


def _shape(base: Hazard) -> float:
    """The slope of a Weibull plot between 10% and 63% failed."""
    young, old = np.interp([0.1, 1.0], base.cumulative[0], base.ages)
    return float(np.log(10) / max(np.log(old / young), 1e-3))
