"""The headline, ranking and rank table that the component's page and the fit calculator both show."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from django.utils.translation import gettext as _

from fleet.templatetags.figures import figure
from reliability.analysis.charts import curve_charts, probability_chart
from reliability.analysis.choice import FitOptions
from reliability.analysis.labels import FAMILY_LABELS, FITTING_LABELS, METHOD_LABELS, PATTERN_LABELS
from reliability.analysis.summary import finite
from reliability.stats import (
    Fit,
    InputError,
    LifeData,
    empirical_indicators,
    failure_summary,
    kaplan_meier,
    kolmogorov_smirnov,
    rank_table,
)
from reliability.stats.families import PARAMETERS

RANKS_SHOWN = 100
DAYS_A_YEAR = 365.25

Standing = Mapping[str, Any]  # selected, near_tie and set_aside

RANK_COLUMNS = ("time", "rank", "at_risk", "probability", "reliability", "density", "hazard")


def calendar_time(age: float | None, daily_usage: float | None) -> str:
    """An age in days, months or years at that daily usage. Empty if either is unknown."""
    if age is None or not daily_usage:
        return ""
    days = age / daily_usage
    if days < 90:
        return _("%(many)s days") % {"many": figure(days, 2)}
    if days < 2 * DAYS_A_YEAR:
        return _("%(many)s months") % {"many": figure(12 * days / DAYS_A_YEAR, 2)}
    return _("%(many)s years") % {"many": figure(days / DAYS_A_YEAR, 2)}


def headline(summary: Mapping[str, Any], daily_usage: float | None = None) -> dict[str, Any]:
    """The summary with its labels, and with each age also in calendar time."""
    ages = {
        name: bounds | {"calendar": calendar_time(bounds["estimate"], daily_usage)}
        for name, bounds in (("b10", summary["b10"]), ("median", summary["median"]))
        if bounds
    }
    return {
        **summary,
        **ages,
        # A database may reorder the keys.
        "parameters": [(name, summary["parameters"][name]) for name in PARAMETERS.get(summary["family"], ())],
        "mean_calendar": calendar_time(summary["mean"], daily_usage),
        "pattern_label": PATTERN_LABELS[summary["pattern"]],
        "family_label": FAMILY_LABELS.get(summary["family"]),
        "method_label": METHOD_LABELS.get(summary["method"]),
        "assumed": summary["method"] is not None and summary["method"] not in FITTING_LABELS,
    }


def evidence(
    fits: Sequence[tuple[Fit, Standing]], data: LifeData, options: FitOptions, unit: str
) -> dict[str, Any]:
    """The plots and tables behind the selected life."""
    life = next((one for one, standing in fits if standing["selected"]), None)
    return {
        "unit": unit,
        "bias_corrected": options.bias_correction and options.method == "mle",
        "probability_chart": probability_chart(life or fits[0][0], data, options, unit),
        "curve_charts": curve_charts(life, data, unit) if life else [],
        "ranking": ranking_rows(fits),
        "by_regression": any(one.ks_distance is not None for one, _standing in fits),
        "ranks": rank_report(life, data, options, RANKS_SHOWN),
    }


def ranking_rows(fits: Sequence[tuple[Fit, Standing]]) -> list[dict[str, Any]]:
    compared = [one for one, _standing in fits if one.method in FITTING_LABELS]
    if not any(one.ok for one in compared) and len({one.message for one in compared}) < 2:
        return []  # every row would repeat the page's first sentence
    best = min((one.aicc for one in compared if one.aicc is not None), default=0)
    return [
        {
            **standing,
            "fit": one,
            "label": FAMILY_LABELS[one.family],
            "assumed": "" if one in compared else METHOD_LABELS[one.method],
            "parameters": [(name, value, one.se.get(name)) for name, value in one.params.items()],
            "behind": None if one.aicc is None else one.aicc - best,
        }
        for one, standing in fits
    ]


def rank_report(life: Fit | None, data: LifeData, options: FitOptions, most: int) -> dict[str, Any] | None:
    """The first `most` rows of the rank table, or of Kaplan–Meier's if the records cannot be ranked."""
    if not data.failures:
        return None
    try:
        ranks = rank_table(data, options.ties, options.positions)
    except InputError as reason:
        return _product_limit(data, most) | {"refusal": str(reason)}
    # One row more, since an indicator needs the gap to the next failure.
    columns = {name: getattr(ranks, name)[: most + 1] for name in ("time", "rank", "probability", "count")}
    rows = empirical_indicators(replace(ranks, **columns))[:most]
    return {
        "positions": ranks.positions,
        "refusal": "",
        "total": ranks.time.size,
        "rows": [_rank_row(**asdict(row)) for row in rows],
        "failure_ages": {name: finite(age) for name, age in asdict(failure_summary(ranks)).items()},
        "kolmogorov_smirnov": asdict(kolmogorov_smirnov(life.distribution, ranks)) if life else None,
    }


def _product_limit(data: LifeData, most: int) -> dict[str, Any]:
    curve = kaplan_meier(data)
    steps = zip(curve.time[:most], curve.at_risk[:most], curve.reliability[:most], strict=True)
    return {
        "positions": curve.method,
        "total": curve.time.size,
        "rows": [
            _rank_row(time=time, at_risk=at_risk, probability=1 - working, reliability=working)
            for time, at_risk, working in steps
        ],
        "failure_ages": None,
        "kolmogorov_smirnov": None,
    }


def _rank_row(**values: float | None) -> dict[str, float | None]:
    return {name: finite(values.get(name)) for name in RANK_COLUMNS}
