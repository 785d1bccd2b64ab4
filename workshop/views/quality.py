from collections.abc import Iterable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from fleet.access import visible
from fleet.models import Event, Reading, Vehicle
from fleet.units import OLD_READING_DAYS
from fleet.web.pages import page, render_page
from workshop.meters.logbook import METERS, MeterValue, load_logbooks
from workshop.quality.duplicates import WITHIN_DAYS, Pair, likely_duplicates
from workshop.quality.findings import flagged_events, flagged_readings, silent_vehicles
from workshop.quality.fixes import fixes_for
from workshop.vehicles.finding import vehicles_of
from workshop.views.choosing import asked_vehicle, page_of

# Each row's corrections are screened, which takes some milliseconds.
ROWS_PER_PAGE = 20


@page("fleet.view_reading", "fleet.view_event")
def quality(request: HttpRequest) -> HttpResponse:
    vehicle = asked_vehicle(request) if "vehicle" in request.GET else None
    vehicles = vehicles_of(request.user).filter(**{"pk": vehicle.pk} if vehicle else {})
    pairs = likely_duplicates(vehicle.events.all() if vehicle else visible(Event.objects.all(), request.user))
    sections: dict[str, tuple[str, Any, Any]] = {
        "readings": (_("Readings"), flagged_readings(vehicles), _flagged_rows),
        "events": (_("Events"), flagged_events(vehicles), _flagged_rows),
        "duplicates": (_("Duplicates"), pairs, _duplicate_rows),
        "silent": (_("Silent"), silent_vehicles(vehicles), _silent_rows),
    }
    pages = {
        name: page_of(found, request, ROWS_PER_PAGE) for name, (_title, found, _rows) in sections.items()
    }
    shown = request.GET.get("show", "")
    if shown not in sections:
        shown = next((name for name in sections if pages[name].paginator.count), "readings")
    return render_page(
        request,
        "workshop/quality.html",
        _("Data quality"),
        tabs=[(name, sections[name][0], pages[name].paginator.count) for name in sections],
        shown=shown,
        page=pages[shown],
        rows=sections[shown][2](list(pages[shown])),
        vehicle=vehicle,
        may_fix=request.user.has_perm(
            "fleet.change_reading" if shown == "readings" else "fleet.change_event"
        ),
        silent_days=OLD_READING_DAYS,
        within_days=WITHIN_DAYS,
    )


def _flagged_rows(records: list[Reading | Event]) -> Iterable[dict[str, Any]]:
    logbooks = load_logbooks({record.vehicle_id for record in records})
    for record in records:
        logbook, name = logbooks[record.vehicle_id], record._meta.model_name
        typed = None if record.odometer is None else MeterValue(record.date, record.odometer, record.unit)
        meter = typed.meter if typed and typed.unit else logbook.meters(())[0]
        yield {
            "record": record,
            "typed": typed,
            "before": logbook.last(meter, record.date),
            "after": logbook.next_after(meter, record.date),
            "fixes": fixes_for(record, logbook),
            "fix_url": reverse(f"workshop:fix_{name}", args=[record.pk]),
            "edit_url": reverse(f"admin:fleet_{name}_change", args=[record.pk]),
        }


def _duplicate_rows(pairs: list[Pair]) -> Iterable[list[Event]]:
    events = Event.objects.select_related("vehicle", "position__component")
    by_id = events.in_bulk([pk for pair in pairs for pk in pair])
    return [[by_id[pk] for pk in pair] for pair in pairs]


def _silent_rows(vehicles: list[Vehicle]) -> Iterable[tuple[Vehicle, list[MeterValue]]]:
    logbooks = load_logbooks([vehicle.pk for vehicle in vehicles])
    return [
        (each, [last for meter in METERS if (last := logbooks[each.pk].last(meter))]) for each in vehicles
    ]
