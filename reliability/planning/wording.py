"""The words for planning's choices, the same on every page."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fleet.templatetags.figures import figure

CRITERIA = {
    "cost": _("Least cost"),
    "availability": _("Highest availability"),
    "readiness": _("Highest readiness"),
    "reliability": _("Required reliability"),
}
METHODS = {
    "failure_rate": _("By predicted failure rate"),
    "weighted": _("Weighted by environment, ease of repair and improvement potential"),
    "least_cost": _("At least cost, within limits"),
}
RESOURCES = {"cost": _("cost"), "weight": _("weight"), "volume": _("volume"), "power": _("power")}
RATED = {
    "environment": _("Environment"),
    "repair": _("Ease of repair"),
    "improvement": _("Improvement potential"),
}
ALPHA_HELP = _("From 0 to 1. At 1 each judgment is taken as exact; lower values allow for more doubt.")
OPTIMISM_HELP = _("From 0 to 1. Where a doubtful judgment is read: 0 at its low end, 1 at its high end.")


def rule_in_words(usage: float | None, unit: str, days: int | None) -> str:
    values = {"usage": usage and format_exact(usage), "unit": unit, "days": days and f"{days:,}"}
    if usage and days:
        return gettext("Replace at %(usage)s %(unit)s or %(days)s days, whichever comes first") % values
    if usage:
        return gettext("Replace at %(usage)s %(unit)s") % values
    return gettext("Replace after %(days)s days") % values if days else gettext("Run to failure")


def interval_in_words(interval: float | None, unit: str) -> str:
    return gettext("run to failure") if interval is None else f"{figure(interval)} {unit}"


def format_exact(value: float) -> str:
    """Format a number that a user entered, without trailing zeros."""
    return f"{value:,.10g}"
