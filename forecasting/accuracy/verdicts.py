"""Compare Fleetlife's back-test errors with those of the simple methods, in sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from fleet.templatetags.figures import figure
from forecasting.demand.origins import FORECAST
from forecasting.models import StoredBacktest

METHOD_NAMES = {
    FORECAST: _("Fleetlife"),
    "moving_average": _("Moving average"),
    "croston_sba": _("Croston-SBA"),
    "tsb": _("TSB"),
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


def verdict(scores: Mapping[str, Any]) -> str:
    """A sentence that compares Fleetlife's error with the best simple method's."""
    baseline = best_baseline(scores)
    if baseline is None:
        return ""
    if better_method(scores):
        message = _(
            "A simple method did better: %(method)s was off by %(theirs)s parts on average, "
            "Fleetlife by %(ours)s."
        )
    else:
        message = _(
            "No simple method did better: Fleetlife was off by %(ours)s parts on average, "
            "%(method)s by %(theirs)s."
        )
    errors = {"ours": figure(scores[FORECAST]["mae"]), "theirs": figure(scores[baseline]["mae"])}
    return message % (errors | {"method": METHOD_NAMES[baseline]})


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
    if backtest.error:
        return _("The back-test failed. %s") % backtest.error
    if backtest.scores:
        return verdict(backtest.scores)
    return str(
        _("The records are too short for a back-test yet.") if backtest.as_of else _("Being worked out.")
    )
