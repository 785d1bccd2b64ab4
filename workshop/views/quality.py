"""The data quality page and its buttons."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from fleet.access import visible
from fleet.changes import lock_records
from fleet.derive.rows import Flag
from fleet.job_lines import what_followed
from fleet.models import Event, Reading, Vehicle
from fleet.services import save_record, void_record
from fleet.units import OLD_READING_DAYS
from fleet.web.pages import page, render_page
from workshop.meters.logbook import load_logbook, load_logbooks
from workshop.meters.values import MeterValue, load_last_values, meters_to_read
from workshop.models import ConfirmedRepeat
from workshop.quality.findings import (
    WITHIN_DAYS,
    Pair,
    flagged_events,
    flagged_readings,
    likely_duplicates,
    unread_vehicles,
)
from workshop.quality.fixes import apply_fix, fixes_for
from workshop.vehicles.finding import vehicles_of
from workshop.views.choosing import asked_vehicle, one_of, page_of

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
        "silent": Section(_("Not read"), unread_vehicles(vehicles), _silent_rows),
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


@page("fleet.change_reading")
@require_POST
def fix_reading(request: HttpRequest, record_id: int) -> HttpResponse:
    return _fix(request, Reading, record_id)


@page("fleet.change_event")
@require_POST
def fix_event(request: HttpRequest, record_id: int) -> HttpResponse:
    return _fix(request, Event, record_id)


@transaction.atomic
def _fix(request: HttpRequest, model: type[Reading] | type[Event], record_id: int) -> HttpResponse:
    # The fix is worked out again under the lock, so a page that has gone stale cannot do harm.
    lock_records()
    record: Any = one_of(model.objects.all(), request, record_id)
    offered = {fix.key: fix for fix in fixes_for(record, load_logbook(record.vehicle_id))}
    if (fix := offered.get(request.POST.get("fix", ""))) is None:
        return _too_late(request)
    if fix.new_reading and not request.user.has_perm("fleet.add_reading"):
        raise PermissionDenied
    try:
        lines = _lines_of(record)
        apply_fix(record, fix)
        messages.success(
            request, _("The record of vehicle %(vehicle)s is changed.") % {"vehicle": record.vehicle}
        )
        _tell_of_lines(request, record, lines)
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return _back(request)


@page("fleet.change_event")
@require_POST
@transaction.atomic
def settle_duplicate(request: HttpRequest, record_id: int) -> HttpResponse:
    lock_records()
    event = one_of(Event.objects.all(), request, record_id)
    pairs = likely_duplicates(Event.objects.filter(vehicle=event.vehicle_id))
    suspects = {pair.suspect for pair in pairs}
    if request.POST.get("fix") == "void" and any(event.pk in pair for pair in pairs):
        lines = _lines_of(event)
        void_record(event)
        messages.success(request, _("That entry is voided."))
        _tell_of_lines(request, event, lines)
    elif request.POST.get("fix") == "both" and event.flag != Flag.DUPLICATE and event.pk in suspects:
        save_record(ConfirmedRepeat(event=event))
        messages.success(request, _("Both entries are kept."))
    else:
        return _too_late(request)
    return _back(request)


def _lines_of(record: Reading | Event) -> dict[int, str]:
    """The version of each of an event's job lines."""
    return {line.pk: line.version() for line in record.lines.all()} if isinstance(record, Event) else {}


def _tell_of_lines(request: HttpRequest, record: Reading | Event, before: dict[int, str]) -> None:
    if changed := _lines_of(record).items() - before.items():
        messages.warning(request, what_followed(Event.objects.get(pk=record.pk), len(changed)))


def _too_late(request: HttpRequest) -> HttpResponse:
    messages.info(request, _("That record has changed since the page was shown, so nothing was done."))
    return _back(request)


def _back(request: HttpRequest) -> HttpResponse:
    return redirect(f"{reverse('workshop:quality')}?{request.GET.urlencode()}")
