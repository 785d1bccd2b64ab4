"""A vehicle's page, and the page that traces a serial number across vehicles."""

from collections import defaultdict

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from fleet.today import planning_date
from fleet.web.pages import page, render_page
from reliability.planning.due.parts import FittedPart, vehicle_parts
from workshop.meters.logbook import load_logbook
from workshop.meters.values import METERS
from workshop.orders import MAY_RECORD_JOBS, open_orders
from workshop.vehicles.finding import vehicles_of
from workshop.vehicles.serials import fitted_serials, fittings_of, in_two_places, stays_after
from workshop.vehicles.timeline import moments_of, timeline_of, usage_chart
from workshop.views.choosing import one_of, page_of, search_text

MOMENTS_PER_PAGE = 25


@page("fleet.view_vehicle")
def vehicle_page(request: HttpRequest, vehicle_id: int) -> HttpResponse:
    vehicle = one_of(vehicles_of(request.user), request, vehicle_id)
    all_readings = request.GET.get("show") == "all"
    logbook = load_logbook(vehicle.pk)
    parts = vehicle_parts(vehicle.pk, planning_date())
    serials = fitted_serials(logbook)
    timeline = page_of(
        timeline_of(vehicle, request.user, all_readings=all_readings), request, MOMENTS_PER_PAGE
    )
    timeline.object_list = moments_of(vehicle, list(timeline))
    return render_page(
        request,
        "workshop/vehicle.html",
        _("Vehicle %(number)s") % {"number": vehicle.number},
        vehicle=vehicle,
        last_values=logbook.last_values.values(),
        flagged=len(logbook.flagged()),
        waiting=open_orders(request.user).filter(vehicle=vehicle),
        parts=[(part, serials.get(part.position_id)) for part in parts],
        remarks=_remarks(parts),
        due_positions=[part.position_id for part in parts if part.is_due],
        charts=[chart for meter in METERS if (chart := usage_chart(logbook, meter))],
        page=timeline,
        all_readings=all_readings,
        may_record=request.user.has_perms(MAY_RECORD_JOBS),
    )


def _remarks(parts: list[FittedPart]) -> list[tuple[str, list[str]]]:
    """Each note once, with the parts that it is about unless that is all of them."""
    about = defaultdict(list)
    for part in parts:
        for note in part.notes:
            about[note].append(f"{part.component} {part.position}".strip())
    return [(note, names if len(names) < len(parts) else []) for note, names in about.items()]


@page("fleet.view_event")
def trace_serial(request: HttpRequest) -> HttpResponse:
    serial = search_text(request)
    fittings = page_of(fittings_of(serial, vehicles_of(request.user)) if serial else [], request)
    stays = stays_after(list(fittings))
    return render_page(
        request,
        "workshop/serial.html",
        _("Trace a serial number"),
        text=serial,
        page=fittings,
        stays=stays,
        in_two_places=in_two_places(stays),
    )
