"""The demand until a delivery whose lead time is one of a few."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .sums import Sums
from .totals import Totals

_TIE = 1e-9


class Mixture:
    """For each series, the total of one of some cases. `weights` [series, case] gives their chances."""

    def __init__(self, cases: Sequence[Totals | Sums], weights: np.ndarray) -> None:
        self._cases, self._weights = cases, weights

    def chance_above(self, stock: np.ndarray) -> np.ndarray:
        above = np.transpose([case.chance_above(stock) for case in self._cases])
        return (above * self._weights).sum(axis=1)

    def level(self, probability: ArrayLike) -> np.ndarray:
        """The least whole quantity that is enough with this probability, which may differ by series."""
        levels = np.ceil([case.quantile(probability) for case in self._cases])
        too_few, enough = levels.min(axis=0) - 1, levels.max(axis=0)
        while (unsolved := enough - too_few > 1).any():
            trial = np.ceil((too_few + enough) / 2)
            reached = self.chance_above(trial) <= 1 - np.asarray(probability) + _TIE
            enough = np.where(unsolved & reached, trial, enough)
            too_few = np.where(unsolved & ~reached, trial, too_few)
        return enough
