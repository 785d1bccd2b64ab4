"""The grid that takes a depot's readings, and the check of one value while it is typed."""

from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, TypeVar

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
from workshop.forms.fields import DatedForm, MeterBox, MeterForm, ids_in
from workshop.meters.logbook import load_logbook, load_logbooks
from workshop.meters.values import METERS, load_last_values, meters_to_read, record_readings
from workshop.vehicles.finding import component_units, in_service, vehicles_of
from workshop.views.choosing import asked_for, asked_vehicle, page_of

VEHICLES_PER_PAGE = 150

Box = TypeVar("Box", bound=MeterBox)


class GridRow(NamedTuple, Generic[Box]):
    vehicle: Vehicle
    meters: list[Box]


@page("fleet.add_reading")
def enter_readings(request: HttpRequest) -> HttpResponse:
    vehicles = in_service(vehicles_of(request.user), timezone.localdate())
    depot = asked_for(Depot.objects.all(), request, "depot") if request.GET.get("depot") else None
    if depot:
        vehicles = vehicles.filter(depot=depot)
    if "vehicle" in request.GET:
        vehicles = vehicles_of(request.user).filter(pk=asked_vehicle(request).pk)
    listed = page_of(vehicles.select_related(None), request, VEHICLES_PER_PAGE)
    form = DatedForm(request.POST or None)
    rows: Sequence[GridRow[Any]] = _typed_rows(request) if form.is_bound else _empty_rows(listed)
    if form.settle() and not (rows := _store_settled(request, rows, form)):
        return redirect(request.get_full_path())
    return render_page(
        request,
        "workshop/readings.html",
        _("Enter readings"),
        form=form,
        rows=rows,
        page=listed,
        depot=depot,
        depots=visible(Depot.objects.all(), request.user),
    )


def _empty_rows(vehicles: Sequence[Vehicle]) -> list[GridRow[MeterBox]]:
    last_values = load_last_values([vehicle.pk for vehicle in vehicles])
    units = component_units({vehicle.model_id for vehicle in vehicles})
    rows = []
    for vehicle in vehicles:
        last = last_values[vehicle.pk]
        meters = meters_to_read(last, units[vehicle.model_id])
        rows.append(GridRow(vehicle, [MeterBox(vehicle.pk, meter, last) for meter in meters]))
    return rows


def _typed_rows(request: HttpRequest) -> list[GridRow[MeterForm]]:
    typed = [name for name in request.POST if name.endswith("-value") and request.POST.get(name)]
    vehicles = vehicles_of(request.user).filter(pk__in=ids_in(name.split("-")[1] for name in typed))
    logbooks = load_logbooks([vehicle.pk for vehicle in vehicles])
    units = component_units({vehicle.model_id for vehicle in vehicles})
    rows = []
    for vehicle in vehicles:
        logbook = logbooks[vehicle.pk]
        meters = meters_to_read(logbook.last_values, units[vehicle.model_id])
        rows.append(GridRow(vehicle, [MeterForm(request.POST, logbook, meter) for meter in meters]))
    return rows


def _store_settled(
    request: HttpRequest, rows: Sequence[GridRow[MeterForm]], form: DatedForm
) -> list[GridRow[MeterForm]]:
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
    form = MeterForm(request.GET, logbook, meter, on_event="event" in request.GET)
    dated = DatedForm(request.GET)
    if dated.is_valid():
        form.settle(dated.cleaned_data["date"])
    return TemplateResponse(request, "workshop/doubt.html", {"meter": form})
