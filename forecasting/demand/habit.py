"""The workshop's habit of preventive changes, as a piecewise constant hazard competing with failure."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .counts import normalised
from .exposure import Hazard, Spells, tally
from .inputs import FAILURE, PREVENTIVE, RUNNING, Lives
from .months import YEAR

_MIN_CHANGES = 3
_MAX_BINS = 12
# Candidates, averaged by how well each predicted every period from the ones before it.
_HALF_LIVES = np.array([np.inf, 2 * YEAR, YEAR / 2, YEAR / 8])
# The fleet's habit counts as this many of a model's own changes.
_FLEET_PRIOR_WEIGHTS = np.array([1e4, 10.0, 1.0, 0.1])
_PRIOR_CHANGES = 0.25  # in each age bin
# With more parts past the habit's oldest age than this share of its changes, the habit is not a rule.
_MAX_LATE_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Habit:
    """The hazard of a preventive replacement, by age in days or in usage."""

    hazard: Hazard  # for each model
    by_days: bool
    level_variance: float
    typical_age: float | None  # None: too few changes to show a pattern
    evidence: float = 0.0
    lead_over_days: float = 0.0  # in evidence, of a habit by usage


@dataclass(frozen=True, eq=False)
class Rounds:
    """For each life, the days from its slot's last planned change (or first known day) to its own start."""

    head_start: np.ndarray
    known: np.ndarray  # a planned change came before; the wait for the first says little of the round

    @classmethod
    def of(cls, lives: Lives) -> "Rounds":
        order = np.lexsort(
            (lives.start_usage, lives.ending == RUNNING, lives.end_day, lives.start_day, lives.slot)
        )
        opens_slot = np.diff(lives.slot[order], prepend=lives.slot.min() - 1) != 0
        after_change = np.roll(lives.ending[order] == PREVENTIVE, 1) & ~opens_slot
        opener = np.maximum.accumulate(np.where(opens_slot | after_change, np.arange(len(order)), 0))
        opener = opener[np.argsort(order)]
        head_start = lives.start_day - lives.start_day[order][opener]
        return cls(head_start, after_change[opener])


def learn_habit(
    spells: Spells, known: np.ndarray, model: np.ndarray, models: int, by_calendar: bool
) -> Habit | None:
    """Fit the habit by days and by usage, and keep the likelier. None if no part was ever changed early.

    `known` and `model` are given for each life.
    """
    changed = spells.ending == PREVENTIVE
    if not changed.any():
        return None
    dated = known[spells.life]
    if np.sum(changed & dated & (spells.days[1] > 0)) < _MIN_CHANGES:
        rate = changed.sum() / max(np.sum(spells.days[1] - spells.days[0]), 1.0)
        return Habit(Hazard.constant(rate), True, 1 / changed.sum(), None)
    spells = spells.take(dated)
    changed = spells.ending == PREVENTIVE
    by_days = _fit(spells, spells.days, model[spells.life], models, by_days=True, resolution=0.5)
    used, days = spells.usage[1, changed], spells.days[1, changed]
    if by_calendar or not used.any():
        return by_days
    half_a_day = 0.5 * used.sum() / days.sum()
    by_usage = _fit(spells, spells.usage, model[spells.life], models, by_days=False, resolution=half_a_day)
    # A density in usage becomes one in days through each part's daily usage.
    to_days = np.sum(np.log((used + half_a_day) / (days + 0.5)))
    lead = float(by_usage.evidence + to_days - by_days.evidence)
    return replace(by_usage, lead_over_days=lead) if lead > 0 else by_days


def learn_schedule(
    spells: Spells, rounds: Rounds, model: np.ndarray, models: int, habit: Habit
) -> Habit | None:
    """Fit a habit that counts days from the last planned change, whatever failed in between.

    Returns None unless that explains the records better than `habit` does.
    """
    spells = spells.take(rounds.known[spells.life])
    changed = spells.ending == PREVENTIVE
    if np.sum(changed & (spells.days[1] > 0)) < _MIN_CHANGES or not rounds.head_start[spells.life].any():
        return None
    model = model[spells.life]
    by_age = _fit(spells, spells.days, model, models, by_days=True, resolution=0.5)
    days = spells.days + rounds.head_start[spells.life]
    schedule = _fit(spells, days, model, models, by_days=True, resolution=0.5)
    return schedule if schedule.evidence > by_age.evidence + habit.lead_over_days else None


