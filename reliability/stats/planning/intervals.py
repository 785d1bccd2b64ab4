"""The best maintenance interval for a life, and the value of any other."""

from dataclasses import dataclass

import numpy as np

from reliability.stats import Distribution, InputError
from reliability.stats.errors import require_positive
from reliability.stats.special import Floats

from .criteria import (
    Criterion,
    LossCriterion,
    ReadinessCriterion,
    ReliabilityCriterion,
    run_to_failure_loss,
)
from .reasons import NEAR_OPTIMAL, ageing_caveat, replacement_reason
from .search import Scan, scan

_ROUNDING = 1e-9  # a smaller relative saving is not told from rounding error
_CURVE_POINTS = 120


@dataclass(frozen=True)
class IntervalResult:
    """`interval` is None for "run to failure", and `value` is then the value of that.

    Between `near_lower` and `near_upper` the cost or downtime is within 1% of its least. `near_upper` alone
    is None when every longer interval is that close. `reason` is empty when there is nothing to explain.
    The readiness and reliability criteria put no value on running to failure, so theirs is None.
    """

    criterion: str
    interval: float | None
    value: float
    run_to_failure_value: float | None
    reason: str
    near_lower: float | None = None
    near_upper: float | None = None


@dataclass(frozen=True)
class IntervalCurve:
    intervals: tuple[float, ...]
    values: tuple[float, ...]


def best_interval(distribution: Distribution, criterion: Criterion) -> IntervalResult:
    if isinstance(criterion, ReliabilityCriterion):
        return _reliable_result(distribution, criterion)
    scanned = _checked_scan(distribution, criterion)
    interval: float | None
    if isinstance(criterion, ReadinessCriterion):
        interval, loss = scanned.minimum()
        unplanned, reason = None, ageing_caveat(distribution, interval)
    else:
        interval, loss = _optimum(distribution, criterion, scanned)
        unplanned = criterion.value(run_to_failure_loss(distribution, criterion))
        reason = replacement_reason(distribution, criterion, interval, loss)
    near = (None, None) if interval is None else scanned.span_below(loss * NEAR_OPTIMAL, around=interval)
    return IntervalResult(criterion.name, interval, criterion.value(loss), unplanned, reason, *near)


def optimal_age(distribution: Distribution, criterion: Criterion) -> float:
    """The best interval alone: infinite for "run to failure", zero where no interval is reliable enough."""
    if isinstance(criterion, ReliabilityCriterion):
        return max(float(distribution.quantile(1 - criterion.reliability)), 0.0)
    interval, _ = _optimum(distribution, criterion, _checked_scan(distribution, criterion))
    return np.inf if interval is None else interval


def interval_value(distribution: Distribution, criterion: Criterion, interval: float) -> float:
    """The cost rate, availability, readiness or reliability of replacing at `interval`."""
    require_positive("interval", interval)
    return _values(distribution, criterion, np.array([interval], dtype=float))[0]


def interval_curve(distribution: Distribution, criterion: Criterion) -> IntervalCurve:
    """Points for a plot. They include the optimum, and leave out the steep rise in loss near age zero."""
    best = optimal_age(distribution, criterion)
    late = float(distribution.quantile(0.99))
    if 0 < best < np.inf:
        end = max(min(late, 4 * best), 1.25 * best)
        ages = np.union1d(np.linspace(min(best, late) / 5, end, _CURVE_POINTS), [best])
    else:
        require_positive("age by which 99% of the parts fail", late)
        ages = np.linspace(late / 20, late, _CURVE_POINTS)
    return IntervalCurve(tuple(ages.tolist()), _values(distribution, criterion, ages))


def _values(life: Distribution, criterion: Criterion, ages: Floats) -> tuple[float, ...]:
    if isinstance(criterion, ReliabilityCriterion):
        return tuple(life.reliability(ages).tolist())
    with np.errstate(over="ignore"):  # readiness falls to zero far beyond the life
        return tuple(criterion.value(loss) for loss in criterion.loss(life, ages).tolist())


def _checked_scan(life: Distribution, criterion: LossCriterion) -> Scan:
    scanned = scan(life, criterion)
    if not np.isfinite(scanned.losses).any():
        raise InputError(f"This {life.family} life has no usable ages above zero; check its parameters.")
    return scanned


def _optimum(life: Distribution, criterion: LossCriterion, scanned: Scan) -> tuple[float | None, float]:
    interval, loss = scanned.minimum()
    if isinstance(criterion, ReadinessCriterion):
        return interval, loss
    unplanned = run_to_failure_loss(life, criterion)
    return (interval, loss) if loss < unplanned * (1 - _ROUNDING) else (None, unplanned)


def _reliable_result(life: Distribution, criterion: ReliabilityCriterion) -> IntervalResult:
    interval = optimal_age(life, criterion)
    if interval == 0:
        raise InputError(
            f"No interval keeps a reliability of {criterion.reliability}: this {life.family} life gives "
            f"a new part only {float(life.reliability(0.0)):.6g}. Ask for less, or use another family."
        )
    reason = ageing_caveat(life, interval)
    return IntervalResult(criterion.name, interval, float(life.reliability(interval)), None, reason)
