"""Forecasts of many parts at once, each from its own monthly use. See docs/forecast-methods.md."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliability.stats import InputError

from .catalogue_use import Use, checked_array
from .months import YEAR
from .totals import Totals

MONTH_DAYS = YEAR / 12
MEMORIES = np.array([3, 6, 12, 24, np.inf])  # months; each month back counts 1 / memory less
FREQUENCIES = np.array([0.03, 0.12, 0.4, 0.9])  # shares of months with use, each with weights of its own
FREQUENT = 0.5  # round this share, one spread gives way to the other
_SHORT, _LONG = 1, 3  # in MEMORIES: their gap shows drift, and the longer one measures sizes
_BLOCK_ROWS = 2000
_OUTLIER = 5  # times the next largest month
_MONTHS_TO_SEE_OUTLIERS = 6
_MONTHS_TO_SEE_SETS = 5
_SIZE_FACTORS = (0.8, 2.0)  # the least and most that the catalogue may do to a series' own size
_OBSOLETE = 0.002  # the chance that a part has gone out of use: low, so only a striking silence tells
_PRIOR_MONTHS = 3  # of use: the weight of the usual scatter of sizes, against a series' own


class Spread(NamedTuple):
    """The weights of the four sources of variance."""

    chance: float = 1.0  # a series' own scatter from month to month
    doubt: float = 1.5  # the sampling error of its rate, and of its scatter
    change: float = 0.5  # the squared gap between its short and its long memory
    drift: float = 0.04  # the relative variance that a year adds to any rate


class Lessons(NamedTuple):
    """What a catalogue's past teaches. The defaults serve where there is too little to learn from."""

    # A row for each of FREQUENCIES. A column for each of MEMORIES, and one for the pooled requests.
    weights: tuple[tuple[float, ...], ...] = (
        (0.0, 0.05, 0.1, 0.2, 0.45, 0.4),
        (0.0, 0.05, 0.15, 0.25, 0.45, 0.4),
        (0.05, 0.15, 0.25, 0.25, 0.27, 0.2),
        (0.2, 0.25, 0.25, 0.15, 0.15, 0.0),
    )
    new_share: float = 0.1  # of series, that came into being after their records began
    typical_size: float = 1.0  # of a month with use, among the rarely used series
    size_pull: float = 0.0  # how far towards it a size that was seen only once is drawn, in logarithms
    rare_spread: Spread = Spread()
    frequent_spread: Spread = Spread()  # of series that are used in most months
    trials: int = 0  # past forecasts that were learnt from

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {
            "weights": [list(row) for row in self.weights],
            "rare_spread": list(self.rare_spread),
            "frequent_spread": list(self.frequent_spread),
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Lessons":
        return cls(**stored)._replace(
            weights=tuple(map(tuple, stored["weights"])),
            rare_spread=Spread(*stored["rare_spread"]),
            frequent_spread=Spread(*stored["frequent_spread"]),
        )


class Summary(NamedTuple):
    """All that a forecast needs of each series. Rates are for a month with `usual_vehicles`."""

    rates: np.ndarray  # [series, memory], and last what one more month of use would add
    months_behind: np.ndarray  # [series, memory]: the effective length of each memory
    frequency: np.ndarray  # share of months with use
    dispersion: np.ndarray  # a month's variance over its mean
    burst: np.ndarray  # what is used at one time, judged by the months without use
    month_size: np.ndarray  # of a month with use
    size_doubt: np.ndarray  # 1 for a size seen once in a long time, and 0 for one seen every month
    request_size: np.ndarray
    step: np.ndarray
    usual_vehicles: np.ndarray
    last_vehicles: np.ndarray
    months: np.ndarray  # of records, less those before a new part existed
    last_year: np.ndarray
    outlier: np.ndarray

    @classmethod
    def joined(cls, summaries: list["Summary"]) -> "Summary":
        return cls(*map(np.concatenate, zip(*summaries, strict=True)))

    def size_factor(self, lessons: Lessons) -> np.ndarray:
        """Sizes that were seen only a few times are partly luck. A part's own still count most."""
        factor = (lessons.typical_size / self.month_size) ** (lessons.size_pull * self.size_doubt)
        return np.clip(factor, *_SIZE_FACTORS)

    def frequency_shares(self) -> np.ndarray:
        """How much each row of the weights counts for each series, [series, frequency]."""
        rows = np.arange(len(FREQUENCIES))
        place = np.interp(np.log(np.maximum(self.frequency, 1e-9)), np.log(FREQUENCIES), rows)
        return np.maximum(1 - np.abs(place[:, None] - rows), 0.0)


def summarise(use: Use, new_share: float) -> Summary:
    """Works in blocks of rows, so that a large catalogue needs little memory."""
    starts = range(0, max(len(use), 1), _BLOCK_ROWS)
    return Summary.joined([_summarise(use[start : start + _BLOCK_ROWS], new_share) for start in starts])


def _summarise(use: Use, new_share: float) -> Summary:
    net, vehicles = use.net_quantity(), use.vehicles_in_use()
    used = net > 0
    months_used = used.sum(axis=1)
    quantity, outlier = _without_outlier(net, months_used)
    observed = use.observed * (vehicles > 0)
    observed = observed * _existence(used, observed, new_share)
    months = observed.sum(axis=1)
    exposure = vehicles * observed
    usual_vehicles = ratio(exposure.sum(axis=1), months, otherwise=1.0)
    exposure /= usual_vehicles[:, None]

    discounts = (1 - 1 / MEMORIES) ** np.arange(use.months)[::-1, None]
    totals, exposures = quantity @ discounts, exposure @ discounts
    # A few days of records count as a month, and a memory with next to no exposure leans on the mean.
    mean = totals[:, -1:] / np.maximum(exposures[:, -1:], 1.0)
    lean = np.maximum(1 - exposures, 0.0)
    rates = (totals + lean * mean) / (exposures + lean)
    months_behind = np.maximum(ratio(exposures**2, exposure @ discounts**2), 1.0)

    discount = discounts[:, _LONG]
    weight_used = used @ discount
    month_size = ratio(totals[:, _LONG], weight_used, otherwise=1.0)
    request_size = ratio(totals[:, _LONG], (np.maximum(use.requests, 1) * used) @ discount)
    busy = np.minimum(weight_used / (observed @ discount + 0.5), 0.99)
    step = _step(net, months_used, month_size)

    # Few months of use say little of how sizes scatter, so the usual scatter makes up for them.
    usual_scatter = (0.05 + 0.4 * np.maximum(1 - step / month_size, 0)) * (1 - busy) + 0.04
    usual_dispersion = np.minimum(month_size * (1 - busy + usual_scatter), 3 * request_size)
    own_dispersion = ratio(_scatter(quantity - rates[:, [_LONG]] * exposure, discount), totals[:, _LONG])
    own_dispersion *= months_behind[:, _LONG] / np.maximum(months_behind[:, _LONG] - 1, 0.5)
    own_months = np.maximum(ratio(weight_used**2, used @ discount**2) - 1, 0)
    trust = own_months / (own_months + _PRIOR_MONTHS)
    pooled = month_size * (months_used > 0) / (months + 6)
    return Summary(
        rates=np.column_stack([rates, pooled]) * _chance_still_used(used, observed)[:, None],
        months_behind=months_behind,
        frequency=months_used / (months + 1),
        dispersion=trust * own_dispersion + (1 - trust) * usual_dispersion,
        burst=np.maximum(month_size * ratio(busy, -np.log1p(-busy)), step),
        month_size=month_size,
        size_doubt=(months_used > 0) * (1 - busy) * 2 / (months_used + 1),
        request_size=request_size,
        step=step,
        usual_vehicles=usual_vehicles,
        last_vehicles=vehicles[:, -1].copy(),
        months=months,
        last_year=net[:, -12:].sum(axis=1),
        outlier=outlier,
    )


def ratio(above: np.ndarray, below: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
    return np.divide(above, below, out=np.full(above.shape, otherwise), where=below > 0)


def _without_outlier(net: np.ndarray, months_used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The quantities with a month that dwarfs all others cut down, and what that month held, or 0."""
    rows, peak = np.arange(len(net)), net.argmax(axis=1)
    quantity, largest = net.copy(), net[rows, peak]
    quantity[rows, peak] = 0
    limit = np.where(months_used >= _MONTHS_TO_SEE_OUTLIERS, _OUTLIER * quantity.max(axis=1), np.inf)
    quantity[rows, peak] = np.minimum(largest, limit)
    return quantity, np.where(largest > limit, largest, 0.0)


def evidence_of_newness(used: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The log Bayes factor for a series having begun at some time within its records.

    With n months of use, all in the last a of T months, it is the mean of (T / (T − start))^n over starts.
    """
    since = (observed * np.logical_or.accumulate(used, axis=1)).sum(axis=1)
    stretch = np.log(np.maximum(ratio(observed.sum(axis=1), since), 1 + 1e-9))
    power = np.minimum((used.sum(axis=1) - 1) * stretch, 500)
    return np.log(stretch * special.exprel(power))


def _existence(used: np.ndarray, observed: np.ndarray, new_share: float) -> np.ndarray:
    """How far each month counts. Those before the first use count less if the part is likely to be new."""
    begun = np.logical_or.accumulate(used, axis=1)
    since, before = (observed * begun).sum(axis=1), (observed * ~begun).sum(axis=1)
    new = special.expit(evidence_of_newness(used, observed) + special.logit(new_share))
    # Even a new part waited for its first use, about as long as it waits between uses.
    wait = np.clip(ratio(since, used.sum(axis=1)) - 1, 0, before)
    return np.where(begun, 1.0, (1 - new + new * ratio(wait, before))[:, None])


def _chance_still_used(used: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Falls once a series has been silent for longer than any season, the faster the busier it was."""
    since_last_use = ~np.logical_or.accumulate(used[:, ::-1], axis=1)[:, ::-1]
    silence = (observed * since_last_use).sum(axis=1)
    busy = used.sum(axis=1)
    idle = np.maximum(observed.sum(axis=1) - silence - busy, 0) + 1
    # The beta-binomial chance of the months of silence beyond the eleventh, if nothing had changed.
    beyond = np.maximum(silence - 11, 0)
    by_chance = np.exp(special.betaln(busy + 1, idle + beyond) - special.betaln(busy + 1, idle))
    return by_chance / (by_chance + _OBSOLETE * (1 - by_chance))


def _scatter(residuals: np.ndarray, discount: np.ndarray) -> np.ndarray:
    """The discounted sum of squares, less what neighbouring months share: that is drift, not chance."""
    shared = (residuals[:, 1:] * residuals[:, :-1]) @ discount[1:]
    return np.maximum(residuals**2 @ discount - np.maximum(shared, 0), 0)


def _step(net: np.ndarray, months_used: np.ndarray, month_size: np.ndarray) -> np.ndarray:
    whole = net.astype(np.int64)
    sets = np.where(months_used >= _MONTHS_TO_SEE_SETS, np.gcd.reduce(whole, axis=1), 1)
    fraction = 2 ** np.clip(np.floor(np.log2(month_size / 16)), -20, 0)
    return np.where((whole == net).all(axis=1), sets, fraction)


class FleetAhead(NamedTuple):
    """The vehicles that will use each part. The last period's number holds from then on."""

    days: ArrayLike  # [period]: when each period ends, in days from now
    vehicles: ArrayLike  # [series, period] or [period]


class Reasons(NamedTuple):
    """Why a series has its forecast. Figures "a month" are for the vehicles of the last month on record."""

    a_month: float
    last_year: float  # used in the last twelve columns
    months: float  # of records that count: fewer than there are if the part is new
    memory_months: float  # the forecast is as steady as a plain mean of this many months
    requests_a_month: float  # months with use, if no requests were given
    request_size: float
    outlier: float  # a month's quantity that was cut to five times the next largest, or 0


class CatalogueForecast:
    """The coming use of every series. Time runs from the end of what was observed."""

    def __init__(self, summary: Summary, lessons: Lessons, ahead: FleetAhead | None = None) -> None:
        self._summary = summary
        frequent = np.interp(summary.frequency, [FREQUENT - 0.15, FREQUENT + 0.15], [0, 1])
        self._spread = np.outer(lessons.rare_spread, 1 - frequent) + np.outer(
            lessons.frequent_spread, frequent
        )
        weights = summary.frequency_shares() @ np.array(lessons.weights)
        self._size_factor = summary.size_factor(lessons)
        self._rate = self._size_factor * (weights * summary.rates).sum(axis=1)
        own = weights[:, :-1]
        self._memory = ratio(own.sum(axis=1), (own / summary.months_behind).sum(axis=1), otherwise=1.0)
        ahead = ahead or FleetAhead([MONTH_DAYS], summary.last_vehicles[:, None])
        ends = np.asarray(ahead.days, dtype=float)
        if ends.ndim != 1 or not ends.size or not np.all(np.diff(ends, prepend=0) >= 0):
            raise InputError("The periods of the fleet ahead must end in order, from day 0 on.")
        self._vehicles = checked_array(
            "number of vehicles ahead", ahead.vehicles, (len(self._rate), len(ends))
        )
        self._starts, self._ends = np.append(0, ends[:-1]), np.append(ends[:-1], np.inf)

    def within(self, days: ArrayLike, after: ArrayLike = 0) -> Totals:
        """The total of each series over `days` days that start `after` days from now. Both may be arrays."""
        shape = (len(self._rate), 1)
        length = checked_array("number of days", np.asarray(days)[..., None], shape)
        start = checked_array("start of the window", np.asarray(after)[..., None], shape)
        overlap = np.minimum(start + length, self._ends) - np.maximum(start, self._starts)
        vehicle_months = (np.maximum(overlap, 0) * self._vehicles).sum(axis=1) / MONTH_DAYS
        return self.over_exposure(vehicle_months, (start + length / 3)[:, 0] / YEAR, self._spread)

    def by_period(self, ends: ArrayLike) -> Totals:
        """Totals [series, period] of the periods that follow each other from now and end after these days."""
        edges = np.append(0, ends)
        periods = [self.within(days, after) for days, after in zip(np.diff(edges), edges[:-1], strict=True)]
        return Totals(*(np.column_stack([getattr(each, f.name) for each in periods]) for f in fields(Totals)))

    def reasons(self, row: int) -> Reasons:
        """The facts behind one series' forecast."""
        return Reasons(**{name: float(column[row]) for name, column in self.all_reasons.items()})

    @cached_property
    def all_reasons(self) -> dict[str, np.ndarray]:
        """Each field of `Reasons`, for all series."""
        summary = self._summary
        a_month = self._rate * summary.last_vehicles / summary.usual_vehicles
        size = summary.request_size * self._size_factor
        return {
            "a_month": a_month,
            "last_year": summary.last_year,
            "months": summary.months,
            "memory_months": self._memory,
            "requests_a_month": ratio(a_month, size),
            "request_size": size,
            "outlier": summary.outlier,
        }

    def over_exposure(
        self, vehicle_months: np.ndarray, years_adrift: np.ndarray, spread: np.ndarray
    ) -> Totals:
        """The totals over so many vehicle-months, for a `Spread` given as an array, alike or by series.

        A random walk's mean over a window varies as the walk does a third of the way in: `years_adrift`.
        """
        summary = self._summary
        chance_weight, doubt_weight, change_weight, drift_weight = spread
        months = vehicle_months / summary.usual_vehicles
        mean = self._rate * months
        dispersion = chance_weight * summary.dispersion * self._size_factor
        doubt = months / self._memory
        # The rate is already about half a year stale when it is measured.
        gap = summary.rates[:, _SHORT] - summary.rates[:, _LONG]
        drift = (change_weight * gap**2 + drift_weight * self._rate**2) * (0.5 + years_adrift) * months**2
        variance = dispersion * mean * (1 + doubt_weight * doubt) + drift
        # In a window too short for a second use, the total cannot be steadier than one step or none.
        variance = np.maximum(variance, mean * (summary.step - mean))

        # The number of bursts is negative binomial, because their rate is in doubt.
        bursts = ratio(mean, np.minimum(summary.burst * self._size_factor, dispersion))
        excess = doubt + ratio(drift * bursts, mean**2) + 1e-9
        chance_of_use = -np.expm1(-bursts * np.log1p(excess) / excess)
        chance_of_use = np.clip(chance_of_use, ratio(mean**2, mean**2 + variance), mean / summary.step)
        return Totals(mean, variance, chance_of_use, summary.step, np.sqrt(drift))


def forecast_catalogue(use: Use, lessons: Lessons, ahead: FleetAhead | None = None) -> CatalogueForecast:
    """Forecasts each series by itself. Without `ahead`, the vehicles stay as in the last month."""
    return CatalogueForecast(summarise(use, lessons.new_share), lessons, ahead)