def _fit(
    spells: Spells, ages: np.ndarray, model: np.ndarray, models: int, by_days: bool, resolution: float
) -> Habit:
    """Fit the hazard on one time scale, by Bayesian model averaging over half-lives and prior weights."""
    at_change = ages[1, spells.ending == PREVENTIVE]
    edges = _bin_edges(at_change, resolution)
    events, exposure = tally(spells, model, models, ages, edges, PREVENTIVE)
    rates, evidence, remembered = _candidate_rates(events, exposure, np.diff(edges), spells.period_days)
    weight = normalised(evidence)
    averaged = np.einsum("hw,hwmb->mb", weight, rates)
    # Waiting parts alone would drive the last rate towards 0, and so drop out of the forecast.
    late = _only_late(spells, ages[1], model, models, edges[-1])
    averaged[late, -1] = np.maximum(averaged[late, -1], 1 / edges[-1])
    return Habit(
        hazard=Hazard.of_rates(np.append(edges, 2 * edges[-1]), averaged),
        by_days=by_days,
        level_variance=1 / (weight.sum(axis=1) @ remembered + 1),
        typical_age=float(np.median(at_change)),
        evidence=float(special.logsumexp(evidence)),
    )


def _only_late(spells: Spells, ages: np.ndarray, model: np.ndarray, models: int, oldest: float) -> np.ndarray:
    """Mark the models whose parts past the `oldest` age of a change are late, and not left to fail.

    Such parts are few, none has failed, and none has missed a second round.
    """
    past = ages > oldest
    left_on = past & ((spells.ending == FAILURE) | (ages > 2 * oldest))
    one_spell_a_life = np.unique(spells.life[past], return_index=True)[1]
    waiting = np.bincount(model[past][one_spell_a_life], minlength=models)
    changes = np.bincount(model[spells.ending == PREVENTIVE], minlength=models)
    return (waiting > 0) & (waiting <= _MAX_LATE_SHARE * changes) & (np.bincount(model, left_on, models) == 0)


def _bin_edges(ages: np.ndarray, resolution: float) -> np.ndarray:
    """Edges of age bins that are narrow where changes are many, so a fixed interval stays a sharp peak."""
    bins = min(round(len(ages) ** 0.5), _MAX_BINS)
    inner = np.quantile(ages, np.linspace(0, 1, bins + 1), method="nearest")
    margin = (inner[-1] - inner[0]) / len(ages) + resolution
    # An age that many changes share gets a bin of its own.
    sharing = np.sum(np.abs(ages - inner[:, None]) < resolution, axis=1)
    peaks = inner[sharing >= max(len(ages) / bins / 3, 3)]
    ends = [inner[0] - margin, inner[-1] + margin]
    edges = [0.0]
    for edge in np.sort(
        np.concatenate([ends, inner[1:-1] + resolution, peaks - resolution, peaks + resolution])
    ):
        if edge - edges[-1] > resolution / 10:
            edges.append(float(edge))
    return np.array(edges)


def _candidate_rates(
    events: np.ndarray, exposure: np.ndarray, widths: np.ndarray, period_days: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Estimate the rates by a gamma-Poisson model that discounts older periods.

    Returns today's rates [half-life, prior weight, model, bin], each candidate's log evidence, and the
    discounted number of changes for each half-life.
    """
    periods = len(events)
    lag = np.arange(periods + 1)[:, None] - np.arange(periods) - 1
    memory = np.where(lag >= 0, 0.5 ** (np.abs(lag) * period_days / _HALF_LIVES[:, None, None]), 0.0)
    past_events, past_exposure = (np.tensordot(memory, table, 1) for table in (events, exposure))
    fleet = _fleet_rates(past_events.sum(axis=2), past_exposure.sum(axis=2), events, exposure, widths)
    prior_weight = _FLEET_PRIOR_WEIGHTS[:, None, None, None, None]
    shape, rate = prior_weight + past_events, prior_weight / fleet[:, :, None] + past_exposure
    # Negative binomial chance of each period's changes, given the periods before it.
    seen = (events > 0) | (exposure > 0)
    a, b, count, risk = (
        shape[:, :, :-1][:, :, seen],
        rate[:, :, :-1][:, :, seen],
        events[seen],
        exposure[seen],
    )
    chance = (
        special.gammaln(a + count) - special.gammaln(a) - a * np.log1p(risk / b) - count * np.log(b + risk)
    )
    today = (shape[:, :, -1] / rate[:, :, -1]).swapaxes(0, 1)
    return today, chance.sum(axis=2).T, past_events[:, -1].sum(axis=(1, 2))


def _fleet_rates(
    past_events: np.ndarray,
    past_exposure: np.ndarray,
    events: np.ndarray,
    exposure: np.ndarray,
    widths: np.ndarray,
) -> np.ndarray:
    """The rates of the whole fleet [half-life, period, bin]. The last bin's prior is the bin before it."""
    rise_per_bin = events.sum() / max(np.sum(exposure[..., :-1] / widths), 1.0)
    rates = (past_events[..., :-1] + _PRIOR_CHANGES) / (
        past_exposure[..., :-1] + _PRIOR_CHANGES * widths / rise_per_bin
    )
    tail = (past_events[..., -1] + 1) / (past_exposure[..., -1] + 1 / rates[..., -1])
    return np.concatenate([rates, tail[..., None]], axis=-1)
