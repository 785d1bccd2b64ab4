"""Weibull lives for groups such as vehicle models, if the records show that the groups differ.

Given its shape, a Weibull's likelihood depends on a group only through its failures, the sum of their log
ages, and its exposure: the sum of age ** shape. So one table of exposures serves the tests and the estimates.
"""

import numpy as np
from scipy import interpolate, special

from reliability.stats import LifeData, Weibull

FALSE_ALARM_RATE = 0.003  # of the two tests together

_MIN_FAILURES = 5  # in all, and in a group before its shape counts in the test
_LOG_SHAPES = np.linspace(np.log(0.2), np.log(20), 461)
_NODES = _LOG_SHAPES[::46]
_SHAPE_SPREAD = 0.5  # the prior spread of the groups' log shapes, once they are known to differ
_LEVELS = np.linspace(-12, 12, 4801)  # a group's log hazard over the whole fleet's
_LEVEL_SPREADS = np.geomspace(0.1, 4, 9)


def lives_by_group(
    data: LifeData, group: np.ndarray, vehicle: np.ndarray, groups: int
) -> list[Weibull] | None:
    """Return a life for each group, or None unless a likelihood-ratio test shows that they differ.

    `group` and `vehicle` number each row's from 0. A group with few failures is drawn towards the fleet.
    """
    failures = np.bincount(group, data.failed, groups)
    watched = np.bincount(group, minlength=groups) > 0
    if watched.sum() < 2 or failures.sum() < _MIN_FAILURES:
        return None
    unit, shapes = data.time.max(), np.exp(_LOG_SHAPES)
    time, entry = data.time / unit, data.entry / unit
    exposure = _exposure(time, entry, group, groups)
    log_ages = np.bincount(group[data.failed], np.log(time[data.failed]), groups)

    def profile(count: np.ndarray, logs: np.ndarray, at_risk: np.ndarray) -> np.ndarray:
        """The log-likelihood [shape, group] at the best scale for each shape."""
        return special.xlogy(count, count * shapes[:, None] / at_risk) + shapes[:, None] * logs

    pooled = profile(failures.sum(), log_ages.sum(), exposure.sum(axis=1, keepdims=True)).max()
    own = profile(failures, log_ages, exposure)
    common = int(own.sum(axis=1).argmax())
    expected = (time ** shapes[common] - entry ** shapes[common]) * (failures / exposure[common])[group]
    # A few bad vehicles must not make their whole model look different.
    dispersion = max(np.sum(np.bincount(vehicle, data.failed - expected) ** 2) / failures.sum(), 1.0)
    scales_differ = _differ((own[common].sum() - pooled) / dispersion, watched.sum() - 1)
    telling = own[:, failures >= _MIN_FAILURES]
    shape_gain = telling.max(axis=0).sum() - telling.sum(axis=1).max()
    shapes_differ = _differ(shape_gain / dispersion, telling.shape[1] - 1)
    if not (scales_differ or shapes_differ):
        return None

    chosen = np.full(groups, common)
    if shapes_differ:
        prior = -0.5 * ((_LOG_SHAPES - _LOG_SHAPES[common]) / _SHAPE_SPREAD) ** 2
        chosen = (own + prior[:, None]).argmax(axis=0)
    fleet_rate = failures.sum() / exposure[chosen].sum(axis=1)
    at_fleet_rate = fleet_rate * exposure[chosen, np.arange(groups)]
    rate = fleet_rate * np.exp(_shrunk_levels(failures / dispersion, at_fleet_rate / dispersion))
    return [
        Weibull(float(shape), float(unit * each ** (-1 / shape)))
        for shape, each in zip(shapes[chosen], rate, strict=True)
    ]


def _exposure(time: np.ndarray, entry: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    """Each group's exposure [shape, group]. Its logarithm is smooth, so a few shapes give all the others."""
    late = entry > 0
    sums = [
        np.bincount(group, time**shape, groups) - np.bincount(group[late], entry[late] ** shape, groups)
        for shape in np.exp(_NODES)
    ]
    logs = np.log(np.maximum(sums, 1e-250))
    return np.exp(interpolate.CubicSpline(np.exp(_NODES), logs)(np.exp(_LOG_SHAPES)))


def _differ(gain: float, freedom: int) -> bool:
    """Whether a gain in log-likelihood from so many more parameters is beyond chance."""
    return freedom > 0 and special.chdtrc(freedom, max(2 * gain, 0.0)) < FALSE_ALARM_RATE / 2


def _shrunk_levels(failures: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The posterior mean of each group's level, under the normal prior whose spread fits the groups best."""
    loglik = failures[:, None] * _LEVELS - expected[:, None] * np.exp(_LEVELS)
    spread = _LEVEL_SPREADS[:, None, None]
    joint = loglik - 0.5 * (_LEVELS / spread) ** 2 - np.log(spread)
    best = special.logsumexp(joint, axis=2).sum(axis=1).argmax()
    return special.softmax(joint[best], axis=1) @ _LEVELS
