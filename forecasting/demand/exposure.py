"""Tabulated hazards, and the events and exposure that they are fitted to, by period, group and age."""

from dataclasses import dataclass

import numpy as np

from reliability.stats import Distribution

from .inputs import RUNNING, Fleet, Lives
from .usage import Usage

_CERTAIN = 50.0  # a rise in cumulative hazard that nothing survives
_LEVELS = -np.expm1(-np.geomspace(1e-6, 20, 300))

_ROUNDING = 1e-12  # left in a sum of weights that cancel

_PERIODS = 20
_PERIOD_DAYS = (14, 120)


@dataclass(frozen=True, eq=False)
class Hazard:
    """A cumulative hazard as a table [group, knot], linear between `ages` and beyond the last of them."""

    ages: np.ndarray
    cumulative: np.ndarray

    @classmethod
    def of_rates(cls, ages: np.ndarray, rates: np.ndarray) -> "Hazard":
        rises = np.atleast_2d(rates) * np.diff(ages)
        return cls(ages, np.hstack([np.zeros((len(rises), 1)), np.cumsum(rises, axis=1)]))

    @classmethod
    def constant(cls, rate: float) -> "Hazard":
        return cls.of_rates(np.array([0.0, 1.0]), np.array([rate]))

    @classmethod
    def of_life(cls, life: Distribution) -> "Hazard":
        with np.errstate(all="ignore"):  # a far tail may overflow; it is capped below
            quantiles = life.quantile(_LEVELS)
            quantiles = quantiles[np.isfinite(quantiles) & (quantiles > 0)]
            middle = float(quantiles[int(0.8 * len(quantiles))])
            ages = np.unique(np.concatenate([[0.0], quantiles, middle * np.geomspace(1e-5, 1e4, 700)]))
            rises = np.nan_to_num(np.diff(life.cumulative_hazard(ages)), nan=_CERTAIN, posinf=_CERTAIN)
        return cls(ages, np.concatenate([[0.0], np.cumsum(np.clip(rises, 0, 1e3 * _CERTAIN))])[None])

    def scaled(self, factor: np.ndarray) -> "Hazard":
        """The hazard times a factor between each two knots."""
        return Hazard.of_rates(self.ages, np.diff(self.cumulative) / np.diff(self.ages) * factor)

    def at(self, age: np.ndarray, group: np.ndarray | int = 0) -> np.ndarray:
        """The cumulative hazard at these ages."""
        last = self.ages[-1]
        if len(self.cumulative) == 1:
            group = 0
            value = np.interp(age, self.ages, self.cumulative[0])
        else:
            axis = self.ages + 2 * last * np.arange(len(self.cumulative))[:, None]
            value = np.interp(np.minimum(age, last) + 2 * last * group, axis.ravel(), self.cumulative.ravel())
        if np.max(age, initial=0.0) > last:
            slope = (self.cumulative[:, -1] - self.cumulative[:, -2]) / (last - self.ages[-2])
            value += slope[group] * np.maximum(age - last, 0.0)
        return value


@dataclass(frozen=True, eq=False)
class Ages:
    """Each life's age when observation began and at its end. An unknown age starts at 0."""

    known: np.ndarray
    entry_usage: np.ndarray
    end_usage: np.ndarray
    entry_days: np.ndarray
    end_days: np.ndarray
    fitted_at: np.ndarray  # the vehicle's usage at that age of 0
    present_usage: np.ndarray  # for a running life: its age today, however old the last reading


def life_ages(lives: Lives, fleet: Fleet, usage: Usage) -> Ages:
    """The ages of the lives in usage and in days. Missing usage is estimated from the vehicle's rate."""
    vehicle, running = lives.vehicle, lives.ending == RUNNING
    known = ~np.isnan(lives.start_usage) | lives.first | (lives.start_day != fleet.history_from[vehicle])
    known &= ~lives.resumed
    entry_day = np.maximum(lives.start_day, fleet.history_from[vehicle])

    def filled(values: np.ndarray, days: np.ndarray) -> np.ndarray:
        estimate = usage.rate[vehicle] * np.maximum(days - fleet.in_service[vehicle], 0)
        return np.where(np.isnan(values), estimate, values)

    entry = filled(lives.entry_usage, entry_day)
    fitted_at = np.where(known, filled(lives.start_usage, lives.start_day), entry)
    end = filled(lives.end_usage, lives.end_day)
    # Failures are on record up to today, so the usage since the last reading was at risk too, within reason.
    days = np.minimum(usage.meters.last_day + np.array([usage.trusted_days, np.inf]), fleet.as_of)
    trusted, present = np.where(running, np.maximum(usage.at(days, fleet.as_of)[vehicle].T, end), end)
    entry_usage = np.maximum(entry - fitted_at, 0.0)
    entry_days = entry_day - lives.start_day
    return Ages(
        known=known,
        entry_usage=entry_usage,
        end_usage=np.maximum(trusted - fitted_at, entry_usage),
        entry_days=entry_days,
        end_days=np.maximum(lives.end_day - lives.start_day, 0),
        fitted_at=fitted_at,
        present_usage=np.maximum(present - fitted_at, 0.0),
    )


