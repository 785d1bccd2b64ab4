"""Why a fleet's parts fail: comparisons of lives that allow for each other and for their number."""

from .factors import Comparison
from .group_tests import MIN_LIFE_RATIO, Effect, FleetLives
from .hazards import Codes, Term
from .search import MIN_FAILURES_TO_COMPARE, ORIGINAL_PARTS_PRIOR, Causes, find_causes
from .study import Factor, Level

__all__ = [
    "MIN_FAILURES_TO_COMPARE",
    "MIN_LIFE_RATIO",
    "ORIGINAL_PARTS_PRIOR",
    "Causes",
    "Codes",
    "Comparison",
    "Effect",
    "Factor",
    "FleetLives",
    "Level",
    "Term",
    "find_causes",
]
