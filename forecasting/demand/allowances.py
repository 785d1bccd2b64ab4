"""Room in a range for demand that the forecast does not expect: a first failure, or another campaign.

Neither counts in the expected demand or in an order, since no part is stocked for it.
"""

import numpy as np

from .counts import RANGE_LEVELS, count_quantiles
from .inputs import CAMPAIGN, History
from .model import Model
from .months import YEAR

_MIN_WATCHED_DAYS = 30
_CAMPAIGN_PAUSE_DAYS = 45  # a longer pause ends a campaign
_MIN_PACE_DAYS = 7


def first_failures(history: History, model: Model, days: np.ndarray) -> np.ndarray:
    """The upper bound of the failures in so many days if none is on record, by Jeffreys' prior."""
    if model.basis != "ageless" or model.rules.failures.observed:
        return np.zeros(len(days))
    lives, fitted = history.lives, len(model.parts.vehicle)
    watched = lives.end_day - np.maximum(lives.start_day, history.fleet.history_from[lives.vehicle])
    ahead = fitted * days / max(watched.clip(0).sum(), _MIN_WATCHED_DAYS * fitted, 1)
    return np.array([count_quantiles(part / 2, part / 2 * (1 + part), RANGE_LEVELS)[1] for part in ahead])


def further_campaigns(history: History, model: Model, days: np.ndarray) -> np.ndarray:
    """The upper bound of the parts that campaigns take in so many days, if any is on record.

    New ones come at their past rate, with exponential sizes round their past mean. One that is still
    running may go on at twice its latest pace, until it has renewed every part.
    """
    lives, fitted = history.lives, len(model.parts.vehicle)
    changed = np.sort(lives.end_day[lives.ending == CAMPAIGN])
    if not len(changed):
        return np.zeros(len(days))
    starts = changed[np.diff(changed, prepend=-np.inf) > _CAMPAIGN_PAUSE_DAYS]
    chance = -np.expm1(-len(starts) * days / (history.as_of - history.fleet.opened + YEAR))
    another = len(changed) / len(starts) * np.log(np.maximum(chance / (1 - RANGE_LEVELS[1]), 1.0))
    lately = min(max(history.as_of - starts[-1] + 1, _MIN_PACE_DAYS), _CAMPAIGN_PAUSE_DAYS)
    pace = np.sum(changed > history.as_of - lately) / lately
    waiting = np.sum(lives.start_day[model.parts.life] < starts[-1])
    return np.maximum(np.minimum(another, fitted), np.minimum(2 * pace * days, waiting))
