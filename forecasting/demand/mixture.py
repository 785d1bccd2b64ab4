"""Demand as a mixture of outlooks, any one of which may be the true one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .counts import CountCases, joint_draws
from .outlook import Outlook

_MIN_WEIGHT = 1e-3


@dataclass(frozen=True, eq=False)
class Mixture:
    """Outlooks for the same depots and windows, and the chance of each."""

    weights: np.ndarray
    outlooks: tuple[Outlook, ...]

    @classmethod
    def of(cls, weighted: Iterable[tuple[float, Outlook]]) -> "Mixture":
        weights, outlooks = zip(*(each for each in weighted if each[0] > _MIN_WEIGHT), strict=True)
        return cls(np.array(weights) / sum(weights), outlooks)

    @classmethod
    def certain(cls, outlook: Outlook) -> "Mixture":
        return cls(np.ones(1), (outlook,))

    def changed(self, change: Callable[[Outlook], Outlook]) -> "Mixture":
        return Mixture(self.weights, tuple(map(change, self.outlooks)))

    @cached_property
    def merged(self) -> Outlook:
        """One outlook with the mixture's means and covariances."""
        if len(self.outlooks) == 1:
            return self.outlooks[0]
        failures, planned, own_variance = (
            np.average([getattr(each, name) for each in self.outlooks], axis=0, weights=self.weights)
            for name in ("failures", "planned", "own_variance")
        )
        shared = [
            weight**0.5 * np.dstack([each.shared, each.expected - failures - planned])
            for weight, each in zip(self.weights, self.outlooks, strict=True)
        ]
        return Outlook(failures, planned, own_variance, np.dstack(shared))

    def fleet_count(self, window: int) -> CountCases:
        """The distribution of the whole fleet's demand in a window."""
        means = [each.fleet_mean[window] for each in self.outlooks]
        return CountCases.of(self.weights, means, [each.fleet_variance[window] for each in self.outlooks])

    def draws(self, window: int, normals: np.ndarray) -> np.ndarray:
        """Counts [depot, draw] of the demand in a window."""
        means = np.transpose([each.expected[:, window] for each in self.outlooks])
        variances = np.transpose([np.diag(each.covariance(window)) for each in self.outlooks])
        depots = [CountCases.of(self.weights, *moments) for moments in zip(means, variances, strict=True)]
        return joint_draws(depots, self.merged.covariance(window), normals)
