"""The distribution of a part's demand from two independent sources: its history, and component renewals."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .counts import count_distribution
from .totals import Totals

_NEGLIGIBLE = 1e-12
_TIE = 1e-9
_FRACTION = 1 / 8  # of a unit, to which a quantile of litres is rounded up


class Chances(NamedTuple):
    """A discrete distribution: its values in rising order, and the chance of each."""

    values: np.ndarray
    chances: np.ndarray

    @classmethod
    def of_draws(cls, draws: np.ndarray) -> "Chances":
        values, counts = np.unique(draws, return_counts=True)
        return cls(values, counts / len(draws))

    @classmethod
    def of_count(cls, mean: float, variance: float) -> "Chances":
        counts, cumulative = count_distribution(mean, variance)
        return cls(counts, np.diff(cumulative[:-1], prepend=0.0, append=1.0))._without_negligible()

    def times(self, factor: float) -> "Chances":
        return Chances(self.values * factor, self.chances)

    def thinned(self, share: float) -> "Chances":
        """The count of those that are kept, each with this chance.

        Its generating function is G(1 − share + share × z), which the Fourier transform inverts.
        """
        size = int(self.values[-1]) + 1
        kept = 1 - share + share * np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
        chances = np.fft.irfft(kept[:, None] ** self.values @ self.chances, size)
        return Chances(np.arange(size), chances)._without_negligible()

    def _without_negligible(self) -> "Chances":
        kept = self.chances > _NEGLIGIBLE
        return Chances(self.values[kept], self.chances[kept])


class Sums:
    """For each series, a total from `totals` plus a quantity from `added`, where that has the series."""

    def __init__(self, totals: Totals, added: Mapping[int, Chances]) -> None:
        self._totals = totals
        self._rows = np.fromiter(added, np.intp)
        self._largest = np.array([each.values[-1] for each in added.values()])
        # All added values in one array, each with its place in `_rows`.
        self._place = np.repeat(np.arange(len(added)), [len(each.values) for each in added.values()])
        self._values = np.concatenate([[], *(each.values for each in added.values())])
        self._chances = np.concatenate([[], *(each.chances for each in added.values())])

    def chance_above(self, stock: np.ndarray) -> np.ndarray:
        """The chance that each sum exceeds its `stock`."""
        above = self._totals.chance_above(stock)
        above[self._rows] = self._above(stock[self._rows], np.ones(len(self._rows), dtype=bool))
        return above

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        """The least quantity that is enough with this probability, which may differ by series."""
        levels = self._totals.quantile(probability)
        accepted = 1 - np.broadcast_to(probability, levels.shape)[self._rows] + _TIE
        fractions = np.bincount(self._place, self._values % 1, len(self._rows)) > 0
        step = np.where(fractions | (self._totals.step[self._rows] < 1), _FRACTION, 1.0)
        too_few = np.ceil(levels[self._rows] / step) - 1
        enough = np.ceil((levels[self._rows] + self._largest) / step)
        while (unsolved := enough - too_few > 1).any():
            trial = np.floor((too_few + enough) / 2)
            reached = self._above(trial * step, unsolved) <= accepted
            enough = np.where(unsolved & reached, trial, enough)
            too_few = np.where(unsolved & ~reached, trial, too_few)
        levels[self._rows] = enough * step
        return levels

    def _above(self, stock: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """By convolution, for the `wanted` ones of the series that have something added."""
        chosen = wanted[self._place]
        place = self._place[chosen]
        above = self._totals[self._rows[place]].chance_above(stock[place] - self._values[chosen])
        return np.bincount(place, above * self._chances[chosen], len(self._rows))
