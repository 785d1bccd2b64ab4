"""Short ways to enter parts, kits and their use."""

from datetime import date

from fleet.models import Component, ComponentPart, Consumption, Event, JobLine, Part, Vehicle
from fleet.services import save_record
from forecasting.demand.months import month_start
from tests.forecasting.stores import part


def add_part(number, **values):
    return save_record(Part(number=number, **values))


def add_kit(component, used, quantity=1, **values):
    named = Component.objects.get(name=component)
    return save_record(ComponentPart(component=named, part=used, quantity=quantity, **values))


def add_event(vehicle, day, component, **values):
    on, named = Vehicle.objects.get(number=vehicle), Component.objects.get(name=component)
    return save_record(Event(vehicle=on, date=day, component=named, **values))


def add_line(vehicle, day, number, quantity, **values):
    on = Vehicle.objects.get(number=vehicle)
    return save_record(JobLine(vehicle=on, date=day, part=part(number), quantity=quantity, **values))


def add_issue(day, number, quantity, **values):
    return save_record(Consumption(date=day, part=part(number), quantity=quantity, **values))


def months(count, first=date(2023, 1, 1)):
    return [month_start(first, later) for later in range(count)]


def use_monthly(vehicle, number, quantity, days):
    """A job line on each of these days."""
    on, used = Vehicle.objects.get(number=vehicle), part(number)
    for day in days[:-1]:
        JobLine.objects.create(vehicle=on, date=day, part=used, quantity=quantity, depot=on.depot)
    add_line(vehicle, days[-1], number, quantity)
