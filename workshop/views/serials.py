from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from fleet.web.pages import page, render_page
from workshop.vehicles.finding import vehicles_of
from workshop.vehicles.serials import fittings_of, in_two_places, stays_after
from workshop.views.choosing import page_of, search_text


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
