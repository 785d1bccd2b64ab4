"""How often each part is asked for at a store, and how much at a time. See docs/stock-plan.md."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .catalogue import CatalogueForecast, ratio
from .catalogue_use import Use, checked_array

CYCLE_DAYS = 30  # between two orders
_MEMORY = 36  # months; each month back counts 1 / memory less towards the sizes
_PRIOR_MONTHS = 3  # of use: the weight of the usual scatter of sizes, against a series' own
_PRIOR_PAIRS = 1.0  # the weight of chance arrivals, against a series' own pairs of requests in one month
_TICKS = 1024  # to a unit, for the common divisor of steps
_BLOCK_ROWS = 2000


class Asked(NamedTuple):
    """What some sources of demand ask for within a window. Sources are independent but for `drift`."""

    requests: np.ndarray  # expected
    quantity: np.ndarray  # expected
    squares: np.ndarray  # the expected sum of the requests' squared sizes
    bunched: np.ndarray  # what bunching adds to the variance of the number of requests; may be negative
    variance: np.ndarray  # of the quantity, if the mean size were known
    size_error: np.ndarray  # the variance that the doubt about the mean size adds
    drift: np.ndarray  # the standard deviation within that which a part's stores share
    step: np.ndarray  # every size is a multiple of it

    @classmethod
    def of_kits(cls, renewals: np.ndarray, sizes: np.ndarray, variance: float) -> "Asked":
        """One source: the expected renewals with each kit, what each kit holds, and the total's variance."""
        step = np.gcd.reduce(np.ceil(sizes * _TICKS).astype(np.int64)) / _TICKS
        figures = (renewals @ (sizes > 0), renewals @ sizes, renewals @ sizes**2, 0, variance, 0, 0, step)
        return cls(*np.array(figures)[:, None])

    @classmethod
    def joined(cls, sources: list["Asked"]) -> "Asked":
        return cls(*map(np.concatenate, zip(*sources, strict=True)))

    def summed(self, groups: np.ndarray, count: int) -> "Asked":
        """The totals of `count` groups of sources. `groups` numbers them from 0."""
        ticks = np.zeros(count, dtype=np.int64)
        own_ticks = np.where(self.requests > 0, np.ceil(self.step * _TICKS), 0)
        np.gcd.at(ticks, groups, own_ticks.astype(np.int64))
        apart = self._replace(variance=self.variance - self.drift**2)
        sums = Asked._make(np.bincount(groups, values, count).astype(float) for values in apart)
        return sums._replace(
            variance=sums.variance + sums.drift**2, step=np.where(ticks > 0, ticks / _TICKS, 1.0)
        )


@dataclass(frozen=True, eq=False)
class Requests:
    """The stream of requests of each line, which is one part in one store. Index it to pick some lines.

    Where r requests are expected, their number has the variance bunching × r + doubt × r².
    """

    a_month: np.ndarray  # expected between two orders
    bunching: np.ndarray  # 1 for chance arrivals, and less where a month's use is booked as one request
    doubt: np.ndarray  # the relative variance of the rate; negative for planned work
    size: np.ndarray  # of the mean request
    size_variance: np.ndarray
    size_doubt: np.ndarray  # the relative variance of the mean size
    step: np.ndarray

    @classmethod
    def of(
        cls, a_month: ArrayLike, *, size: ArrayLike = 1, size_variance: ArrayLike = 0, doubt: ArrayLike = 0
    ) -> "Requests":
        """Requests that arrive by chance. By default each is for one unit, and their number is Poisson."""
        shape = np.shape(np.atleast_1d(a_month))
        sizes = checked_array("size of a request", size, shape, least=1)
        variances = checked_array("variance of the size", size_variance, shape)
        return cls(
            a_month=checked_array("number of requests", a_month, shape),
            bunching=np.ones(shape),
            doubt=checked_array("doubt about the rate", doubt, shape, least=-1),
            size=sizes,
            size_variance=variances,
            size_doubt=np.zeros(shape),
            step=np.where(variances > 0, 1.0, sizes),
        )

    @classmethod
    def matching(cls, asked: Asked, days: np.ndarray) -> "Requests":
        """The steady streams that have the moments of what is asked for within so many days."""
        size = ratio(asked.quantity, asked.requests, otherwise=1.0)
        size_variance = ratio(asked.squares, asked.requests, otherwise=1.0) - size**2
        alike = size_variance < 1e-6 * size**2
        systematic = asked.variance - asked.squares - asked.bunched * size**2
        return cls(
            a_month=asked.requests * CYCLE_DAYS / days,
            bunching=1 + ratio(asked.bunched, asked.requests),
            doubt=np.maximum(ratio(systematic, asked.quantity**2), -1.0),
            size=size,
            size_variance=np.where(alike, 0.0, size_variance),
            size_doubt=ratio(asked.size_error, asked.quantity**2 + np.maximum(systematic, 0)),
            step=np.where(alike, size.round(6), np.minimum(asked.step, size)),
        )

    def __len__(self) -> int:
        return len(self.a_month)

    def __getitem__(self, index: slice | list[int] | np.ndarray) -> "Requests":
        return Requests(*(getattr(self, field.name)[index] for field in fields(self)))


