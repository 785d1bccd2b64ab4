"""Coordinates for a probability plot, on which a good fit is a line through the points."""

from dataclasses import dataclass

import numpy as np

from .bounds import reliability_band
from .data import LifeData
from .errors import InputError
from .families import CLASSES
from .paper import Paper
from .ranks import MAX_FAILURES, rank_table
from .result import Fit
from .special import Floats
from .survival import first_entry, risk_table

TICKS = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999])
LINE_POINTS = 60


@dataclass(frozen=True, eq=False)
class Trace:
    """A series of finite points. Plot `y` against `time`; `probability` is the share failed at that `y`."""

    time: Floats
    probability: Floats
    y: Floats


@dataclass(frozen=True, eq=False)
class ProbabilityPlot:
    """The points, line, bounds and axis ticks of a probability plot."""

    paper: str  # the name of the family's paper, such as "weibull" or "lognormal"
    log_time: bool
    positions: str  # "median" or "mean" ranks, "product_limit" or "turnbull"
    points: Trace
    total_points: int  # before thinning
    line: Trace
    lower: Trace | None  # bounds on the share failed
    upper: Trace | None
    ticks: tuple[tuple[float, float], ...]  # (probability, y)


def probability_plot(
    fit: Fit,
    data: LifeData,
    confidence: float = 0.9,
    most_points: int = 300,
    *,
    ties: str = "failures_first",
    positions: str = "auto",
) -> ProbabilityPlot:
    """Lay the failures and the fit out on the family's paper. Without a fit the line is empty."""
    if most_points < 2:
        raise InputError("A plot needs room for at least 2 points.")
    paper = CLASSES[fit.family].paper
    time, probability, source = _positions(fit, data, ties, positions)
    points = _trace(paper, time, probability)
    ages = _line_ages(paper, points.time, data.oldest) if fit.ok else np.empty(0)
    line = _trace(paper, ages, fit.distribution.cdf(ages) if fit.ok else ages)
    band = reliability_band(fit, ages, confidence, data=data) if fit.ok else None
    shown = np.append(points.probability, line.probability)
    ticks = TICKS[(shown.min(initial=0.1) / 3 <= TICKS) & (1 - shown.max(initial=0) <= 5 * (1 - TICKS))]
    return ProbabilityPlot(
        paper=paper.name,
        log_time=paper.log_time,
        positions=source,
        points=_thinned(points, most_points),
        total_points=points.time.size,
        line=line,
        lower=_trace(paper, ages, 1 - band.upper) if band else None,
        upper=_trace(paper, ages, 1 - band.lower) if band else None,
        ticks=tuple(zip(ticks.tolist(), paper.height(ticks).tolist(), strict=True)),
    )


def _positions(fit: Fit, data: LifeData, ties: str, positions: str) -> tuple[Floats, Floats, str]:
    """The failure ages, their plotting positions, and the name of the method that gave them."""
    plain = not (data.truncated or data.interval_censored or data.failures > MAX_FAILURES)
    if plain or (fit.ok and fit.method in ("rrx", "rry")):
        ranks = rank_table(data, ties, positions)
        return ranks.time, ranks.probability, ranks.positions
    time, failures, at_risk = risk_table(data)
    # One more at risk, as in mean ranks, so that a lone early entrant cannot take the curve to 0.
    reliability = np.cumprod(1 - failures / (at_risk + 1))
    # The records say nothing of the ages before the first entry; the fit has to stand in for them.
    start = first_entry(data)
    unseen = fit.distribution.reliability(start) if fit.ok and start > 0 else 1.0
    return time, 1 - unseen * reliability, "turnbull" if data.interval_censored else "product_limit"


def _line_ages(paper: Paper, failure_ages: Floats, oldest: float) -> Floats:
    if not oldest:
        return np.empty(0)
    youngest = 0.7 * (failure_ages[0] if failure_ages.size else oldest / 10)
    if failure_ages.size > 1 and youngest < oldest:  # tightly bunched lives get a margin to match
        youngest = max(youngest, failure_ages[0] - 0.3 * (oldest - failure_ages[0]))
    return (np.geomspace if paper.log_time else np.linspace)(youngest, oldest, LINE_POINTS)


def _trace(paper: Paper, time: Floats, probability: Floats) -> Trace:
    on_paper = (probability > 0) & (probability < 1) & ((time > 0) | (not paper.log_time))
    return Trace(time[on_paper], probability[on_paper], paper.height(probability[on_paper]))


def _thinned(points: Trace, most: int) -> Trace:
    """At most `most` points, evenly spaced up the paper so that the sparse tails stay whole."""
    if points.y.size <= most:
        return points
    kept = np.unique(np.searchsorted(points.y, np.linspace(points.y[0], points.y[-1], most)))
    return Trace(points.time[kept], points.probability[kept], points.y[kept])
