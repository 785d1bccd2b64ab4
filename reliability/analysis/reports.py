from fleet.derive.lives import PartLives
from fleet.models import Component, Position, Vehicle
from fleet.reports import Report, Rows, api_rows
from reliability.analysis.api import FitViewSet
from reliability.analysis.models import StoredLives


def life_rows(lives: PartLives) -> Rows:
    vehicles = dict(Vehicle.objects.values_list("pk", "number"))
    positions = dict(Position.objects.values_list("pk", "name"))
    columns = (lives.vehicle, lives.position, lives.time, lives.failed, lives.entry)
    return [
        {
            "vehicle": vehicles.get(vehicle),
            "position": positions.get(position),
            "time": time,
            "failed": int(failed),
            "entry": entry,
        }
        for vehicle, position, time, failed, entry in zip(
            *(column.tolist() for column in columns), strict=True
        )
    ]


def _lives(component: Component | None) -> Rows:
    tables = StoredLives.objects.select_related("component").order_by("component__name")
    return [
        {"component": stored.component.name, **row, "unit": stored.unit}
        for stored in (tables.filter(component=component) if component else tables)
        for row in life_rows(stored.lives)
    ]


REPORTS = [
    Report("lives", _lives, ("component", "vehicle", "position", "time", "failed", "entry", "unit")),
    Report(
        "fits",
        api_rows(FitViewSet),
        ("component", "group", "selected", "family", "method", "status", "params", "se", "loglik", "unit"),
    ),
]
