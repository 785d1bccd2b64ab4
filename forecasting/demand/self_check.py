"""Try the model on the recent past beside recent demand, and learn how far to trust each of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reliability.stats import Fit

from .counts import normalised
from .failures import Failures
from .inputs import CAMPAIGN, FAILURE, PREVENTIVE, RUNNING, Fleet, History, as_it_stood, only_vehicles
from .mixture import Mixture
from .model import Model, learn
from .months import YEAR
from .outlook import Outlook, project
from .tails import rough_doubt
from .unrecorded import recorded_days_before

_TRIALS = 5
_MIN_TRIAL_DAYS = 30
_TRIAL_STEPS = 26
_SAMPLED_VEHICLES, _MAX_VEHICLES, _SAMPLED_EVENTS = 300, 3000, 1000
_MIN_EVENTS = 3
_MAX_RECALLED = 0.1  # share of the slots that a campaign may renew in a trial's period

# How far the truth lies from the model toward recent demand. Three of these points stand for all.
_SHARES, _BLENDS = np.linspace(0, 1, 11), np.array([0.0, 0.5, 1.0])
_MIN_ODDS, _MAX_ODDS = 0.5, 2.0  # of a blend, where the two forecasts differ widely, and where they agree
_NEGLIGIBLE_SHARE = 0.05
_WIDE_RATIO = 1.75
# What the model leaves out errs by a share of the demand, which does not average out in a large fleet.
_MISFITS = np.array([0, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6])
# Its prior, for records that are calm and for those that bursts or campaigns have upset.
_MISFIT_PRIORS = np.array([[0.6, 0.15, 0.1, 0.07, 0.05, 0.02, 0.01], [0.1, 0.1, 0.15, 0.25, 0.25, 0.1, 0.05]])
_BURSTY, _RESTLESS = 2.0, 0.3  # the index of dispersion, and the yearly walk of the log failure rate
# The misfit is averaged at a power between its mean and its root mean square. The latter, which is ruled by
# the rare gross misfit, would make a 90% range too wide.
_MISFIT_POWER = 1.5
_ERROR_FREEDOM = 6  # of the Student's t distribution of a trial's error


@dataclass(frozen=True)
class SelfCheck:
    """The result of trials on earlier periods: recent demand's weight, and the model's relative misfit."""

    trials: int = 0
    blend_chances: tuple[float, ...] = (1.0, 0.0, 0.0)  # of each of _BLENDS
    history_did_better: bool = False
    misfit: float = 0.0

    @property
    def history_share(self) -> float:
        return float(_BLENDS @ self.blend_chances)

    def applied(self, modelled: Mixture, recent: Outlook, window: int | None) -> Mixture:
        """The model's demand mixed with blends toward recent demand, and widened by the misfit."""
        alone = zip(self.blend_chances[0] * modelled.weights, modelled.outlooks, strict=True)
        blends = (blended(modelled.merged, recent, share, window) for share in _BLENDS[1:])
        mixture = Mixture.of([*alone, *zip(self.blend_chances[1:], blends, strict=True)])
        return mixture.changed(lambda outlook: outlook.with_error(self.misfit))


class Gap(NamedTuple):
    """How the model's forecast compares with recent demand's."""

    agreement: float  # 1 if they are equal, falling to 0 as the gap outgrows their errors
    is_wide: bool

    @classmethod
    def between(cls, modelled: Outlook, recent: Outlook, window: int) -> "Gap":
        low, high = sorted(each.fleet_mean[window] for each in (modelled, recent))
        variance = modelled.fleet_variance[window] + recent.fleet_variance[window]
        agreement = float(np.exp(-((high - low) ** 2) / (2 * variance + 1e-9)))
        return cls(agreement, bool(high > _WIDE_RATIO * low and agreement < 0.5))


