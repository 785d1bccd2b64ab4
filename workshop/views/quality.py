from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from fleet.access import visible
from fleet.models import Event, Reading, Vehicle
from fleet.units import OLD_READING_DAYS
from fleet.web.pages import page, render_page
from workshop.meters.latest import load_last_values
from workshop.meters.logbook import load_logbooks
from workshop.meters.values import MeterValue, meters_to_read
from workshop.quality.duplicates import WITHIN_DAYS, Pair, likely_duplicates
from workshop.quality.findings import flagged_events, flagged_readings, silent_vehicles
from workshop.quality.fixes import fixes_for
from workshop.vehicles.finding import vehicles_of
from workshop.views.choosing import asked_vehicle, page_of

# Each row's corrections are screened, which takes 10 to 20 ms for a vehicle with ten years of records.
ROWS_PER_PAGE = 10


class Section(NamedTuple):
    title: str
    found: Any  # whatever can be paged
    rows: Callable[[list[Any]], Iterable[Any]]  # what the template shows for one page of it


@page("fleet.view_reading", "fleet.view_event")
def quality(request: HttpRequest) -> HttpResponse:
    vehicle = asked_vehicle(request) if "vehicle" in request.GET else None
    vehicles, events = vehicles_of(request.user), visible(Event.objects.all(), request.user)
    if vehicle:
        vehicles, events = vehicles.filter(pk=vehicle.pk), events.filter(vehicle=vehicle)
    sections = {
        "readings": Section(_("Readings"), flagged_readings(vehicles), _flagged_rows),
        "events": Section(_("Events"), flagged_events(vehicles), _flagged_rows),
        "duplicates": Section(_("Duplicates"), likely_duplicates(events), _duplicate_rows),
        "silent": Section(_("Silent"), silent_vehicles(vehicles), _silent_rows),
    }
    pages = {name: page_of(section.found, request, ROWS_PER_PAGE) for name, section in sections.items()}
    shown = request.GET.get("show", "")
    if shown not in sections:
        shown = next((name for name in sections if pages[name].paginator.count), "readings")
    return render_page(
        request,
        "workshop/quality.html",
        _("Data quality"),
        tabs=[(name, sections[name].title, pages[name].paginator.count) for name in sections],
        shown=shown,
        page=pages[shown],
        rows=sections[shown].rows(list(pages[shown])),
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
        meter = typed.meter if typed and typed.unit else meters_to_read(logbook.last_values)[0]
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
    last_values = load_last_values([vehicle.pk for vehicle in vehicles])
    return [(vehicle, list(last_values[vehicle.pk].values())) for vehicle in vehicles]
