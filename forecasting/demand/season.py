"""Seasonal usage, as a clock that runs faster in the busy months."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .meters import Meters
from .months import month_ends, month_number

_YEARS_BACK = 6
_SLOWEST = 0.01  # the clock must keep moving to have an inverse


@dataclass(frozen=True, eq=False)
class UsageClock:
    """Converts days after `as_of` to days of average usage, and back. Far from today they pass alike."""

    days: np.ndarray
    ticks: np.ndarray
    seasonal: bool

    @classmethod
    def of(cls, as_of: int, index: np.ndarray) -> "UsageClock":
        ends = month_ends(as_of, np.arange(-12 * _YEARS_BACK - 12, 49))
        lengths, speed = np.diff(ends), index[month_number(ends[1:]) % 12]
        ticks = np.concatenate([[0], np.cumsum(lengths * speed / np.average(speed, weights=lengths))])
        days = (ends - as_of).astype(float)
        return cls(days, ticks - np.interp(0, days, ticks), bool(np.ptp(index) > 0))

    def ticks_at(self, days: np.ndarray) -> np.ndarray:
        return days + np.interp(days, self.days, self.ticks - self.days) if self.seasonal else days

    def days_at(self, ticks: np.ndarray) -> np.ndarray:
        return ticks + np.interp(ticks, self.ticks, self.days - self.ticks) if self.seasonal else ticks


def seasonal_index(meters: Meters, as_of: int) -> np.ndarray:
    """Daily usage in each month of the year over its mean, shrunk to 1 unless the years agree."""
    ends = month_ends(as_of, np.arange(-12 * _YEARS_BACK - 2, -1))  # leaves time for late readings
    daily = (np.diff(meters.usage_at(ends)) / np.diff(ends)).reshape(-1, _YEARS_BACK, 12)
    whole_year = (meters.first_day <= ends[:-1:12]) & (meters.last_day >= ends[12::12])
    totals = np.einsum("vym,vy->ym", daily, whole_year)
    totals = totals[totals.sum(axis=1) > 0]
    years = len(totals)
    if years < 2:
        return np.ones(12)
    shares = totals / totals.mean(axis=1, keepdims=True)
    pattern = shares.mean(axis=0)
    between, within = years * pattern.var(), shares.var(axis=0, ddof=1).mean() + 1e-9
    # James–Stein shrinkage, phased in as the F test's p-value falls from 10% to 0.
    belief = 1 - special.fdtrc(11, 11 * (years - 1), between / within) / 0.1
    if belief <= 0:
        return np.ones(12)
    index = np.maximum(1 + belief * (1 - within / between) * (pattern - 1), _SLOWEST)
    return np.roll(index, int(month_number(ends[1]) % 12))