def check_against_history(history: History, life: Fit | None, failures: Failures, gap: Gap) -> SelfCheck:
    """Forecast the last few periods by the model and by recent demand, and weigh the two by their errors.

    The prior odds of a blend are lower where the two differ about the coming year, since the parts' ages may
    point to a change. Without trials the prior stands, so an untried model is tempered too.
    Recent demand is no guide as far as the parts have changed since, and a trial that a change took by
    surprise says nothing of a model that now knows of it.
    """
    apart = failures.differences
    upset = failures.clustering > _BURSTY or bool(np.any(history.lives.ending == CAMPAIGN))
    history = _sample(history, upset or gap.is_wide or failures.walk_variance > _RESTLESS**2)
    span = history.as_of - history.fleet.opened
    length = int(np.clip(span / (_TRIALS + 1), _MIN_TRIAL_DAYS, YEAR))
    origins = _trial_origins(history, length)
    if apart and apart.changed_on:
        origins = [day for day in origins if abs(day - apart.changed_on) >= length]
    trials = [trial for day in origins if (trial := _trial(history, life, int(day), length))]
    actual, modelled, recent, variance = np.reshape(trials, (-1, 4)).T
    misses = actual - modelled - _SHARES[:, None] * (recent - modelled)
    size = (2 * actual + modelled + recent) / 4
    # The floor keeps one odd part from counting as a gross miss where the model was nearly sure.
    variances = variance + 0.5 + (_MISFITS[:, None] * size) ** 2
    squares = misses[:, None] ** 2 / variances  # [share, misfit, trial]
    likelihood = -np.sum(np.log(variances) + (_ERROR_FREEDOM + 1) * np.log1p(squares / _ERROR_FREEDOM), 2) / 2
    odds = _MIN_ODDS + (_MAX_ODDS - _MIN_ODDS) * gap.agreement
    prior = np.outer(np.where(_SHARES > 0, odds / (len(_SHARES) - 1), 1.0), _MISFIT_PRIORS[int(upset)])
    posterior = normalised(np.log(prior) + likelihood)
    history_did_better = bool(squares[-1, 0].sum() < squares[0, 0].sum())
    # A change in the parts that is only suspected does not outweigh trials that recent demand has won.
    novelty = apart.novelty if apart and (apart.changed_on or not history_did_better) else 0.0
    return SelfCheck(
        trials=len(trials),
        blend_chances=_blend_chances(posterior.sum(axis=1), novelty),
        history_did_better=history_did_better,
        misfit=float(posterior.sum(axis=0) @ _MISFITS**_MISFIT_POWER) ** (1 / _MISFIT_POWER),
    )


def _blend_chances(of_shares: np.ndarray, novelty: float) -> tuple[float, ...]:
    """Move the chances of the shares to the nearest of _BLENDS, and take off a negligible share."""
    chances = np.array([np.interp(_SHARES, _BLENDS, one) for one in np.eye(len(_BLENDS))[1:]]) @ of_shares
    share = max((1 - novelty) * of_shares @ _SHARES, _NEGLIGIBLE_SHARE)
    chances *= (1 - novelty) * (1 - _NEGLIGIBLE_SHARE / share) / (1 - _NEGLIGIBLE_SHARE)
    return (max(1 - float(chances.sum()), 0.0), *chances.tolist())


def _trial_origins(history: History, length: int) -> list[int]:
    """The days before the latest periods of this length that are wholly on record."""
    origins, end = [], history.as_of
    for _ in range(_TRIALS):
        for first, last in reversed(history.unrecorded):
            if first <= end and last > end - length:
                end = first - 1
        end -= length
        origins.append(end)
    return origins


