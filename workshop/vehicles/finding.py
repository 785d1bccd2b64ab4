"""Find the vehicles that a user may see, and the positions on them."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet

from fleet.access import visible
from fleet.models import Position, Vehicle
from fleet.models.catalogue import KNOWN_SINCE

MAX_MATCHES = 20


def vehicles_of(user: Any) -> QuerySet[Vehicle]:
    return visible(Vehicle.objects.select_related("model", "depot"), user)


def in_service(vehicles: QuerySet[Vehicle], day: date) -> QuerySet[Vehicle]:
    return vehicles.alias(first_day=KNOWN_SINCE).filter(first_day__lte=day).exclude(retired__lt=day)


def find_vehicles(user: Any, text: str) -> list[Vehicle]:
    """The vehicle with that number, or else those whose number or VIN contains the text."""
    vehicles = vehicles_of(user)
    similar = vehicles.filter(Q(number__icontains=text) | Q(vin__icontains=text))
    return list(vehicles.filter(number__iexact=text)) or list(similar[:MAX_MATCHES])


def all_positions() -> QuerySet[Position]:
    return Position.objects.select_related("component").order_by("component__name", "name")


def positions_on(vehicle: Vehicle) -> QuerySet[Position]:
    return all_positions().filter(Q(vehicle_models=None) | Q(vehicle_models=vehicle.model_id))


def component_units(model_ids: Collection[int]) -> dict[int, set[str]]:
    """For each of these vehicle models, the units that its components age by."""
    fitted = set(Position.objects.order_by().values_list("vehicle_models", "component__unit"))
    return {pk: {unit for model, unit in fitted if model in (None, pk)} for pk in model_ids}
