from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from fleet.web.pages import page, render_page
from reliability.planning.allocations.presenting import present
from reliability.planning.models import AllocationTarget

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
        **(present(stored.details, target.unit) if stored and not stored.problem else {}),
    )
