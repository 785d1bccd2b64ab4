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
from .wear import GroupWear, Measurement, Specimen, WearRegression, wear_regression
from .wear_fit import WEAR_FAMILIES, PairLife, WearLife, pair_life, wear_life

__all__ = [
    "ALLOCATION_CRITERIA",
    "RESOURCES",
    "STRENGTHS",
    "WEAR_FAMILIES",
    "AhpResult",
    "AllocatedSubsystem",
    "Allocation",
    "AlphaCurve",
    "AvailabilityCriterion",
    "CostCriterion",
    "Criterion",
    "Effort",
    "GroupWear",
    "Hierarchy",
    "InfeasibleTarget",
    "IntervalCurve",
    "IntervalResult",
    "IntervalUncertainty",
    "Judgment",
    "LeastCostAllocation",
    "Measurement",
    "PairLife",
    "Ratings",
    "ReadinessCriterion",
    "ReliabilityCriterion",
    "Specimen",
    "Subsystem",
    "WearLife",
    "WearRegression",
    "ahp_weights",
    "allocate",
    "allocate_least_cost",
    "allocate_weighted",
    "best_interval",
    "hierarchy_weights",
    "interval_curve",
    "interval_uncertainty",
    "interval_value",
    "pair_life",
    "wear_life",
    "wear_regression",
    "weights_against_alpha",
]
