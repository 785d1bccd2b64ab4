"""Compare Fleetlife's back-test errors with those of the simple methods, in sentences."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from django.utils.translation import gettext_lazy as _

from fleet.templatetags.figures import figure, money, percent, quantity
from forecasting.demand.origins import FORECAST
from forecasting.models import StoredBacktest, StoredPartBacktest

METHOD_NAMES = {
    FORECAST: _("Fleetlife"),
    "moving_average": _("Moving average"),
    "croston_sba": _("Croston-SBA"),
    "tsb": _("TSB"),
    "mean": _("Mean of all months"),
    "hazard": _("Hazard method"),
}


def best_baseline(scores: Mapping[str, Any]) -> str | None:
    """The simple method with the least error, among those that made a forecast at every origin."""
    baselines = [
        name for name in scores if name != FORECAST and scores[name]["origins"] == scores[FORECAST]["origins"]
    ]
    return min(baselines, key=lambda name: scores[name]["mae"], default=None)


def better_method(scores: Mapping[str, Any]) -> str | None:
    """The best simple method if its error is below Fleetlife's, and otherwise None."""
    baseline = best_baseline(scores)
    return baseline if baseline and scores[baseline]["mae"] < scores[FORECAST]["mae"] - 1e-9 else None


def verdict(scores: Mapping[str, Any], unit: str = "") -> str:
    """A sentence that compares Fleetlife's error with the best simple method's."""
    baseline = best_baseline(scores)
    if baseline is None:
        return ""
    if better_method(scores):
        message = _(
            "A simple method did better: %(method)s was off by %(theirs)s %(unit)s on average, "
            "Fleetlife by %(ours)s."
        )
    else:
        message = _(
            "No simple method did better: Fleetlife was off by %(ours)s %(unit)s on average, "
            "%(method)s by %(theirs)s."
        )
    errors = {"ours": figure(scores[FORECAST]["mae"]), "theirs": figure(scores[baseline]["mae"])}
    return message % (errors | {"method": METHOD_NAMES[baseline], "unit": unit or _("parts")})


def pooled(components: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Each method's errors added up over the components, for the methods that were tried throughout."""

    def tried(method: str, scores: Mapping[str, Any]) -> bool:
        return method in scores and scores[method]["origins"] == scores[FORECAST]["origins"]

    return {
        method: {"origins": len(components), "mae": sum(scores[method]["mae"] for scores in components)}
        for method in METHOD_NAMES
        if components and all(tried(method, scores) for scores in components)
    }


def stored_verdict(backtest: StoredBacktest) -> str:
    return _why_no_verdict(backtest) or verdict(backtest.scores)


def _why_no_verdict(backtest: StoredBacktest | StoredPartBacktest) -> str:
    if backtest.error:
        return _("The back-test failed. %s") % backtest.error
    if backtest.scores:
        return ""
    return str(
        _("The records are too short for a back-test yet.") if backtest.as_of else _("Being worked out.")
    )


def _best_for_parts(scores: Mapping[str, Any], measure: str) -> str:
    return min((name for name in scores if name != FORECAST), key=lambda name: scores[name][measure])


def better_for_parts(scores: Mapping[str, Any], measure: str = "error") -> str | None:
    """The best simple method in the parts' back-test, if it scored below Fleetlife."""
    best = _best_for_parts(scores, measure) if scores else None
    return best if best and scores[best][measure] < scores[FORECAST][measure] - 1e-9 else None


def parts_verdict(scores: Mapping[str, Any]) -> str:
    """Sentences on the error and on the 95% level, over all parts."""
    best = _best_for_parts(scores, "error")
    smaller, larger = sorted(scores[name]["error"] for name in (best, FORECAST))
    if better_for_parts(scores):
        message = _("A simple method did better: the error of %(method)s was %(gap)s below Fleetlife's.")
    else:
        message = _("No simple method did better: Fleetlife's error was %(gap)s below that of %(method)s.")
    gap = 1 - smaller / larger if larger else 0.0
    sentences = [
        message % {"method": METHOD_NAMES[best], "gap": percent(gap, 1)},
        _("The 95%% level was enough in %s of cases.") % percent(scores[FORECAST]["coverage"], 1),
    ]
    if rival := better_for_parts(scores, "pinball"):
        message = _("%s would have set that level better, weighing shortages against stock.")
        sentences.append(message % METHOD_NAMES[rival])
    return " ".join(sentences)


def stored_parts_verdict(backtest: StoredPartBacktest) -> str:
    return _why_no_verdict(backtest) or parts_verdict(backtest.scores)


def totals_verdict(totals: Mapping[str, Any] | None) -> str:
    """A sentence on how far off the sum of all parts' forecasts was, or nothing if that is unknown."""
    if not totals or not totals["actual"]:
        return ""
    miss = totals["expected"] / totals["actual"] - 1
    if miss < 0:
        message = _(
            "In the back-test, the total of the parts' other use was forecast %(miss)s too low: "
            "%(expected)s, against %(actual)s that was really used."
        )
    else:
        message = _(
            "In the back-test, the total of the parts' other use was forecast %(miss)s too high: "
            "%(expected)s, against %(actual)s that was really used."
        )
    shown = {
        name: money(totals[name], 0)
        if totals["measure"] == "spend"
        else quantity(round(totals[name]), str(_("pieces")))
        for name in ("expected", "actual")
    }
    return message % (shown | {"miss": percent(abs(miss))})


def part_verdict(rows: Sequence[Mapping[str, Any]], unit: str) -> str:
    """Sentences on one part's rows of the back-test."""
    if not rows:
        return ""
    forecasts = [row["baselines"] | {FORECAST: row["expected"]} for row in rows]
    scores = {
        name: {
            "origins": len(rows),
            "mae": fmean(abs(made[name] - row["actual"]) for made, row in zip(forecasts, rows, strict=True)),
        }
        for name in forecasts[0]
    }
    cases = {name: sum(row[name] for row in rows) for name in ("depots", "depots_covered")}
    held = _("The 95%% level was enough in %(depots_covered)s of %(depots)s cases.") % cases
    return f"{verdict(scores, unit)} {held}"
