from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from fleet.web.charts import Axis, Chart, Series
from reliability.stats import Fit

MOST_POINTS = 200


def alpha_chart(title: str, alphas: Sequence[float], weights: Mapping[str, Sequence[float]]) -> Chart:
    series = [
        Series(item, "line", line, alphas, colour=place) for place, (item, line) in enumerate(weights.items())
    ]
    return Chart(title, Axis(_("Certainty (α)")), Axis(_("Weight"), from_zero=True), series)


def life_charts(parts: Sequence[Mapping[str, Any]], unit: str) -> list[Chart]:
    """Reliability and hazard of each part that has a life, and exactly of the pair."""
    fitted = [part for part in parts if part["life"]]
    if not fitted:
        return []
    lives = [Fit.from_dict(part["life"]).distribution for part in fitted]
    ends = [float(life.quantile(0.995)) for life in lives]
    ages = np.linspace(0, min(max(ends), 2 * min(ends)), 101)[1:]
    curves = [
        (part["part"], life.reliability(ages), life.hazard(ages))
        for part, life in zip(fitted, lives, strict=True)
    ]
    if len(curves) == 2:
        curves.append((_("The pair"), curves[0][1] * curves[1][1], curves[0][2] + curves[1][2]))
    reliability, hazard = [], []
    for place, (name, surviving, rate) in enumerate(curves):
        reliability.append(Series(name, "line", 100 * surviving, ages, colour=place))
        # Once almost none is left, the hazard would only flatten the rest of the chart.
        hazard.append(
            Series(name, "line", np.where(surviving > 0.005, 1000 * rate, np.nan), ages, colour=place)
        )
    reliability += [_specimens(part, place, ages[-1]) for place, part in enumerate(fitted)]
    age = Axis(_("Age (%(unit)s)") % {"unit": unit}, from_zero=True)
    rate_title = _("Wear-outs per 1,000 %(unit)s") % {"unit": unit}
    return [
        Chart(_("Reliability"), age, Axis(_("Still within the wear limit (%)"), from_zero=True), reliability),
        Chart(_("Hazard"), age, Axis(rate_title, from_zero=True), hazard),
    ]


def _specimens(part: Mapping[str, Any], colour: int, last_age: float) -> Series:
    shown = [each for each in part["specimens"] if each["life"] and each["life"] <= last_age]
    shown = shown[:: len(shown) // MOST_POINTS + 1]
    surviving = [100 * (1 - each["failed_share"]) for each in shown]
    return Series(
        _("%(part)s: specimens") % part, "points", surviving, [each["life"] for each in shown], colour=colour
    )
