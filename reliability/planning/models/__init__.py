from reliability.planning.models.intervals import IntervalSettings, Recommendation
from reliability.planning.models.policies import AdoptedInterval

__all__ = ["AdoptedInterval", "IntervalSettings", "Recommendation"]
