"""Least-cost allocation: the cheapest improvements that reach a target MTBF within limits.

The loader study allows limits on cost, weight, volume and power. Each doubling of a subsystem's MTBF is taken
to add the same amount of each. In the number of doublings, cost and limits are then linear and the failure
rate is convex, so a local optimum is the global one.

The programme is solved by the logarithmic barrier method. Costs and rates differ by orders of magnitude
between subsystems, and on such problems SciPy's SLSQP can stop well short of the optimum. Newton's method on
a barrier does not depend on scale, and bounds its own error.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from reliability.stats import InputError
from reliability.stats.errors import require_not_negative, require_positive
from reliability.stats.special import Floats

from .allocation import (
    ROUNDING,
    Allocation,
    InfeasibleTarget,
    Subsystem,
    check_problem,
    describe,
    require_known,
)

RESOURCES = ("cost", "weight", "volume", "power")
_MAX_DOUBLINGS = 20  # a million-fold MTBF stands in for "no ceiling"

_LN2 = np.log(2)
_DUALITY_GAP = 1e-10  # the relative distance from the optimum at which the search stops
_NEWTON_STEPS = 60


@dataclass(frozen=True)
class Effort:
    """What doubling a subsystem's MTBF adds, and the best MTBF that any effort could give it."""

    cost: float
    weight: float = 0
    volume: float = 0
    power: float = 0
    best_mtbf: float | None = None

    def __post_init__(self) -> None:
        require_positive("cost of doubling an MTBF", self.cost)
        for resource in RESOURCES[1:]:
            require_not_negative(f"{resource} added by doubling an MTBF", getattr(self, resource))
        if self.best_mtbf is not None:
            require_positive("best attainable MTBF", self.best_mtbf)


@dataclass(frozen=True)
class LeastCostAllocation:
    """The cheapest allocation, and what it adds.

    `added[subsystem][resource]` sums to `totals[resource]`. `binding` names the limits used up.
    """

    allocation: Allocation
    added: dict[str, dict[str, float]]
    totals: dict[str, float]
    binding: tuple[str, ...]


def allocate_least_cost(
    subsystems: Sequence[Subsystem],
    target_mtbf: float,
    reliability: float,
    efforts: Mapping[str, Effort],
    limits: Mapping[str, float] | None = None,
) -> LeastCostAllocation:
    """Find the cheapest improvements that reach the target MTBF, or raise InfeasibleTarget.

    `limits` bound what the improvements add in all. Every subsystem that is not fixed needs an effort.
    """
    check_problem(subsystems, target_mtbf, reliability)
    require_known(efforts, subsystems, "efforts")
    limits = _checked_limits(limits or {})
    ceilings = np.array([_max_doublings(subsystem, efforts) for subsystem in subsystems])
    uses = {resource: _use_per_doubling(subsystems, efforts, resource) for resource in RESOURCES}
    rates = np.array([1 / subsystem.mtbf for subsystem in subsystems])
    doublings = _cheapest_doublings(
        rates * target_mtbf, ceilings, uses["cost"], [(uses[r], limits[r]) for r in limits]
    )
    rates *= 2**-doublings
    totals = {resource: float(use @ doublings) for resource, use in uses.items()}
    binding = tuple(r for r in limits if uses[r].any() and totals[r] >= limits[r] * (1 - 1e-6))
    best_mtbf = 1 / float(rates.sum())
    if best_mtbf < target_mtbf * (1 - ROUNDING):
        obstacles = _obstacles(subsystems, doublings >= ceilings - 1e-4, {r: limits[r] for r in binding})
        raise InfeasibleTarget(
            f"The target MTBF of {target_mtbf:,.6g} is infeasible. The best that can be reached is "
            f"{best_mtbf:,.6g}, at a cost of {totals['cost']:,.2f}: {obstacles}.",
            best_mtbf=best_mtbf,
        )
    added = {
        subsystem.name: {resource: float(use[row] * doublings[row]) for resource, use in uses.items()}
        for row, subsystem in enumerate(subsystems)
    }
    allocation = describe(subsystems, rates.tolist(), target_mtbf, reliability)
    return LeastCostAllocation(allocation, added, totals, binding)


