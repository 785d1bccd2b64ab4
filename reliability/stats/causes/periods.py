"""Tell a change in the parts that were fitted from a change in the times, such as a hard winter."""

import numpy as np
from scipy import special

from ..special import Floats
from .group_tests import FleetLives, Trial

PERIODS = 12
SIGNIFICANCE = 0.003
SWEEPS = 200
GROUP, PERIOD, BAND = range(3)


def older_parts_differ_too(lives: FleetLives, trial: Trial, since: int) -> bool:
    """Whether the difference of the parts fitted since that day is one of all parts in the time since."""
    exposure, failures = _table(lives, trial, since)
    both, by_group, by_period = (
        _loglik(exposure, failures, axes) / lives.clumping
        for axes in ((GROUP, PERIOD, BAND), (GROUP, BAND), (PERIOD, BAND))
    )
    times_matter = special.chdtrc(PERIODS, max(2 * (both - by_group), 0)) < SIGNIFICANCE
    parts_matter = special.chdtrc(1, max(2 * (both - by_period), 0)) < SIGNIFICANCE
    return bool(times_matter and not parts_matter)


def _table(lives: FleetLives, trial: Trial, since: int) -> tuple[Floats, list[Floats]]:
    """The exposure by group, period and band of ages, and the failures by each of the three.

    The first period is all the time before that day. A part is taken to age evenly from day to day.
    """
    bands, data, group = trial.after.cells.bands, lives.data, trial.group
    risk = trial.after.risk * np.exp(-trial.log_rate * group) * bands.counted
    weights = np.array([risk * ~group, risk * group])
    days = np.linspace(since, lives.today + 1, PERIODS + 1)
    so_far = []
    for day in days:
        age = data.time * (day - lives.start_day) / (lives.end_day + 1 - lives.start_day)
        so_far.append(weights @ bands.between(data.entry, np.clip(age, data.entry, data.time)).T)
    exposure = np.maximum(np.diff(np.stack(so_far, axis=PERIOD), axis=PERIOD, prepend=0), 0)
    period = np.searchsorted(days, lives.end_day, side="right")
    by_period = np.bincount(period, bands.failed, PERIODS + 1)
    return exposure, [np.bincount(group, bands.failed, 2), by_period, bands.failures]


def _loglik(exposure: Floats, failures: list[Floats], axes: tuple[int, ...]) -> float:
    """The Poisson log-likelihood with a rate along each of these axes, by iterative proportional fitting."""
    expected, loglik = exposure.copy(), 0.0
    for axis in axes * SWEEPS:
        totals = expected.sum(axis=tuple({GROUP, PERIOD, BAND} - {axis}), keepdims=True)
        seen = failures[axis].reshape(totals.shape)
        factors = np.divide(seen, totals, out=np.ones_like(totals), where=totals > 0)
        expected *= factors
        loglik += float(special.xlogy(seen, factors).sum())
    return loglik
