"""Read what an address asks for. Whatever is not there, or not the user's to see, is not found."""

from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from fleet.access import visible
from fleet.models import Vehicle
from fleet.web.pages import render_page
from workshop.forms.fields import ids_in
from workshop.vehicles.finding import find_vehicles, vehicles_of

M = TypeVar("M", bound=Model)


def search_text(request: HttpRequest, parameter: str = "q") -> str:
    return request.GET.get(parameter, "").strip()[:100]


def one_of(records: QuerySet[M], request: HttpRequest, pk: int) -> M:
    return get_object_or_404(visible(records, request.user), pk=pk)


def asked_for(records: QuerySet[M], request: HttpRequest, parameter: str) -> M:
    return get_object_or_404(visible(records, request.user), pk__in=ids_in([request.GET.get(parameter, "")]))


def asked_vehicle(request: HttpRequest) -> Vehicle:
    return asked_for(vehicles_of(request.user), request, "vehicle")


def page_of(records: Any, request: HttpRequest, size: int = 50) -> Page:
    return Paginator(records, size).get_page(request.GET.get("page"))


def choose_vehicle(request: HttpRequest, title: str) -> HttpResponse:
    """Ask for a vehicle, then come back to the same page with it."""
    text = search_text(request)
    matches = find_vehicles(request.user, text) if text else []
    if len(matches) == 1:
        return redirect(f"{request.path}?vehicle={matches[0].pk}")
    return render_page(request, "workshop/choose_vehicle.html", title, text=text, matches=matches)
