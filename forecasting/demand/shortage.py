"""The share of requests that a shelf fails to meet in full, for each level. See docs/stock-plan.md.

A request is met if its own size, with all that was asked for since the order that last arrived was placed,
is at most the stock that this order made up. A request that is not met is owed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .catalogue import ratio
from .catalogue_use import checked_array
from .requests import CYCLE_DAYS, Requests
from .totals import count_cdf

MAX_LEVELS = 32  # tried for one line, beside 0. A line that needs no more has every level tried.
_TINY = 1e-12
_NEGLIGIBLE = 1e-5
_BLOCK_ROWS = 4000
# A month's use over the standard deviation of what a request finds, and the nodes of the integral up to that.
_NODES = ((0.6, 1), (2.0, 3), (4.0, 8), (np.inf, 14))


class Supply(NamedTuple):
    """How each line is bought. Make one with `Supply.of`."""

    lead_days: np.ndarray  # [line, case]: the lead times that may occur
    lead_weights: np.ndarray  # [line, case]: their chances
    pack_size: np.ndarray
    min_order: np.ndarray

    @classmethod
    def of(
        cls,
        lead_days: ArrayLike,
        lead_weights: ArrayLike = 1,
        *,
        pack_size: ArrayLike = 1,
        min_order: ArrayLike = 0,
    ) -> "Supply":
        """`lead_days` is by [line], or with `lead_weights` by [line, case]. A weight of 0 pads a row."""
        days = np.asarray(lead_days, dtype=float)
        days = days[:, None] if days.ndim == 1 else days
        weights, shape = checked_array("weight of a lead time", lead_weights, days.shape), (len(days),)
        total = checked_array("sum of the weights", weights.sum(axis=1), shape, least=_TINY)
        return cls(
            checked_array("lead time", days, days.shape),
            weights / total[:, None],
            checked_array("pack size", pack_size, shape, least=1),
            checked_array("minimum order", min_order, shape),
        )

    def some(self, index: slice | list[int] | np.ndarray) -> "Supply":
        return Supply(*(values[index] for values in self))

    @property
    def mean_lead_days(self) -> np.ndarray:
        return (self.lead_days * self.lead_weights).sum(axis=1)

    @property
    def smallest_order(self) -> np.ndarray:
        return np.ceil(np.maximum(self.min_order, 1) / self.pack_size) * self.pack_size


@dataclass(frozen=True, eq=False)
class Shortages:
    """Each line's expected shortage as a function of its order-up-to level. Make it with `shortages`."""

    requests: np.ndarray  # [line]: expected in a month
    levels: np.ndarray  # [line, level]: rising from 0. A short row repeats its last.
    unmet: np.ndarray  # [line, level]: the share of the requests that is not met in full
    surplus: np.ndarray  # [line]: the mean stock above a level of 1 or more, from packs and minimum orders

    def some(self, index: slice | list[int] | np.ndarray) -> "Shortages":
        return Shortages(self.requests[index], self.levels[index], self.unmet[index], self.surplus[index])

    def unmet_at(self, level: ArrayLike) -> np.ndarray:
        """The share that is not met at a level, given by [line] or [line, any]. It is interpolated."""
        wanted = np.asarray(level, dtype=float)
        columns = wanted.reshape(len(self.levels), -1) if len(self.levels) else np.zeros((0, 1))
        return _interpolated(self.levels, self.unmet, columns)[0].reshape(wanted.shape)

    def short_at(self, level: ArrayLike) -> np.ndarray:
        """The requests a month that are not met in full at a level, given by [line] or [line, any]."""
        return (self.unmet_at(level).T * self.requests).T

    def stock_at(self, level: np.ndarray) -> np.ndarray:
        """The mean stock on hand and on order, just after ordering."""
        return level + ((level > 0).T * self.surplus).T


def shortages(requests: Requests, supply: Supply, including: np.ndarray | None = None) -> Shortages:
    """Tabulate the shortages. `including` [line, any] names levels that must be among those tried."""
    including = np.zeros((len(requests), 0)) if including is None else including
    blocks = [slice(start, start + _BLOCK_ROWS) for start in range(0, max(len(requests), 1), _BLOCK_ROWS)]
    tables = [_tabulate(requests[rows], supply.some(rows), including[rows]) for rows in blocks]
    return Shortages(requests.a_month, *map(np.concatenate, zip(*tables, strict=True)))


class _Need(NamedTuple):
    """What a request needs the level to be, as a mixture: `least` steps plus a count of further ones."""

    line: np.ndarray
    weight: np.ndarray
    least: np.ndarray
    mean: np.ndarray
    variance: np.ndarray


