from reliability.planning.models.allocations import AllocationTarget, StoredAllocation, SubsystemInput
from reliability.planning.models.intervals import (
    AdoptedInterval,
    DueWork,
    IntervalSettings,
    ModelRecommendation,
    Recommendation,
)
from reliability.planning.models.wear import WearMeasurement, WearPart, WearResult, WearStudy

__all__ = [
    "AdoptedInterval",
    "AllocationTarget",
    "DueWork",
    "IntervalSettings",
    "ModelRecommendation",
    "Recommendation",
    "StoredAllocation",
    "SubsystemInput",
    "WearMeasurement",
    "WearPart",
    "WearResult",
    "WearStudy",
]
