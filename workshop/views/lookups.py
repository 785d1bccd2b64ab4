"""What the entry forms fetch while they are filled in: parts, components, and one component's details."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from fleet.models import Part
from fleet.part_search import best_matches, part_label
from fleet.web.pages import page
from workshop.forms.fields import ids_in
from workshop.forms.job import PartForm, fill_in_details
from workshop.orders import MAY_RECORD_JOBS
from workshop.vehicles.finding import MAX_MATCHES, positions_on
from workshop.vehicles.shortlist import find_positions
from workshop.views.choosing import asked_for, asked_vehicle, search_text

MAX_PAGE = 10_000


@page()
def find_parts(request: HttpRequest) -> HttpResponse:
    """A page of parts, in the shape that the admin's autocompletes read too. It tells no prices."""
    if not any(map(request.user.has_perm, _rights_that_name_parts())):
        raise PermissionDenied
    [number] = ids_in([request.GET.get("page", "")]) or [1]
    start = (min(max(number, 1), MAX_PAGE) - 1) * MAX_MATCHES
    found = list(best_matches(search_text(request, "term"))[start : start + MAX_MATCHES + 1])
    results = [
        {
            "id": str(part.pk),
            "text": part_label(part),
            "unit": part.unit,
            "superseded_by": part.superseded_by and part.superseded_by.number,
        }
        for part in found[:MAX_MATCHES]
    ]
    return JsonResponse({"results": results, "pagination": {"more": len(found) > MAX_MATCHES}})


def _rights_that_name_parts() -> list[str]:
    """Whoever may see parts, or enter a record that names one, may search them."""
    records = [relation.related_model._meta for relation in Part._meta.related_objects]
    entering = [
        f"{meta.app_label}.{verb}_{meta.model_name}" for meta in records for verb in ("add", "change")
    ]
    return ["fleet.view_part", *entering]


@page(*MAY_RECORD_JOBS)
def find_components(request: HttpRequest) -> HttpResponse:
    positions, more = find_positions(asked_vehicle(request), search_text(request))
    parts = [PartForm(None, position) for position in positions]
    return render(request, "workshop/found_components.html", {"parts": parts, "more": more})


@page("workshop.add_workorder")
def find_components_to_order(request: HttpRequest) -> HttpResponse:
    positions, more = find_positions(asked_vehicle(request), search_text(request))
    return render(request, "workshop/found_components.html", {"positions": positions, "more": more})


@page(*MAY_RECORD_JOBS)
def component_details(request: HttpRequest) -> HttpResponse:
    vehicle = asked_vehicle(request)
    part = PartForm(None, asked_for(positions_on(vehicle), request, "position"))
    fill_in_details(vehicle, [part])
    return render(request, "workshop/job_details.html", {"part": part})