def _tabulate(
    requests: Requests, supply: Supply, including: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    need = _need(requests, supply)
    levels = np.sort(np.hstack([_levels_to_try(need, requests.step), including]), axis=1)
    steps = np.floor(levels / requests.step[:, None] + 1e-6)
    fresh = np.diff(steps, axis=1, prepend=0) > 0
    part, column = np.nonzero(fresh[need.line])
    line = need.line[part]
    further = steps[line, column] - need.least[part]
    enough = (further >= 0).astype(float)
    unsure = np.flatnonzero((further >= 0) & (further < _far_above(need, 6)[part]))
    enough[unsure] = count_cdf(further[unsure], need.mean[part[unsure]], need.variance[part[unsure]])
    met = np.bincount(line * levels.shape[1] + column, enough * need.weight[part], levels.size)
    unmet = np.clip(1.0 - np.maximum.accumulate(met.reshape(levels.shape), axis=1), 0, 1)

    stride, cases = _surplus_cases(requests, supply)
    rows = np.flatnonzero(cases > 1)
    unmet[rows] = _with_surplus(levels[rows], unmet[rows], stride[rows], cases[rows])
    return levels, unmet, stride * (cases - 1) / 2


def _need(requests: Requests, supply: Supply) -> _Need:
    """Integrates over the lead times, and over the time in the month at which a request comes."""
    line, case = np.nonzero(supply.lead_weights * (requests.a_month > 0)[:, None])
    own, lead = requests[line], supply.lead_days[line, case] / CYCLE_DAYS
    # That a request comes at all makes a high rate likelier, so the others are reckoned at that rate.
    rate = own.a_month * (1 + own.doubt)
    in_month = np.maximum(rate + own.bunching - 1, 0)
    middle = rate * lead + in_month / 2
    spread = np.sqrt(_count_variance(own, middle) + (middle + 1) * own.size_variance / own.size**2)
    # Where sizes differ, a finer integral would gain less than their approximation loses.
    spread *= np.where(own.size_variance > 0, 2, 1)
    kind = np.searchsorted([limit for limit, _count in _NODES], in_month / (spread + _TINY))
    parts = []
    for index, (_limit, count) in enumerate(_NODES):
        rows = np.flatnonzero(kind == index)
        # A single node stands for the whole month, so it takes the variance of the time as well.
        smear = in_month[rows] ** 2 / 12 * (count == 1)
        for node, weight in zip(*np.polynomial.legendre.leggauss(count), strict=True):
            others = rate[rows] * lead[rows] + in_month[rows] * (1 + node) / 2
            weights = supply.lead_weights[line[rows], case[rows]] * weight / 2
            variance = _count_variance(own[rows], others) + smear
            parts += _with_sizes(own[rows], line[rows], weights, np.maximum(others, _TINY), variance)
    mixture = _Need(*map(np.concatenate, zip(*parts, strict=True)))
    return _Need(*(values[mixture.weight > 0] for values in mixture))


def _count_variance(requests: Requests, others: np.ndarray) -> np.ndarray:
    """The variance of the number of other requests that are ahead of one."""
    doubt = requests.doubt / np.maximum(1 + requests.doubt, _TINY)
    fraction = others % 1
    return np.maximum(others * requests.bunching + doubt * others**2, fraction * (1 - fraction))


def _with_sizes(
    requests: Requests, line: np.ndarray, weight: np.ndarray, others: np.ndarray, variance: np.ndarray
) -> list[_Need]:
    """A request's own size plus those of the others. Where sizes differ, none ahead is a case apart."""
    size, scatter = requests.size / requests.step, requests.size_variance / requests.step**2
    variance = np.maximum(variance, _TINY)
    alone = np.minimum(count_cdf(np.zeros(len(line)), others, variance), variance / (variance + others**2))
    alone *= scatter > 0
    alone = np.where(alone < _NEGLIGIBLE, 0.0, np.where(alone > 1 - _NEGLIGIBLE, 1.0, alone))
    some = np.maximum(1 - alone, _NEGLIGIBLE)
    count = np.where(alone > 0, np.maximum(others / some, 1), others)
    count_variance = np.maximum((variance + others**2) / some - count**2, 0)

    # An error in the mean size is common to all the others.
    count_variance += requests.size_doubt * (count_variance + count**2)

    def case(chance: np.ndarray, least: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> _Need:
        further = np.maximum(mean - least, _TINY)
        return _Need(line, weight * chance, least, further, np.maximum(variance, _TINY))

    return [
        case(alone, np.ones(len(line)), size, scatter),
        case(
            1 - alone, 1.0 + (alone > 0), (count + 1) * size, (count + 1) * scatter + count_variance * size**2
        ),
    ]


def _far_above(need: _Need, deviations: float) -> np.ndarray:
    """So many standard deviations above the mean count, and more for the long tail of a skewed one."""
    deviation = np.sqrt(need.variance)
    tail = np.minimum(need.variance / need.mean, 4 * deviation)
    return need.mean + deviations * (deviation + tail / 2) + 1


def _levels_to_try(need: _Need, step: np.ndarray) -> np.ndarray:
    """Whole levels from 0 to where next to no request is left. If too many, the lower ones lie closer."""
    count = len(step)
    mean = need.least + need.mean
    deviation = np.sqrt(need.variance)
    highest, lowest = np.zeros(count), np.full(count, np.inf)
    np.maximum.at(highest, need.line, need.least + _far_above(need, 4))
    np.minimum.at(lowest, need.line, np.maximum(mean - 3 * deviation, 0))
    unit = np.maximum(step, 1)
    high = np.ceil(highest * step / unit)[:, None]
    low = np.floor(np.minimum(lowest, highest) * step / unit)[:, None]
    ranks = np.arange(MAX_LEVELS)
    # Even on a logarithmic scale, which is shifted so that the lowest levels are not wasted on tiny steps.
    start = np.maximum(low, 1)
    shift = high / 24
    spaced = (start + shift) * ((np.maximum(high, 1) + shift) / (start + shift)) ** (
        ranks / ranks[-1]
    ) - shift
    units = np.minimum(np.maximum(np.round(spaced), start + ranks), high)
    units = np.where(high - start < MAX_LEVELS, np.minimum(start + ranks, high), units)
    return np.hstack([np.zeros((count, 1)), np.ceil(units * unit[:, None] - 1e-6)])


def _surplus_cases(requests: Requests, supply: Supply) -> tuple[np.ndarray, np.ndarray]:
    """After ordering, the stock exceeds the level by 0, 1, 2, ... strides, in so many equally likely cases.

    That is exact for whole packs. A minimum order counts as far as a month's use falls short of it.
    """
    whole_step = np.where(requests.step % 1 == 0, requests.step, 1).astype(np.int64)
    smallest = supply.smallest_order
    in_month = 1 + np.maximum(requests.a_month + requests.bunching - 1, 0)
    mean = np.maximum(requests.a_month, (1 + in_month) / 2) * requests.size
    variance = (in_month - 1) * requests.size**2 * (1 + requests.doubt * in_month) + requests.size_variance
    binding = count_cdf(smallest - 1, np.maximum(mean - 1, _TINY), np.maximum(variance, _TINY))
    width = supply.pack_size + (smallest - supply.pack_size) * binding
    stride = np.gcd(whole_step, supply.pack_size.astype(np.int64)).astype(float)
    return stride, np.maximum(np.round(width / stride), 1)


def _with_surplus(levels: np.ndarray, unmet: np.ndarray, stride: np.ndarray, cases: np.ndarray) -> np.ndarray:
    """The mean of `unmet` over the cases of surplus. At a level of 0 nothing is bought."""
    places = levels / stride[:, None]
    # The sum of the values at the whole places before each, with straight lines between the known ones.
    widths, rises = np.diff(places, axis=1), np.diff(unmet, axis=1)
    pieces = widths * unmet[:, :-1] + rises * np.maximum(widths - 1, 0) / 2
    sums = np.hstack([np.zeros((len(levels), 1)), pieces.cumsum(axis=1)])
    ends = places + cases[:, None]
    at_end, before = _interpolated(places, unmet, ends)
    start, first, known = (np.take_along_axis(values, before, axis=1) for values in (places, unmet, sums))
    beyond = known + (ends - start) * first + (at_end - first) * np.maximum(ends - start - 1, 0) / 2
    return np.minimum.accumulate(
        np.where(levels > 0, (beyond - sums) / cases[:, None], 1.0).clip(0, 1), axis=1
    )


def _interpolated(known: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Linear interpolation in each row, level beyond its ends, and the column at or before each point."""
    before = np.zeros(wanted.shape, dtype=np.intp)
    for column in known.T[1:]:
        before += column[:, None] <= wanted
    after = np.minimum(before + 1, known.shape[1] - 1)
    left, right = (np.take_along_axis(known, each, axis=1) for each in (before, after))
    first, second = (np.take_along_axis(values, each, axis=1) for each in (before, after))
    return first + (second - first) * ratio(wanted - left, right - left).clip(0, 1), before
