"""Reliability allocation: share a target failure rate among subsystems in series.

The method is the loader study's. Failure rates are constant, a subsystem's weight is its share of their sum,
and the mission time is −ln(reliability) · target MTBF.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reliability.stats import InputError
from reliability.stats.errors import (
    require_between,
    require_distinct_names,
    require_fraction,
    require_not_negative,
    require_positive,
)

ALLOCATION_CRITERIA = ("environment", "repair", "improvement")
ROUNDING = 1e-9  # failure rates this close, relatively, count as equal


class InfeasibleTarget(InputError):
    """No allocation reaches the target. `best_mtbf` bounds what can be reached."""

    def __init__(self, message: str, best_mtbf: float = math.nan) -> None:
        super().__init__(message)
        self.best_mtbf = best_mtbf


@dataclass(frozen=True)
class Subsystem:
    """A subsystem with its achieved or predicted MTBF. A `fixed` one is off the shelf and keeps its rate."""

    name: str
    mtbf: float
    fixed: bool = False

    def __post_init__(self) -> None:
        require_positive(f"MTBF of '{self.name}'", self.mtbf)


@dataclass(frozen=True)
class Ratings:
    """A subsystem's ratings from 1 to 5, where 3 is ordinary.

    5 is the harshest environment, the easiest repair and the most room for improvement.
    """

    environment: float = 3
    repair: float = 3
    improvement: float = 3

    def __post_init__(self) -> None:
        for criterion in ALLOCATION_CRITERIA:
            require_between(f"{criterion} rating", getattr(self, criterion), 1, 5)


@dataclass(frozen=True)
class AllocatedSubsystem:
    """One subsystem's allocation.

    `weight` is the share of the target's failure rate. `excess_rate` is achieved minus allocated.
    """

    subsystem: str
    weight: float
    failure_rate: float
    reliability: float
    mtbf: float
    achieved_mtbf: float
    excess_rate: float
    fixed: bool


@dataclass(frozen=True)
class Allocation:
    """The allocation of a target among the subsystems.

    `improve_first` names the subsystems that miss their share, the largest excess rate first.
    """

    mission_time: float
    achieved_mtbf: float
    subsystems: tuple[AllocatedSubsystem, ...]
    improve_first: tuple[str, ...]
    note: str


def allocate(subsystems: Sequence[Subsystem], target_mtbf: float, reliability: float) -> Allocation:
    """Allocate in proportion to each subsystem's own failure rate."""
    check_problem(subsystems, target_mtbf, reliability)
    rates = _share_budget(subsystems, [1.0] * len(subsystems), target_mtbf)
    return describe(subsystems, rates, target_mtbf, reliability)


def allocate_weighted(
    subsystems: Sequence[Subsystem],
    target_mtbf: float,
    reliability: float,
    ratings: Mapping[str, Ratings],
    criteria_weights: Mapping[str, float],
) -> Allocation:
    """Allocate by failure rate, loosened or tightened by the ratings. An unrated subsystem is ordinary."""
    check_problem(subsystems, target_mtbf, reliability)
    require_known(ratings, subsystems, "ratings")
    weights = _normalised(criteria_weights)
    leniency = [_leniency(ratings.get(subsystem.name, Ratings()), weights) for subsystem in subsystems]
    return describe(subsystems, _share_budget(subsystems, leniency, target_mtbf), target_mtbf, reliability)


def check_problem(subsystems: Sequence[Subsystem], target_mtbf: float, reliability: float) -> None:
    require_positive("target MTBF", target_mtbf)
    require_fraction("reliability", reliability)
    if not subsystems:
        raise InputError("An allocation needs at least one subsystem.")
    require_distinct_names("subsystem", (subsystem.name for subsystem in subsystems))


