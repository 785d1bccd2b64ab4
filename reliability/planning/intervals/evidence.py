"""A recommendation's curve, chart and uncertainty.

These are computed on request, because the uncertainty is too slow for every recompute.
"""

import json
from collections.abc import Callable
from functools import lru_cache

from django.utils.translation import gettext as _

from fleet.web.charts import Axis, Chart, Series
from reliability.planning.intervals.figures import CRITERION_CLASSES
from reliability.planning.models import Recommendation
from reliability.stats import Distribution, Fit
from reliability.stats.planning import (
    Criterion,
    IntervalCurve,
    IntervalResult,
    IntervalUncertainty,
    interval_curve,
    interval_uncertainty,
    interval_value,
)


def criterion_of(row: Recommendation) -> Criterion:
    return CRITERION_CLASSES[row.criterion](**row.inputs)


def life_of(row: Recommendation) -> Distribution:
    return Fit.from_dict(row.life or {}).distribution


def curve_of(row: Recommendation) -> IntervalCurve:
    return interval_curve(life_of(row), criterion_of(row))


def uncertainty_of(row: Recommendation) -> IntervalUncertainty | None:
    """Return the bounds of the interval, or None if the life states no uncertainty."""
    return _uncertainty(json.dumps(row.life), criterion_of(row))


@lru_cache(maxsize=256)
def _uncertainty(life: str, criterion: Criterion) -> IntervalUncertainty | None:
    return interval_uncertainty(Fit.from_dict(json.loads(life)), criterion)


def curve_chart(
    life: Distribution,
    criterion: Criterion,
    best: IntervalResult | Recommendation,
    unit: str,
    adopted: float | None = None,
) -> Chart:
    """Chart the criterion's value against the interval, and mark the best and the adopted one."""
    title, shown = _measure(criterion.name, unit)
    curve = interval_curve(life, criterion)
    ends = [curve.intervals[0], curve.intervals[-1]]

    def values(ages: list[float]) -> list[float]:
        return [shown(interval_value(life, criterion, age)) for age in ages]

    series = []
    if best.interval is not None:
        series.append(Series(_("Recommended"), "points", values([best.interval]), [best.interval], colour=2))
    if best.near_lower is not None:
        near = [age for age in (best.near_lower, best.near_upper) if age and ends[0] <= age <= ends[1]]
        series.append(Series(_("Ends of the 1% range"), "points", values(near), near, colour=6))
    if adopted is not None:
        series.append(Series(_("Adopted"), "points", values([adopted]), [adopted], colour=1))
    series.append(Series(_("Replace at this age"), "line", list(map(shown, curve.values)), curve.intervals))
    if best.run_to_failure_value is not None:
        series.append(
            Series(_("Run to failure"), "dashed", [shown(best.run_to_failure_value)] * 2, ends, colour=3)
        )
    age = _("Interval (%(unit)s)") % {"unit": unit} if unit else _("Interval")
    return Chart(_("How the interval matters"), Axis(age, from_zero=True), Axis(title), series)


def _measure(criterion: str, unit: str) -> tuple[str, Callable[[float], float]]:
    """Return the title of the value axis, and a function that scales a value for it."""
    if criterion == "cost" and unit:
        return _("Cost per 1,000 %(unit)s") % {"unit": unit}, lambda value: 1000 * value
    if criterion == "cost":
        return _("Cost per unit of age"), float
    # An availability of 0.99987 cannot be told from its neighbours on an axis, but its shortfall can.
    titles = {
        "availability": _("Time out of service (%)"),
        "readiness": _("Time not ready (%)"),
        "reliability": _("Parts that fail before the interval (%)"),
    }
    return titles[criterion], lambda value: 100 * (1 - value)