def _checked_limits(limits: Mapping[str, float]) -> Mapping[str, float]:
    for resource, limit in limits.items():
        if resource not in RESOURCES:
            raise InputError(f"There is no limit called '{resource}'; use {', '.join(RESOURCES)}.")
        require_not_negative(f"limit on {resource}", limit)
    return limits


def _max_doublings(subsystem: Subsystem, efforts: Mapping[str, Effort]) -> float:
    if subsystem.fixed:
        return 0.0
    if subsystem.name not in efforts:
        raise InputError(f"Give the cost of doubling the MTBF of '{subsystem.name}', or mark it as fixed.")
    best_mtbf = efforts[subsystem.name].best_mtbf
    if best_mtbf is None:
        return float(_MAX_DOUBLINGS)
    # The records can overtake a ceiling that was entered earlier; the subsystem then stays as it is.
    return float(np.clip(np.log2(best_mtbf / subsystem.mtbf), 0, _MAX_DOUBLINGS))


def _use_per_doubling(
    subsystems: Sequence[Subsystem], efforts: Mapping[str, Effort], resource: str
) -> Floats:
    return np.array([0 if s.fixed else getattr(efforts[s.name], resource) for s in subsystems], dtype=float)


def _obstacles(subsystems: Sequence[Subsystem], at_ceiling: np.ndarray, used_up: Mapping[str, float]) -> str:
    """Name the limits and subsystems that keep the target out of reach."""
    obstacles = [f"the {resource} limit of {limit:,.10g} is used up" for resource, limit in used_up.items()]
    for subsystem, stuck in zip(subsystems, at_ceiling, strict=True):
        if stuck:
            state = "fixed" if subsystem.fixed else "at its best attainable MTBF"
            obstacles.append(f"'{subsystem.name}' is {state}")
    return "; ".join(obstacles)


def _cheapest_doublings(
    shares: Floats, ceilings: Floats, costs: Floats, limits: Sequence[tuple[Floats, float]]
) -> Floats:
    """The doublings x, from 0 to `ceilings`, that minimise costs @ x with a load of at most 1.

    The load, shares @ 2^−x, is the failure rate over the target's. If it cannot reach 1, x gives the least
    load. Each limit is a pair: what one doubling of each subsystem uses, and the amount allowed in all.
    """
    for use, limit in limits:
        ceilings = np.minimum(ceilings, np.divide(limit, use, out=ceilings.copy(), where=use > 0))
    doublings, free = np.zeros_like(ceilings), ceilings > 0
    if shares.sum() > 1 and free.any():
        uses = np.array([use[free] / limit for use, limit in limits if limit > 0]).reshape(-1, free.sum())
        problem = _BarrierProblem(shares[free], 1 - shares[~free].sum(), ceilings[free], uses)
        doublings[free] = problem.solve(costs[free])
    return doublings


