"""Doubt about a habit that rests on a single burst of planned changes.

Such a burst may be a habit's first wave, or a campaign. Until it has come round again or taken nearly all the
parts of that age, the records cannot say which.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from .exposure import life_ages
from .inputs import CAMPAIGN, PREVENTIVE, RUNNING, History
from .model import Model

_MIN_VEHICLES = 20
_MAX_REPEATED = 0.1  # share of the changes that were not their slot's first
_BURST_DAYS = np.array([14, 30, 60, 90, 135, 180, 270, 365])
_MAX_SHARE_OF_TIME = 1 / 3
_MIN_SHARE_OF_CHANGES, _MIN_RATE_RATIO = 0.6, 12
_MIN_SPARED = 0.25  # old parts that are still on, for each one that the burst took
# A burst is over if the last weeks have under this share of its rate.
_LAST_DAYS, _MAX_RATE_AFTER = 21, 0.1
_CHANCE_IF_RUNNING, _CHANCE_IF_OVER = 0.5, 0.9


class OneOff(NamedTuple):
    history: History  # with the burst as a campaign
    chance: float


def one_off(history: History, model: Model) -> OneOff | None:
    """The other reading of the planned changes, if they may well have been a campaign."""
    lives, habit = history.lives, model.rules.habit
    planned = lives.ending == PREVENTIVE
    if habit is None or model.rules.limits or history.trust_habit:
        return None
    has_come_round = len(np.unique(lives.slot[planned])) < (1 - _MAX_REPEATED) * planned.sum()
    if has_come_round or len(np.unique(lives.vehicle[planned])) < _MIN_VEHICLES:
        return None
    burst = _burst(np.sort(lives.end_day[planned]), history.as_of + 1 - history.fleet.opened)
    if burst is None:
        return None
    first, days = burst
    taken = planned & (lives.end_day >= first) & (lives.end_day < first + days)
    if habit.by_days:
        age = lives.end_day - lives.start_day
    else:
        age = life_ages(lives, history.fleet, model.usage).end_usage
    spared = (lives.ending == RUNNING) & (age >= np.quantile(age[taken], 0.75))
    if spared.sum() < _MIN_SPARED * taken.sum():
        return None
    lately = np.sum(planned & (lives.end_day > history.as_of - _LAST_DAYS))
    is_over = lately / _LAST_DAYS < _MAX_RATE_AFTER * taken.sum() / days
    as_campaign = replace(lives, ending=np.where(taken, CAMPAIGN, lives.ending))
    return OneOff(replace(history, lives=as_campaign), _CHANCE_IF_OVER if is_over else _CHANCE_IF_RUNNING)


def _burst(changed: np.ndarray, days_on_record: int) -> tuple[int, int] | None:
    """The first day and the length of the window that stands out most, if it holds most of the changes."""
    lengths = _BURST_DAYS[_MAX_SHARE_OF_TIME * days_on_record >= _BURST_DAYS]
    if not len(lengths):
        return None
    counts = np.searchsorted(changed, changed + lengths[:, None]) - np.searchsorted(changed, changed)
    inside, time = counts.max(axis=1) / len(changed), lengths / days_on_record
    best = np.argmax(special.rel_entr(inside, time) + special.rel_entr(1 - inside, 1 - time))
    share, time = inside[best], time[best]
    if share < _MIN_SHARE_OF_CHANGES or share * (1 - time) < _MIN_RATE_RATIO * (1 - share) * time:
        return None
    return int(changed[counts[best].argmax()]), int(lengths[best])
