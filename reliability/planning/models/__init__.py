from reliability.planning.models.allocations import AllocationTarget, StoredAllocation, SubsystemInput
from reliability.planning.models.due import DueWork
from reliability.planning.models.intervals import IntervalSettings, Recommendation
from reliability.planning.models.policies import AdoptedInterval
from reliability.planning.models.wear import WearMeasurement, WearPart, WearResult, WearStudy

__all__ = [
    "AdoptedInterval",
    "AllocationTarget",
    "DueWork",
    "IntervalSettings",
    "Recommendation",
    "StoredAllocation",
    "SubsystemInput",
    "WearMeasurement",
    "WearPart",
    "WearResult",
    "WearStudy",
]
