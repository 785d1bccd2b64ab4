"""What needs checking among some vehicles' records."""

from datetime import timedelta

from django.db.models import Exists, OuterRef, QuerySet

from fleet.derive.rows import Flag
from fleet.models import Event, Reading, Vehicle
from fleet.today import planning_date
from fleet.units import OLD_READING_DAYS
from workshop.vehicles.finding import in_service


def flagged_readings(vehicles: QuerySet[Vehicle]) -> QuerySet[Reading]:
    return Reading.objects.filter(vehicle__in=vehicles).exclude(flag="").select_related("vehicle")


def flagged_events(vehicles: QuerySet[Vehicle]) -> QuerySet[Event]:
    """Without the repeated entries, which are listed with the other likely duplicates."""
    events = Event.objects.filter(vehicle__in=vehicles).exclude(flag__in=["", Flag.DUPLICATE])
    return events.select_related("vehicle", "component", "position__component")


def silent_vehicles(vehicles: QuerySet[Vehicle]) -> QuerySet[Vehicle]:
    """In service, with no usable meter value of late. Their parts have stopped ageing in the results."""
    today = planning_date()
    since = today - timedelta(days=OLD_READING_DAYS)
    usable = {"vehicle": OuterRef("pk"), "date__gte": since, "voided": False, "flag": ""}
    return in_service(vehicles, today).filter(
        ~Exists(Reading.objects.filter(**usable)),
        ~Exists(Event.objects.filter(odometer__isnull=False, **usable)),
        in_service__lt=since,
    )
