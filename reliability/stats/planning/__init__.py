"""From lives to decisions: intervals, allocation, fuzzy AHP and wear. See docs/planning-methods.md."""

from .ahp import AhpResult, AlphaCurve, Hierarchy, ahp_weights, hierarchy_weights, weights_against_alpha
from .allocation import (
    ALLOCATION_CRITERIA,
    AllocatedSubsystem,
    Allocation,
    InfeasibleTarget,
    Ratings,
    Subsystem,
    allocate,
    allocate_weighted,
)
from .criteria import (
    AvailabilityCriterion,
    CostCriterion,
    Criterion,
    ReadinessCriterion,
    ReliabilityCriterion,
)
from .intervals import IntervalCurve, IntervalResult, best_interval, interval_curve, interval_value
from .judgments import STRENGTHS, Judgment
from .least_cost import RESOURCES, Effort, LeastCostAllocation, allocate_least_cost
from .uncertainty import IntervalUncertainty, interval_uncertainty

__all__ = [
    "ALLOCATION_CRITERIA",
    "RESOURCES",
    "STRENGTHS",
    "AhpResult",
    "AllocatedSubsystem",
    "Allocation",
    "AlphaCurve",
    "AvailabilityCriterion",
    "CostCriterion",
    "Criterion",
    "Effort",
    "Hierarchy",
    "InfeasibleTarget",
    "IntervalCurve",
    "IntervalResult",
    "IntervalUncertainty",
    "Judgment",
    "LeastCostAllocation",
    "Ratings",
    "ReadinessCriterion",
    "ReliabilityCriterion",
    "Subsystem",
    "ahp_weights",
    "allocate",
    "allocate_least_cost",
    "allocate_weighted",
    "best_interval",
    "hierarchy_weights",
    "interval_curve",
    "interval_uncertainty",
    "interval_value",
    "weights_against_alpha",
]
