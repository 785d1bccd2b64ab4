"""The convex programme behind least-cost allocation, free of units."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize

from reliability.stats.special import Floats


@dataclass(frozen=True)
class DoublingProblem:
    """Choose doublings x in [0, most], with uses @ x ≤ 1, so that the load Σ shares · 2^−x is at most 1.

    `shares` are today's failure rates over the target's; `uses` are shares of each limit for one doubling.
    """

    shares: Floats
    most: Floats
    uses: Floats

    @classmethod
    def within(
        cls, shares: Floats, most: Floats, limits: Sequence[tuple[Floats, float]]
    ) -> "DoublingProblem":
        """Each limit is a pair: what one doubling of each subsystem uses, and the amount allowed."""
        for use, limit in limits:
            most = np.minimum(most, np.divide(limit, use, out=most.copy(), where=use > 0))
        uses = np.array([use / limit for use, limit in limits if limit > 0]).reshape(-1, len(shares))
        return cls(shares, most, uses)

    def load(self, doublings: Floats) -> float:
        return float(self.shares @ 2**-doublings)

    def cheapest(self, costs: Floats) -> Floats:
        """The doublings of least cost, or those that come closest if the target is out of reach."""
        none = np.zeros_like(self.most)
        if self.load(none) <= 1 or not self.most.any():
            return none
        closest = (
            self._minimise(self._log_load, self._log_load_slope, none, []) if self.uses.size else self.most
        )
        if self.load(closest) >= 1:
            return closest
        start = self._on_target(closest, closest)
        prices = costs / (costs @ start)
        target = {
            "type": "ineq",
            "fun": lambda x: -self._log_load(x),
            "jac": lambda x: -self._log_load_slope(x),
        }
        best = self._on_target(
            self._minimise(lambda x: prices @ x, lambda _: prices, start, [target]), closest
        )
        return best

    def _log_load(self, doublings: Floats) -> float:
        return float(np.log2(self.load(doublings)))

    def _log_load_slope(self, doublings: Floats) -> Floats:
        return -self.shares * 2**-doublings / self.load(doublings)

    def _minimise(
        self,
        objective: Callable[[Floats], object],
        slope: Callable[[Floats], Floats],
        start: Floats,
        constraints: list[dict],
    ) -> Floats:
        limits = {"type": "ineq", "fun": lambda x: 1 - self.uses @ x, "jac": lambda _: -self.uses}
        found = minimize(
            objective,
            start,
            jac=slope,
            method="SLSQP",
            bounds=[(0, most) for most in self.most],
            constraints=[*constraints, limits] if self.uses.size else constraints,
            options={"ftol": 1e-13, "maxiter": 1000},
        ).x
        found = np.where(found < 1e-9, 0, np.minimum(found, self.most))
        return found / (self.uses @ found).max(initial=1)

    def _on_target(self, doublings: Floats, closest: Floats) -> Floats:
        """Remove the optimiser's last error by a step towards no change or towards `closest`.

        Both are within the limits, so every point on the way is too.
        """
        step = (closest if self.load(doublings) > 1 else 0) - doublings
        share = brentq(lambda share: self.load(doublings + share * step) - 1, 0, 1, xtol=1e-15)
        return doublings + share * step