def require_known(by_name: Mapping[str, object], subsystems: Sequence[Subsystem], what: str) -> None:
    """Raise InputError if `by_name` names a subsystem that does not exist."""
    names = [subsystem.name for subsystem in subsystems]
    for name in by_name:
        if name not in names:
            raise InputError(f"The {what} name '{name}', which is not one of: {', '.join(names)}.")


def describe(
    subsystems: Sequence[Subsystem], rates: Sequence[float], target_mtbf: float, reliability: float
) -> Allocation:
    """Build the allocation that gives each subsystem its failure rate in `rates`."""
    mission_time = -math.log(reliability) * target_mtbf
    rows = tuple(
        AllocatedSubsystem(
            subsystem=subsystem.name,
            weight=rate * target_mtbf,
            failure_rate=rate,
            reliability=math.exp(-rate * mission_time),
            mtbf=1 / rate,
            achieved_mtbf=subsystem.mtbf,
            excess_rate=1 / subsystem.mtbf - rate,
            fixed=subsystem.fixed,
        )
        for subsystem, rate in zip(subsystems, rates, strict=True)
    )
    short = [row for row in rows if row.excess_rate > ROUNDING * row.failure_rate]
    order = tuple(row.subsystem for row in sorted(short, key=lambda row: -row.excess_rate))
    achieved = 1 / math.fsum(1 / subsystem.mtbf for subsystem in subsystems)
    note = ""
    if achieved >= target_mtbf * (1 - ROUNDING):
        note = f"Today's MTBF of {achieved:,.6g} already meets the target of {target_mtbf:,.6g}."
    return Allocation(mission_time, achieved, rows, order, note)


def _share_budget(subsystems: Sequence[Subsystem], leniency: list[float], target_mtbf: float) -> list[float]:
    """Each subsystem's allocated failure rate. The fixed ones keep theirs, and the others share the rest."""
    fixed = [subsystem for subsystem in subsystems if subsystem.fixed]
    fixed_rate = math.fsum(1 / subsystem.mtbf for subsystem in fixed)
    claims = [0 if s.fixed else factor / s.mtbf for s, factor in zip(subsystems, leniency, strict=True)]
    share_left = 1 - fixed_rate * target_mtbf
    if share_left < (ROUNDING if any(claims) else -ROUNDING):
        raise InfeasibleTarget(
            f"The target MTBF of {target_mtbf:,.6g} is infeasible: the fixed subsystems "
            f"({', '.join(subsystem.name for subsystem in fixed)}) alone use {1 - share_left:.0%} of its "
            f"failure rate. Even if nothing else failed, the MTBF would be {1 / fixed_rate:,.6g}. "
            "Set the target below that, or choose better fixed subsystems.",
            best_mtbf=1 / fixed_rate,
        )
    total = math.fsum(claims)
    return [
        1 / subsystem.mtbf if subsystem.fixed else claim / total * share_left / target_mtbf
        for subsystem, claim in zip(subsystems, claims, strict=True)
    ]


def _normalised(criteria_weights: Mapping[str, float]) -> dict[str, float]:
    if set(criteria_weights) != set(ALLOCATION_CRITERIA):
        raise InputError(
            f"The criteria to weigh are {', '.join(ALLOCATION_CRITERIA)}; "
            f"the weights name {', '.join(criteria_weights) or 'none'}."
        )
    for criterion, weight in criteria_weights.items():
        require_not_negative(f"weight of {criterion}", weight)
    total = sum(criteria_weights.values())
    require_positive("sum of the criteria's weights", total)
    return {criterion: weight / total for criterion, weight in criteria_weights.items()}


def _leniency(ratings: Ratings, weights: Mapping[str, float]) -> float:
    """The factor on a subsystem's share, from 0.5 (strictest on every criterion) to 2 (loosest)."""
    score = (
        weights["environment"] * (3 - ratings.environment)
        + weights["repair"] * (ratings.repair - 3)
        + weights["improvement"] * (ratings.improvement - 3)
    )
    return 2 ** (score / 2)
