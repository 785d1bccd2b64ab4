"""The allocation pages."""

from collections.abc import Mapping
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from fleet.web.charts import Axis, Chart, Series
from fleet.web.pages import page, render_page
from reliability.planning.models import AllocationTarget
from reliability.planning.wording import RATED, RESOURCES

TARGETS = AllocationTarget.objects.select_related("vehicle_model", "result")


@page("reliability.view_storedallocation")
def allocation_list(request: HttpRequest) -> HttpResponse:
    targets = Paginator(TARGETS.all(), 50).get_page(request.GET.get("page"))
    return render_page(request, "reliability/planning/allocations.html", _("Allocations"), page=targets)


@page("reliability.view_storedallocation")
def allocation_detail(request: HttpRequest, target_id: int) -> HttpResponse:
    target = get_object_or_404(TARGETS, pk=target_id)
    stored = getattr(target, "result", None)
    return render_page(
        request,
        "reliability/planning/allocation.html",
        _("Allocation: %(model)s") % {"model": target},
        target=target,
        stored=stored,
        result=stored and stored.details,
        **(allocation_context(stored.details, target.unit) if stored and not stored.problem else {}),
    )


def allocation_context(result: Mapping[str, Any], unit: str) -> dict[str, Any]:
    """Return an allocation's chart and labels, for its page and the calculator's."""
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
