"""The plots of a life, its groups, its causes, its repairs and its history."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from fleet.web.charts import Axis, Chart, Series
from reliability.analysis.cause_answers import NAMED, QUESTIONS, Answer
from reliability.analysis.choice import FitOptions
from reliability.analysis.models import FitChange
from reliability.stats import (
    Fit,
    LifeData,
    ProbabilityPlot,
    kaplan_meier,
    probability_plot,
    reliability_band,
)
from reliability.stats.special import Floats

CURVE_POINTS = 120
MAX_STEPS = 300
MAX_CURVES = 7  # the palette's size
MAX_TICKS = 14
MARGIN = 0.7  # round the points, in the paper's own units
RECORDS_COLOUR, LONGER_COLOUR, SHORTER_COLOUR, GUIDE_COLOUR = 1, 2, 3, 6
MAX_GROUPS, MAX_LABEL = 12, 20


def _age_axis(unit: str, log: bool = False, from_zero: bool = True) -> Axis:
    return Axis(_("Age (%(unit)s)") % {"unit": unit} if unit else _("Age"), log, from_zero)


def probability_chart(life: Fit, data: LifeData, options: FitOptions, unit: str) -> Chart | None:
    """The probability plot, or None if there are no failures to plot."""
    plot = probability_plot(life, data, ties=options.ties, positions=options.positions)
    if not plot.points.time.size:
        return None
    series = [Series(_("Failures"), "points", plot.points.y, plot.points.time, colour=RECORDS_COLOUR)]
    if plot.line.time.size:
        series.append(Series(_("Life"), "line", plot.line.y, plot.line.time))
    if plot.lower and plot.upper:
        ages, low, high = np.intersect1d(plot.lower.time, plot.upper.time, return_indices=True)
        series.append(Series(_("90% bounds"), "band", plot.lower.y[low], ages, plot.upper.y[high]))
    share = Axis(_("Share failed"), ticks=_paper_ticks(plot))
    return Chart(_("Probability plot"), _age_axis(unit, plot.log_time, from_zero=False), share, series)


def _paper_ticks(plot: ProbabilityPlot) -> list[tuple[float, str]]:
    """The ticks of the probability axis. Two blank outer ones set its range round the points."""
    low, high = float(plot.points.y.min()) - MARGIN, float(plot.points.y.max()) + MARGIN
    ticks, last = [(low, "")], -np.inf
    for share, height in plot.ticks:
        if low < height < high and height - last > (high - low) / MAX_TICKS:
            ticks.append((height, f"{100 * share:g}%"))
            last = height
    return [*ticks, (high, "")]


def _ages(lives: Sequence[Fit], oldest: float) -> Floats:
    """The ages to plot: up to 99% failed, but for fitted lives not far beyond the oldest record."""
    end = max(float(life.distribution.quantile(0.99)) for life in lives)
    fitted = all(life.failures for life in lives)
    return np.linspace(0, min(end, 1.5 * oldest if fitted else 1e100), CURVE_POINTS + 1)


def curve_charts(life: Fit, data: LifeData, unit: str) -> list[Chart]:
    """The reliability, distribution, density and hazard curves."""
    distribution, ages, age_axis = life.distribution, _ages([life], data.oldest), _age_axis(unit)
    # Rates such as 0.000004 a kilometre read better for each million.
    per = 10 ** max(int(np.log10(max(ages[-1], 1))), 0)
    rate = Axis(
        _("Per %(many)s %(unit)s") % {"many": f"{per:,}", "unit": unit or _("units of age")}, from_zero=True
    )
    share = Axis(_("Per cent of parts"), from_zero=True)
    working = [Series(_("Life"), "line", 100 * distribution.reliability(ages), ages)]
    failed = [Series(_("Life"), "line", 100 * distribution.cdf(ages), ages)]
    if band := reliability_band(life, ages, data=data):
        lower, upper = 100 * band.lower, 100 * band.upper
        working.append(Series(_("90% bounds"), "band", lower, ages, upper))
        failed.append(Series(_("90% bounds"), "band", 100 - upper, ages, 100 - lower))
    if data.failures:
        working.append(_observed(life, data))
    density, hazard = (
        [Series(_("Life"), "line", per * curve(ages), ages)]
        for curve in (distribution.density, distribution.hazard)
    )
    return [
        Chart(_("Reliability: still working"), age_axis, share, working),
        Chart(_("Distribution: failed so far"), age_axis, share, failed),
        Chart(_("Density: when failures come"), age_axis, rate, density),
        Chart(_("Hazard: failure rate of the survivors"), age_axis, rate, hazard),
    ]


def _observed(life: Fit, data: LifeData) -> Series:
    """The Kaplan–Meier curve of the records."""
    curve = kaplan_meier(data)
    kept = np.linspace(0, curve.time.size - 1, min(curve.time.size, MAX_STEPS)).round().astype(int)
    # The records say nothing of the ages before the first entry, so the life stands in for them.
    start = 100 * float(life.distribution.reliability(curve.start)) if curve.start else 100
    shares, ages = np.append(1, curve.reliability[kept]), np.append(curve.start, curve.time[kept])
    return Series(_("Records"), "step", start * shares, ages, colour=RECORDS_COLOUR)


def group_chart(title: str, lives: Mapping[str, Fit], oldest: float, unit: str) -> Chart | None:
    """The reliability curves of the groups with the most failures."""
    fitted = sorted((name for name in lives if lives[name].ok), key=lambda name: -lives[name].failures)
    if not fitted:
        return None
    ages = _ages([lives[name] for name in fitted], oldest)
    series = [
        Series(name, "line", 100 * lives[name].distribution.reliability(ages), ages, colour=place)
        for place, name in enumerate(fitted[:MAX_CURVES])
    ]
    return Chart(title, _age_axis(unit), Axis(_("Per cent still working"), from_zero=True), series)


def cause_chart(answer: Answer) -> Chart | None:
    """Each group's life against the others', with its bounds. A lone group is drawn only if it stands out."""
    rows = [row for row in answer["levels"] if row["life_ratio"]][:MAX_GROUPS]
    if not any(row["lower"] for row in rows) or (len(rows) < 2 and answer["verdict"] not in NAMED):
        return None
    series = []
    lives = 100 * np.array([row["life_ratio"] for row in rows], dtype=float)
    stands_out = np.array([row["stands_out"] for row in rows])
    for label, chosen, colour in (
        (_("Shorter"), stands_out & (lives < 100), SHORTER_COLOUR),
        (_("Longer"), stands_out & (lives >= 100), LONGER_COLOUR),
        (_("Does not stand out"), ~stands_out, 0),
    ):
        if chosen.any():
            series.append(Series(label, "points", -np.flatnonzero(chosen), lives[chosen], colour=colour))
    ends: list[float] = []
    heights: list[float | None] = []
    for place, row in enumerate(rows):
        if row["lower"] and row["upper"]:
            ends += [100 * row["lower"], 100 * row["upper"], 100 * row["upper"]]
            heights += [-place, -place, None]  # The gap lifts the pen.
    series.append(Series(_("90% bounds"), "line", heights, ends, colour=GUIDE_COLOUR))
    top, bottom = 0.6, 0.4 - len(rows)
    # The guide's last point is not drawn. It only keeps the longest life off the edge.
    guide = [100, 100, 1.1 * max(100, *ends)]
    series.append(Series(_("No difference"), "dashed", [top, bottom, None], guide, colour=GUIDE_COLOUR))
    names = [(float(-place), Truncator(row["name"]).chars(MAX_LABEL)) for place, row in enumerate(rows)]
    return Chart(
        QUESTIONS[answer["question"]],
        Axis(_("Life, as a percentage of the others'"), from_zero=True),
        Axis("", ticks=[(bottom, ""), *reversed(names), (top, "")]),
        series,
    )


def repair_chart(repairs: Mapping[str, Any], unit: str) -> Chart | None:
    """The mean cumulative repairs, with the power law if one was fitted."""
    ages = repairs["time"]
    series = [
        Series(_("Records"), "step", repairs["mean"], ages, colour=RECORDS_COLOUR),
        Series(_("90% bounds"), "band", repairs["lower"], ages, repairs["upper"], colour=RECORDS_COLOUR),
    ]
    if repairs["expected"]:
        series.append(Series(_("Power law (Crow-AMSAA)"), "dashed", repairs["expected"], ages))
    repairs_so_far = Axis(_("Repairs of one part"), from_zero=True)
    return Chart(_("Mean cumulative repairs"), _age_axis(unit), repairs_so_far, series) if ages else None


def history_chart(changes: Sequence[FitChange], unit: str) -> Chart | None:
    """The B10 and median life at each change. `changes` has the latest first."""
    shown = [change for change in reversed(changes) if change.unit == unit]
    if len(shown) < 2:
        return None
    series = [
        Series(_("Median life"), "step", [change.median for change in shown]),
        Series(_("B10 life"), "step", [change.b10 for change in shown], colour=2),
    ]
    days = [change.as_of.isoformat() for change in shown]
    return Chart(_("Life at each change"), Axis(""), Axis(unit, from_zero=True), series, categories=days)
