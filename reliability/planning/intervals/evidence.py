"""A recommendation's curve and uncertainty. The second is too slow for the recompute."""

import json
from functools import lru_cache

from reliability.planning.intervals.figures import CRITERION_CLASSES
from reliability.planning.models import Recommendation
from reliability.stats import Distribution, Fit
from reliability.stats.planning import (
    Criterion,
    IntervalCurve,
    IntervalUncertainty,
    interval_curve,
    interval_uncertainty,
)


def criterion_of(row: Recommendation) -> Criterion:
    return CRITERION_CLASSES[row.criterion](**row.inputs)


def life_of(row: Recommendation) -> Distribution:
    return Fit.from_dict(row.life or {}).distribution


def curve_of(row: Recommendation) -> IntervalCurve:
    return interval_curve(life_of(row), criterion_of(row))


def uncertainty_of(row: Recommendation) -> IntervalUncertainty | None:
    """None for a life that states no uncertainty."""
    return _uncertainty(json.dumps(row.life), criterion_of(row))


@lru_cache(maxsize=256)
def _uncertainty(life: str, criterion: Criterion) -> IntervalUncertainty | None:
    return interval_uncertainty(Fit.from_dict(json.loads(life)), criterion)
