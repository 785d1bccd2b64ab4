"""The cheapest improvements that reach a target MTBF within limits.

Effort is logarithmic: each doubling of a subsystem's MTBF adds the same cost, weight, volume and power.
In the number of doublings, cost and limits are linear and the failure rate is convex, so a local optimum is
the global one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reliability.stats import InputError
from reliability.stats.errors import require_positive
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
from .checks import require_not_negative
from .doublings import cheapest_doublings

RESOURCES = ("cost", "weight", "volume", "power")
_MOST_DOUBLINGS = 20  # a million-fold MTBF stands in for "no ceiling"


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
    """`added[subsystem][resource]` sums to `totals[resource]`. `binding` names the limits used up."""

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
    """`limits` bound what the improvements add in all. Every subsystem that is not fixed needs an effort."""
    check_problem(subsystems, target_mtbf, reliability)
    require_known(efforts, subsystems, "efforts")
    limits = _checked_limits(limits or {})
    most = np.array([_most_doublings(subsystem, efforts) for subsystem in subsystems])
    uses = {resource: _use_per_doubling(subsystems, efforts, resource) for resource in RESOURCES}
    rates = np.array([1 / subsystem.mtbf for subsystem in subsystems])
    doublings = cheapest_doublings(
        rates * target_mtbf, most, uses["cost"], [(uses[r], limits[r]) for r in limits]
    )
    rates *= 2**-doublings
    totals = {resource: float(use @ doublings) for resource, use in uses.items()}
    binding = tuple(r for r in limits if uses[r].any() and totals[r] >= limits[r] * (1 - 1e-6))
    best_mtbf = 1 / float(rates.sum())
    if best_mtbf < target_mtbf * (1 - ROUNDING):
        obstacles = _obstacles(subsystems, doublings >= most - 1e-4, {r: limits[r] for r in binding})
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


def _most_doublings(subsystem: Subsystem, efforts: Mapping[str, Effort]) -> float:
    if subsystem.fixed:
        return 0.0
    if subsystem.name not in efforts:
        raise InputError(f"Give the cost of doubling the MTBF of '{subsystem.name}', or mark it as fixed.")
    best_mtbf = efforts[subsystem.name].best_mtbf
    if best_mtbf is None:
        return float(_MOST_DOUBLINGS)
    # The records can overtake a ceiling that was entered earlier; the subsystem then stays as it is.
    return float(np.clip(np.log2(best_mtbf / subsystem.mtbf), 0, _MOST_DOUBLINGS))


def _use_per_doubling(
    subsystems: Sequence[Subsystem], efforts: Mapping[str, Effort], resource: str
) -> Floats:
    return np.array([0 if s.fixed else getattr(efforts[s.name], resource) for s in subsystems], dtype=float)


def _obstacles(subsystems: Sequence[Subsystem], at_ceiling: np.ndarray, used_up: Mapping[str, float]) -> str:
    obstacles = [f"the {resource} limit of {limit:,.10g} is used up" for resource, limit in used_up.items()]
    for subsystem, stuck in zip(subsystems, at_ceiling, strict=True):
        if stuck:
            state = "fixed" if subsystem.fixed else "at its best attainable MTBF"
            obstacles.append(f"'{subsystem.name}' is {state}")
    return "; ".join(obstacles)