@dataclass(frozen=True, eq=False)
class Spells:
    """Lives split at the ends of equal periods. The last period ends today, and the first has no start."""

    periods: int
    period_days: float
    life: np.ndarray
    period: np.ndarray
    ending: np.ndarray  # RUNNING for all but a life's last spell
    usage: np.ndarray  # [2, spell]: the age at the start and at the end
    days: np.ndarray

    def take(self, chosen: np.ndarray) -> "Spells":
        if chosen.all():
            return self
        columns = (self.life, self.period, self.ending, self.usage, self.days)
        return Spells(self.periods, self.period_days, *(np.compress(chosen, c, axis=-1) for c in columns))


def cut_into_spells(lives: Lives, ages: Ages, fleet: Fleet, usage: Usage) -> Spells:
    entry_day = lives.start_day + ages.entry_days
    span = max(fleet.as_of - entry_day.min(initial=fleet.as_of), 1)
    length = float(np.clip(span / _PERIODS, *_PERIOD_DAYS))
    periods = int(np.clip(round(span / length), 1, _PERIODS))
    edges = fleet.as_of - length * np.arange(periods, -1, -1)
    last = np.searchsorted(edges[1:-1], lives.end_day)
    first = np.minimum(np.searchsorted(edges[1:-1], entry_day), last)
    sizes = last - first + 1
    closing = np.cumsum(sizes) - 1
    life = np.repeat(np.arange(len(sizes)), sizes)
    period = np.arange(len(life)) + (last - closing)[life]

    def bounds(at_period_end: np.ndarray, entry: np.ndarray, end: np.ndarray) -> np.ndarray:
        upper = np.clip(at_period_end, entry[life], end[life])
        upper[closing] = end
        lower = np.roll(upper, 1)
        lower[closing - sizes + 1] = entry
        return np.stack([lower, upper])

    meter = usage.at(edges[1:], fleet.as_of)[lives.vehicle[life], period]
    ending = np.full(len(life), RUNNING)
    ending[closing] = lives.ending
    end_days = np.maximum(ages.end_days, ages.entry_days)
    return Spells(
        periods,
        length,
        life,
        period,
        ending,
        bounds(meter - ages.fitted_at[life], ages.entry_usage, ages.end_usage),
        bounds(edges[1:][period] - lives.start_day[life], ages.entry_days, end_days),
    )


class Binned:
    """Stretches of age [(start, end), row] among bins that start at `edges`. The last bin has no end."""

    def __init__(self, ages: np.ndarray, edges: np.ndarray) -> None:
        self._widths = np.diff(edges, append=edges[-1])
        self._bins = np.searchsorted(edges[1:], ages)
        self._into_bin = ages - edges[self._bins]

    def tally(
        self, cell: np.ndarray, cells: int, ended: np.ndarray, weight: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Count the rows that `ended`, and add up every row's exposure times its weight, as [cell, bin]."""
        bins = len(self._widths)
        start, end = cell * bins + self._bins
        into_bin = self._into_bin if weight is None else self._into_bin * weight

        def total(index: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
            return np.bincount(index, weights, cells * bins).reshape(cells, bins).astype(float, copy=False)

        exposure = np.cumsum(total(start, weight) - total(end, weight), axis=1)
        exposure[np.abs(exposure) < _ROUNDING] = 0.0
        exposure *= self._widths
        exposure += total(end, into_bin[1]) - total(start, into_bin[0])
        return total(end[ended]), np.maximum(exposure, 0.0, out=exposure)

    def integral(self, rates: np.ndarray) -> np.ndarray:
        """Each row's expected events, at a rate for each bin."""
        before = np.concatenate([[0.0], np.cumsum(rates * self._widths)])
        start, end = before[self._bins] + rates[self._bins] * self._into_bin
        return np.maximum(end - start, 0.0)


def tally(
    spells: Spells, group: np.ndarray, groups: int, ages: np.ndarray, edges: np.ndarray, ending: int
) -> tuple[np.ndarray, np.ndarray]:
    """Count events and exposure [period, group, age bin]. Bins start at `edges`, and the last has no end."""
    cell, shape = spells.period * groups + group, (spells.periods, groups, len(edges))
    events, exposure = Binned(ages, edges).tally(cell, spells.periods * groups, spells.ending == ending)
    return events.reshape(shape), exposure.reshape(shape)
