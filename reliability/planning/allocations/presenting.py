"""An allocation's chart and labels, for its page and the calculator's."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from fleet.web.charts import Axis, Chart, Series
from reliability.planning.wording import RATED, RESOURCES


def present(result: Mapping[str, Any], unit: str) -> dict[str, Any]:
    rows = sorted(result["subsystems"], key=lambda row: -row["excess_rate"])
    per = 100_000 if unit in ("km", "mi") else 1000
    rate = (_("Failures per %(per)s %(unit)s") % {"per": f"{per:,}", "unit": unit}).strip()
    series = [
        Series(_("Achieved"), "bar", [per / row["achieved_mtbf"] for row in rows], colour=1),
        Series(_("Allocated"), "bar", [per * row["failure_rate"] for row in rows]),
    ]
    chart = Chart(
        _("Achieved against allocated, the largest gap first"),
        Axis(""),
        Axis(rate, from_zero=True),
        series,
        categories=[row["subsystem"] for row in rows],
    )
    weights, totals = result["criteria_weights"], result["totals"]
    return {
        "unit": unit,
        "chart": chart,
        "shares": rows,
        "criteria": [(label, weights[name]) for name, label in RATED.items()] if weights else [],
        "totals": [
            (label, totals[name], name in result["binding"])
            for name, label in RESOURCES.items()
            if totals and totals[name]
        ],
    }
