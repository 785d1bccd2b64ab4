"""The grid that takes a depot's readings, and the check of one value while it is typed."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from fleet.access import visible
from fleet.models import Depot, Vehicle
from fleet.web.pages import page, render_page
from workshop.forms.day import DatedForm
from workshop.forms.meter import MeterForm
from workshop.meters.logbook import METERS, load_logbook, load_logbooks
from workshop.meters.recording import record_readings
from workshop.vehicles.finding import all_positions, in_service, vehicles_of
from workshop.views.choosing import asked_for, asked_vehicle, ids_in, page_of

VEHICLES_PER_PAGE = 150


class GridRow(NamedTuple):
    vehicle: Vehicle
    meters: list[MeterForm]


@page("fleet.add_reading")
def enter_readings(request: HttpRequest) -> HttpResponse:
    vehicles = in_service(vehicles_of(request.user), timezone.localdate())
    depot = asked_for(Depot.objects.all(), request, "depot") if request.GET.get("depot") else None
    if depot:
        vehicles = vehicles.filter(depot=depot)
    if "vehicle" in request.GET:
        vehicles = vehicles_of(request.user).filter(pk=asked_vehicle(request).pk)
    listed, form = page_of(vehicles, request, VEHICLES_PER_PAGE), DatedForm(request.POST or None)
    if not form.is_bound:
        rows = _rows(None, listed)
    else:
        rows = _rows(request.POST, vehicles_of(request.user).filter(pk__in=_typed_vehicles(request)))
        if form.settle() and not (rows := _store_settled(request, rows, form)):
            return redirect(request.get_full_path())
    depots = visible(Depot.objects.all(), request.user)
    context = {"form": form, "rows": rows, "page": listed, "depot": depot, "depots": depots}
    return render_page(request, "workshop/readings.html", _("Enter readings"), **context)


def _typed_vehicles(request: HttpRequest) -> list[int]:
    typed = [name for name in request.POST if name.endswith("-value") and request.POST.get(name)]
    return ids_in(name.split("-")[1] for name in typed)


def _rows(data: Any, listed: Iterable[Vehicle]) -> list[GridRow]:
    vehicles = list(listed)
    logbooks = load_logbooks([vehicle.pk for vehicle in vehicles])
    positions = all_positions().prefetch_related("vehicle_models")
    units = {
        model: {position.component.unit for position in positions if position.is_on(model)}
        for model in {vehicle.model_id for vehicle in vehicles}
    }
    rows = []
    for vehicle in vehicles:
        logbook = logbooks[vehicle.pk]
        meters = logbook.meters(units[vehicle.model_id])
        rows.append(GridRow(vehicle, [MeterForm(data, logbook, meter) for meter in meters]))
    return rows


def _store_settled(request: HttpRequest, rows: list[GridRow], form: DatedForm) -> list[GridRow]:
    """Store every value that raises no question, and return the rest."""
    day = form.cleaned_data["date"]
    waiting = [GridRow(row.vehicle, [each for each in row.meters if not each.settle(day)]) for row in rows]
    values = [(row.vehicle.pk, meter.shown) for row in rows for meter in row.meters if meter.shown]
    saved = record_readings(values, by=request.user)
    if saved:
        messages.success(request, ngettext("%d reading is saved.", "%d readings are saved.", saved) % saved)
    if known := len(values) - saved:
        text = ngettext("%d reading was there already.", "%d readings were there already.", known)
        messages.info(request, text % known)
    if not rows:
        messages.info(request, _("No value was typed, so nothing is saved."))
    return [row for row in waiting if row.meters]


@page("fleet.add_reading")
def check_meter(request: HttpRequest) -> HttpResponse:
    """The part of a form that warns about one value. It takes that form's own fields, and stores nothing."""
    meter = next((each for each in METERS if each.value == request.GET.get("meter")), None)
    if meter is None:
        raise Http404
    logbook = load_logbook(asked_vehicle(request).pk)
    form, dated = (
        MeterForm(request.GET, logbook, meter, on_event="event" in request.GET),
        DatedForm(request.GET),
    )
    if dated.is_valid():
        form.settle(dated.cleaned_data["date"])
    return TemplateResponse(request, "workshop/doubt.html", {"meter": form})