def asked_of_history(use: Use, forecast: CatalogueForecast, days: np.ndarray) -> Asked:
    """What each series will ask for in so many days: the forecast's total, in requests like its past ones."""
    total, reasons = forecast.within(days), forecast.all_reasons
    size = np.maximum(reasons["request_size"], total.step)
    requests = total.mean / size
    starts = range(0, max(len(use), 1), _BLOCK_ROWS)
    scatter, months, pairing = np.hstack(
        [_past_requests(use[start : start + _BLOCK_ROWS]) for start in starts]
    )

    # Knowing only the mean, sizes are taken as geometric: the law that assumes least.
    usual = 1 - total.step / size
    scatter = (months * scatter + _PRIOR_MONTHS * usual) / (months + _PRIOR_MONTHS)
    # The next size also differs by the errors in the mean and in the scatter.
    scatter = np.where(usual > 1e-9, scatter * (1 + 2 / (months + 1)), 0.0)
    squares = requests * size**2 * (1 + scatter)
    bunching = np.maximum(1 + (pairing - 1) * reasons["requests_a_month"], 0)
    bunched = requests * (bunching - 1)

    # The forecast's variance goes to chance and drift, then to the error of the rate, and the rest to sizes.
    least = squares + bunched * size**2 + total.drift**2
    seen = np.maximum(reasons["requests_a_month"] * reasons["memory_months"], 1)
    variance = np.clip(total.variance, least, least + total.mean**2 * bunching / seen)
    size_error = np.maximum(total.variance - variance, 0)
    return Asked(requests, total.mean, squares, bunched, variance, size_error, total.drift, total.step)


def _past_requests(use: Use) -> np.ndarray:
    """Three rows: the sizes' relative variance, the months that it rests on, and the pairing.

    The pairing is how often two requests fell in one month, over how often they would by chance. It is at
    most 1, since the forecast's variance already holds any bunching beyond that.
    """
    quantity = use.net_quantity()
    requests = np.maximum(use.requests, 1) * (quantity > 0)
    discount = (1 - 1 / _MEMORY) ** np.arange(use.months)[::-1]
    size = ratio(quantity @ discount, requests @ discount, otherwise=1.0)
    used = quantity > 0
    weight = used @ discount
    months = np.maximum(ratio(weight**2, used @ discount**2) - 1, 0)
    # The total of n requests varies n times as much as one of them.
    squares = ((quantity / size[:, None] - requests) ** 2 / np.maximum(requests, 1)) @ discount
    scatter = ratio(squares * (months + 1), weight * months)

    pairs = (requests * (requests - 1)).sum(axis=1)
    by_chance = ratio(requests.sum(axis=1) ** 2, use.observed.sum(axis=1))
    return np.array([scatter, months, np.minimum((pairs + _PRIOR_PAIRS) / (by_chance + _PRIOR_PAIRS), 1)])
