"""The best maintenance interval for a life, its uncertainty, and the sentences that explain it."""

from dataclasses import dataclass

import numpy as np

from reliability.stats import Distribution, Fit, InputError
from reliability.stats.errors import require_fraction, require_positive
from reliability.stats.special import Floats

from .criteria import (
    CostCriterion,
    Criterion,
    LossCriterion,
    ReadinessCriterion,
    ReliabilityCriterion,
    ReplacementCriterion,
    run_to_failure_loss,
)
from .search import Scan, scan

_MIN_SAVING = 1e-9  # a smaller relative saving is not told from rounding error
_CURVE_POINTS = 120

NEAR_OPTIMAL = 1.01
_PROBABILITIES = np.linspace(0.01, 0.99, 15)


@dataclass(frozen=True)
class IntervalResult:
    """The best interval by one criterion.

    `interval` is None for "run to failure", and `value` is then the value of that.

    Between `near_lower` and `near_upper` the cost or downtime is within 1% of its least. `near_upper` alone
    is None when every longer interval is that close. `reason` is empty when there is nothing to explain. The
    readiness and reliability criteria put no value on running to failure, so theirs is None.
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
    """The criterion's value at each of a range of intervals."""

    intervals: tuple[float, ...]
    values: tuple[float, ...]


def best_interval(distribution: Distribution, criterion: Criterion) -> IntervalResult:
    """Find the best replacement interval for a life, or advise running to failure."""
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
    return (interval, loss) if loss < unplanned * (1 - _MIN_SAVING) else (None, unplanned)


def _reliable_result(life: Distribution, criterion: ReliabilityCriterion) -> IntervalResult:
    interval = optimal_age(life, criterion)
    if interval == 0:
        raise InputError(
            f"No interval keeps a reliability of {criterion.reliability}: this {life.family} life gives "
            f"a new part only {float(life.reliability(0.0)):.6g}. Ask for less, or use another family."
        )
    reason = ageing_caveat(life, interval)
    return IntervalResult(criterion.name, interval, float(life.reliability(interval)), None, reason)


@dataclass(frozen=True)
class IntervalUncertainty:
    """Bounds on the best interval. A bound of None is "run to failure", which is longer than any interval."""

    lower: float | None
    upper: float | None
    confidence: float
    run_to_failure_share: float
    draws: int


def interval_uncertainty(
    fit: Fit, criterion: Criterion, draws: int = 200, confidence: float = 0.9, seed: int = 0
) -> IntervalUncertainty | None:
    """Bound the best interval by finding it for each of `draws` lives drawn from the fit.

    None for a fit without a covariance, since bounds of zero width would claim a certainty that it lacks.
    """
    require_positive("number of draws", draws)
    require_fraction("confidence", confidence)
    lives = fit.draw(draws, np.random.default_rng(seed))
    if fit.covariance is None:
        return None
    optima = np.array([optimal_age(life, criterion) for life in lives])
    tail = (1 - confidence) / 2
    # Order statistics, since infinity cannot be interpolated.
    bounds = np.quantile(optima, tail, method="lower"), np.quantile(optima, 1 - tail, method="higher")
    lower, upper = (float(bound) if np.isfinite(bound) else None for bound in bounds)
    return IntervalUncertainty(lower, upper, confidence, float(np.isinf(optima).mean()), draws)


def replacement_reason(
    life: Distribution, criterion: ReplacementCriterion, interval: float | None, loss: float
) -> str:
    """Explain why running to failure is best, or nearly as good. Empty if the interval clearly pays."""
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
    """Warn if replacing at the interval prevents no failures. Some criteria give an interval regardless."""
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
