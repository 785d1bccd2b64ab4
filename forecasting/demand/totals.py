"""The predictive distribution of the total that is used in a window, for many series at once."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliability.stats import InputError

_TINY = 1e-12
_PMF_TAIL = 1e-9


@dataclass(frozen=True, eq=False)
class Totals:
    """Distributions of a total. The arrays share one shape, [series] or [series, period].

    A total is either nothing, or one `step` plus a count of further steps. That count is negative
    binomial, or binomial where use is steadier than chance. Index it like an array to pick some series.
    """

    mean: np.ndarray
    variance: np.ndarray
    chance_of_use: np.ndarray
    step: np.ndarray  # 1; more for a part that always goes in sets; less for one measured in fractions
    drift: np.ndarray  # the standard deviation that comes from drift, which a part's stores share

    def __getitem__(self, index: int | slice | tuple | list[int] | np.ndarray) -> "Totals":
        return Totals(*(getattr(self, field.name)[index] for field in fields(self)))

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        """The least quantity that is enough with this probability, which may differ by series."""
        probability = np.asarray(probability, dtype=float)
        if not np.all((probability > 0) & (probability < 1)):
            raise InputError("A probability must lie between 0 and 1.")
        *further, level = np.broadcast_arrays(*self._further_steps, self._level_given_use(probability))
        steps = np.zeros(level.shape)
        needed = level > 0
        steps[needed] = 1 + count_quantile(level[needed], further[0][needed], further[1][needed])
        return steps * self.step

    def rough_quantile(self, probability: float) -> np.ndarray:
        """A quick and smooth stand-in for an upper quantile, for searches that try many spreads."""
        level = self._level_given_use(probability)
        further = _gamma_quantile(np.maximum(level, _TINY), *self._further_steps)
        return np.where(level > 0, 1 + further, 0.0) * self.step

    def chance_above(self, stock: ArrayLike) -> np.ndarray:
        """The chance that the total exceeds `stock`, which may differ by series."""
        steps = np.floor(np.asarray(stock) / self.step + 1e-9)
        above = self.chance_of_use * (1 - count_cdf(steps - 1, *self._further_steps))
        return np.where(steps < 0, 1.0, above)

    def pmf(self, index: int | tuple[int, int]) -> np.ndarray:
        """One series' chances of 0, 1, 2, ... units, with fractions rounded up. They sum to 1."""
        one = self[index]
        above = one.chance_above(np.arange(np.ceil(one.quantile(1 - _PMF_TAIL))))
        return np.maximum(-np.diff(above, prepend=1.0, append=0.0), 0.0)

    def summed(self, groups: ArrayLike, at_least: int = 0) -> "Totals":
        """The totals of groups of series, such as each part's stores. `groups` numbers them from 0.

        Chance is independent among a group's series, and their drift is common. There are `at_least`
        so many groups, and one without a series has no use.
        """
        groups = np.asarray(groups, dtype=np.intp)
        shape = (max(groups.max(initial=-1) + 1, at_least), *self.mean.shape[1:])

        def gathered(values: np.ndarray, join: np.ufunc = np.add, start: float = 0.0) -> np.ndarray:
            result = np.full(shape, start, dtype=values.dtype)
            join.at(result, groups, values)
            return result

        # Steps are whole numbers or powers of a half, so their common divisor is exact.
        finest = self.step.min(initial=1.0)
        ticks = gathered(np.where(self.mean > 0, self.step / finest, 0).astype(np.int64), np.gcd)
        drift = gathered(self.drift)
        return Totals(
            mean=gathered(self.mean),
            variance=gathered(self.variance - self.drift**2) + drift**2,
            chance_of_use=1 - gathered(1 - self.chance_of_use, np.multiply, start=1.0),
            step=np.where(ticks > 0, ticks * finest, 1.0),
            drift=drift,
        )

    def _level_given_use(self, probability: np.ndarray | float) -> np.ndarray:
        return 1 - (1 - probability) / np.maximum(self.chance_of_use, _TINY**2)

    @cached_property
    def _further_steps(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of the steps beyond the first, given that there is any use."""
        chance = np.maximum(self.chance_of_use, _TINY**2)
        mean = self.mean / self.step / chance
        variance = (self.variance + self.mean**2) / self.step**2 / chance - mean**2
        return np.maximum(mean - 1, _TINY), np.maximum(variance, _TINY)


def count_cdf(count: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Negative binomial or binomial. Both are incomplete beta functions, with the Poisson between them."""
    spread_out = variance >= mean
    size = mean**2 / np.maximum(np.abs(variance - mean), 1e-7 * mean)
    trials = np.ceil(np.maximum(size * (1 - 1e-9), mean))
    first = np.where(spread_out, size, trials - count)
    share = np.where(spread_out, size / (size + mean), 1 - mean / trials)
    within = special.betainc(np.maximum(first, _TINY**3), np.maximum(count, 0) + 1, share)
    return np.where(count < 0, 0.0, np.where(first > 0, within, 1.0))


def _gamma_quantile(level: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Wilson and Hilferty's approximation."""
    ninth = variance / (9 * mean**2)
    root = np.maximum(1 - ninth + special.ndtri(level) * np.sqrt(ninth), 0.0)
    return mean * root * root * root


def count_quantile(level: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Exact: strides that double lead away from a good guess until they pass the answer, then bisection."""
    too_few, enough = np.full(level.shape, -1.0), np.full(level.shape, np.inf)
    trial = np.round(_gamma_quantile(level, mean, variance))
    unsolved, stride = np.arange(level.size), 1.0
    while unsolved.size:
        reached = count_cdf(trial, mean[unsolved], variance[unsolved]) >= level[unsolved]
        enough[unsolved[reached]], too_few[unsolved[~reached]] = trial[reached], trial[~reached]
        low, high = too_few[unsolved], enough[unsolved]
        middle = np.floor((low + high) / 2)
        trial = np.where(reached, np.maximum(high - stride, middle), np.minimum(low + stride, middle))
        between = (low < trial) & (trial < high)
        unsolved, trial, stride = unsolved[between], trial[between], 2 * stride
    return enough