def _sample(history: History, suspect: bool) -> History:
    """A systematic sample of a large fleet's vehicles, which does not depend on their order of entry.

    For a `suspect` model it is made large enough to tell a misfit from chance.
    """
    count, wanted = len(history.vehicles), _SAMPLED_VEHICLES
    if suspect:
        wanted = int(np.clip(count * _SAMPLED_EVENTS / history.lives.routine.sum(), wanted, _MAX_VEHICLES))
    if count <= wanted:
        return history
    fleet, lives = history.fleet, history.lives
    first_usage, usage = fleet.shared(_second_and_last_usage)
    dates = np.bincount(lives.vehicle, lives.start_day, count)
    order = np.lexsort(
        (dates, usage, first_usage, fleet.depot, fleet.history_from, fleet.in_service, fleet.model)
    )
    chosen = np.zeros(count, dtype=bool)
    chosen[order[:: -(-count // wanted)]] = True
    return only_vehicles(history, chosen)


def _second_and_last_usage(fleet: Fleet) -> np.ndarray:
    """Each vehicle's second and last meter value. The first is skipped because it is usually 0."""
    return np.array([v.usage[[min(1, len(v.usage) - 1), -1]] if len(v.usage) else (0, 0) for v in fleet]).T


def _trial(
    history: History, life: Fit | None, origin: int, length: int
) -> tuple[float, float, float, float] | None:
    """Forecast one earlier period. None if too little was on record at `origin`, or a campaign upset it.

    Returns the real demand, the model's forecast, recent demand's forecast, and the model's variance.
    """
    watched = np.maximum(history.fleet.history_from, history.fleet.in_service) <= origin
    if np.sum(history.lives.routine & (history.lives.end_day <= origin)) < _MIN_EVENTS or not watched.any():
        return None
    history = only_vehicles(history, watched)
    lives = history.lives
    in_period = (lives.end_day > origin) & (lives.end_day <= origin + length)
    if np.sum(in_period & (lives.ending == CAMPAIGN)) > _MAX_RECALLED * len(np.unique(lives.slot)):
        return None
    earlier, window = as_it_stood(history, origin), np.array([[0.0], [length]])
    model = learn(earlier, life, None)
    outlook = project(model, window, shortest_step=length // _TRIAL_STEPS)
    actual = np.sum(lives.routine & in_period)
    recent = recent_demand(earlier, model, window).fleet_mean[0]
    shift, doubt = rough_doubt(earlier, model, length)
    return float(actual), max(outlook.fleet_mean[0] + shift, 0.0), recent, outlook.fleet_variance[0] + doubt


def recent_demand(history: History, model: Model, windows: np.ndarray, usage_factor: float = 1.0) -> Outlook:
    """A forecast that carries on the last twelve months' rate of replacements for each fitted part."""
    lives, fleet, clock = history.lives, model.fleet, model.usage.clock
    since = recorded_days_before(history.unrecorded, history.as_of, int(YEAR))
    watched_from = np.maximum(np.maximum(lives.start_day, fleet.history_from[lives.vehicle]), since)
    ends = np.where(
        lives.ending == RUNNING, np.minimum(lives.end_day, fleet.retired[lives.vehicle]), lives.end_day
    )
    part_days = max(np.sum(np.maximum(ends - watched_from, 0)), 1)
    failed, changed = (
        np.sum((lives.ending == kind) & (lives.end_day > since)) for kind in (FAILURE, PREVENTIVE)
    )
    slots = np.bincount(model.parts.vehicle, minlength=len(fleet.model))
    bounds = np.clip(windows[:, None], fleet.arrives_in[:, None], fleet.leaves_in[:, None])
    by_depot = (fleet.depot == np.arange(model.depots)[:, None]) * slots / part_days
    days = by_depot @ (bounds[1] - bounds[0])
    used = days if model.by_calendar else usage_factor * by_depot @ np.diff(clock.ticks_at(bounds), axis=0)[0]
    habit = model.rules.habit
    failures, planned = failed * used, changed * (days if habit and habit.by_days else used)
    dispersion, total = model.rules.failures.clustering, failures + planned
    error = total * np.sqrt(dispersion / max(failed + changed, 1))
    return Outlook(failures, planned, dispersion * failures + planned, error[..., None])


def blended(modelled: Outlook, recent: Outlook, share: float, window: int | None) -> Outlook:
    """Move the total in `window` toward recent demand by `share`.

    A cut scales the model's forecast down. A rise adds a part of recent demand's forecast.
    Without a `window`, each one moves by itself, which flattens the model's course over the months too.
    """
    keep, add = 1 - share, share
    if window is not None:
        ours, theirs = modelled.fleet_mean[window], recent.fleet_mean[window]
        keep = 1 - share * max(ours - theirs, 0.0) / max(ours, 1e-12)
        add = share * max(theirs - ours, 0.0) / max(theirs, 1e-12)
    return Outlook(
        failures=keep * modelled.failures + add * recent.failures,
        planned=keep * modelled.planned + add * recent.planned,
        own_variance=keep * modelled.own_variance + add * recent.own_variance,
        shared=np.dstack([keep * modelled.shared, add * recent.shared]),
    )
