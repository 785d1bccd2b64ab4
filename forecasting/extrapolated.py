"""The finding that a forecast rests on ages beyond the records, where the possible tails disagree."""

from django.utils.translation import gettext as _

from fleet.findings import Finding, FindingKind, Touches
from fleet.models import Component
from fleet.templatetags.figures import figure, percent
from forecasting.demand import Forecast


def extrapolation_findings(component: Component, forecast: Forecast) -> list[Finding]:
    """One finding if the doubt about old parts changes the forecast materially, and otherwise none."""
    beyond = forecast.extrapolation
    if beyond is None or not beyond.is_material:
        return []
    facts = {
        "component": component.name,
        "age": f"{figure(beyond.oldest_age)} {component.unit}",
        "share": percent(beyond.share_beyond),
        "fitted": figure(beyond.as_fitted, 2),
    }
    if beyond.trusted:
        effect = _(
            "As you chose, the forecast and the order take the failure rate to go on rising as fitted."
        )
    else:
        effect = _(
            "The forecast and the order allow for a failure rate that keeps rising, levels off or falls. "
            "So they expect fewer failures than that, and the range is wide."
        )
    message = _(
        "%(component)s: the forecast is uncertain, because the parts are passing %(age)s, "
        "the oldest age on record."
    )
    evidence = _(
        "If the failure rate went on rising as fitted, about %(fitted)s of today's parts would fail within a "
        "year, %(share)s of them at ages that no part has reached yet. A rise so steep often comes from a "
        "few weak parts or from a single event, and does not last."
    )
    return [
        Finding(
            FindingKind.EXTRAPOLATED,
            message % facts,
            evidence % facts,
            effect,
            touches=(Touches.FORECAST, Touches.ORDER),
            confirm=_("We cannot tell yet how long they last"),
            overrule=_("All the parts are wearing out"),
        )
    ]
