"""Plain sentences that explain a recommended interval."""

import numpy as np

from reliability.stats import Distribution
from reliability.stats.special import Floats

from .criteria import CostCriterion, ReplacementCriterion, run_to_failure_loss

NEAR_OPTIMAL = 1.01
_PROBABILITIES = np.linspace(0.01, 0.99, 15)


def replacement_reason(
    life: Distribution, criterion: ReplacementCriterion, interval: float | None, loss: float
) -> str:
    outlay = "cost" if isinstance(criterion, CostCriterion) else "downtime"
    if interval is not None:
        if loss * NEAR_OPTIMAL > run_to_failure_loss(life, criterion):
            return f"Running to failure is nearly as good: this interval saves under 1% of the {outlay}."
        return ""
    preventive, failure = criterion.outlays
    if preventive >= failure:
        return (
            f"Run to failure: the {outlay} of a preventive replacement ({preventive:,.10g}) is no less than "
            f"that of a failure ({failure:,.10g})."
        )
    if not _prevents_failures(life, life.quantile(_PROBABILITIES)):
        return (
            "Run to failure: this part does not wear out, so a new one is no safer than the one it replaces."
        )
    return (
        f"Run to failure: a failure has only {failure / preventive:.3g} times the {outlay} of a preventive "
        "replacement, and this part wears out too little for that to repay the life thrown away."
    )


def ageing_caveat(life: Distribution, interval: float) -> str:
    """For the criteria that give an interval whether or not replacement helps."""
    if _prevents_failures(life, np.array([interval])):
        return ""
    return (
        "This criterion gives an interval even for a part that does not age. Replacing this part at the "
        "interval would not make its failures any rarer."
    )


def _prevents_failures(life: Distribution, intervals: Floats) -> bool:
    """Whether any of the intervals gives fewer failures per unit of age than running to failure."""
    intervals = intervals[intervals > 0]
    failure_rates = life.cdf(intervals) / life.restricted_mean(intervals)
    return bool((failure_rates * life.restricted_mean(np.inf) < 1 - 1e-6).any())