@dataclass(frozen=True)
class _BarrierProblem:
    """The convex problem with the constraints 0 ≤ x ≤ ceilings, uses @ x ≤ 1 and load ≤ max_load."""

    shares: Floats
    max_load: float
    ceilings: Floats
    uses: Floats

    def solve(self, costs: Floats) -> Floats:
        inside = self.ceilings / (2 * self.ceilings.size)
        closest = self._follow_central_path(inside, None)
        if self._load(closest) >= self.max_load * (1 - _DUALITY_GAP):
            return self._snapped(closest)
        best = self._follow_central_path(self._follow_central_path(inside, None, until=self.max_load), costs)
        return self._on_target(best)

    def _load(self, x: Floats) -> float:
        return float(self.shares @ 2**-x)

    @cached_property
    def _constraints(self) -> tuple[Floats, Floats]:
        """Every linear constraint as rows @ x ≤ bounds."""
        identity = np.eye(self.ceilings.size)
        bounds = np.r_[np.zeros_like(self.ceilings), self.ceilings, np.ones(len(self.uses))]
        return np.vstack([-identity, identity, self.uses]), bounds

    def _follow_central_path(self, x: Floats, costs: Floats | None, until: float = 0) -> Floats:
        """Minimise the cost, or without `costs` the load (stopping once it is below `until`)."""
        constraints, barrier_weight = len(self._constraints[1]) + 1, 0.0
        while self._load(x) >= until:
            objective = self._load(x) if costs is None else float(costs @ x)
            # The duality gap, constraints / barrier_weight, bounds the distance to the optimum.
            if constraints < _DUALITY_GAP * barrier_weight * objective:
                break
            barrier_weight = max(8 * barrier_weight, 1 / objective)
            x = self._centre(x, costs, barrier_weight)
        return x

    def _centre(self, x: Floats, costs: Floats | None, barrier_weight: float) -> Floats:
        """Minimise barrier_weight × objective + barrier by damped Newton steps."""
        for _ in range(_NEWTON_STEPS):
            gradient, hessian = self._derivatives(x, costs, barrier_weight)
            unit = np.diag(hessian) ** -0.5
            step = -unit * np.linalg.lstsq(hessian * np.outer(unit, unit), gradient * unit, rcond=0)[0]
            decrement = -gradient @ step
            if decrement < 1e-6:
                break
            for length in 0.5 ** np.arange(40):
                change = self._objective_change(x, length * step, costs, barrier_weight)
                if change < -0.1 * length * decrement:
                    x = x + length * step
                    break
            else:  # rounding error hides any further progress
                break
        return x

    def _derivatives(self, x: Floats, costs: Floats | None, barrier_weight: float) -> tuple[Floats, Floats]:
        """The gradient and Hessian of barrier_weight × objective + barrier."""
        rows, bounds = self._constraints
        scaled_rows = rows / (bounds - rows @ x)[:, None]
        gradient, hessian = scaled_rows.sum(axis=0), scaled_rows.T @ scaled_rows
        load_drop = _LN2 * self.shares * 2**-x
        if costs is None:
            descent = barrier_weight * load_drop
            return gradient - descent, hessian + np.diag(_LN2 * descent)
        descent = load_drop / (self.max_load - self._load(x))
        hessian = hessian + np.diag(_LN2 * descent) + np.outer(descent, descent)
        return gradient - descent + barrier_weight * costs, hessian

    def _objective_change(
        self, x: Floats, step: Floats, costs: Floats | None, barrier_weight: float
    ) -> float:
        """The rise in barrier_weight × objective + barrier over a step; infinite if it is infeasible."""
        rows, bounds = self._constraints
        slack = (bounds - rows @ (x + step)) / (bounds - rows @ x)
        if slack.min() <= 0:
            return np.inf
        if costs is None:
            rise = self.shares * 2**-x @ np.expm1(-_LN2 * step)
            return barrier_weight * rise - np.log(slack).sum()
        headroom = (self.max_load - self._load(x + step)) / (self.max_load - self._load(x))
        if not headroom > 0:
            return np.inf
        return barrier_weight * costs @ step - np.log(slack).sum() - np.log(headroom)

    def _snapped(self, x: Floats) -> Floats:
        """Round tiny doublings to 0, which a barrier only approaches."""
        return np.where(x < 1e-7 * x.max(), 0, x)

    def _on_target(self, x: Floats) -> Floats:
        """Stretch by the last rounding error, so that the reliabilities multiply to the target."""
        x = self._snapped(x)

        def excess(stretch: float) -> float:
            return self._load(np.minimum(x * stretch, self.ceilings)) - self.max_load

        return np.minimum(x * brentq(excess, 0, 1.001, xtol=1e-15), self.ceilings) if excess(1.001) < 0 else x
