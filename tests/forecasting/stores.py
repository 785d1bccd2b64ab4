"""A made-up fleet for the tests of logistics.

Each vehicle has a filter with an exponential life of 100 days. In the 60 days that an order covers, the
ten vehicles of North need Poisson(6), with a 95% quantile of 10, and the five of South Poisson(3), with
one of 6. North has 2 in stock and South 1, so they order 8 and 5.
"""

from datetime import date

from django.contrib.auth.models import Permission, User
from django.test import Client

from fleet.models import Component, Depot, DepotLimit, Part, Position
from fleet.services import save_record
from fleetlife import pipeline
from forecasting.models import Order, StockCount, StockLevel
from reliability.analysis.models import EnteredLife
from tests.records import import_text

TODAY = date(2024, 3, 10)
COUNTED = date(2024, 2, 29)


def open_stores(settings, counts=(("North", 2), ("South", 1))):
    settings.AS_OF = TODAY
    vehicles = [
        f"{name[0]}{n},Bus,2023-01-01,{name}"
        for name, size in (("North", 10), ("South", 5))
        for n in range(size)
    ]
    import_text("\n".join(["vehicle,model,in_service,depot", *vehicles]))
    add_component("Filter")
    import_text("component,part_number,supplier,lead_time_days,unit_cost\nFilter,F-1,Acme,30,12.50")
    for name, on_hand in counts:
        count(name, on_hand)
    recompute()


def add_component(name, mean=100, unit="days"):
    component = save_record(Component(name=name, unit=unit))
    save_record(Position(component=component))
    if mean:
        save_record(
            EnteredLife(component=component, family="exponential", params={"mean": mean}, pinned=True)
        )
    return component


def recompute(day=TODAY):
    assert [run.error for run in pipeline.recompute(day)] == []


def depot(name):
    return Depot.objects.get(name=name) if name else None


def part(number="F-1"):
    return Part.objects.get(number=number)


def change_part(number="F-1", **values):
    changed = part(number)
    vars(changed).update(values)
    save_record(changed)


def count(name, on_hand, day=COUNTED, number="F-1", **more):
    return save_record(StockCount(part=part(number), depot=depot(name), date=day, on_hand=on_hand, **more))


def fit(day, *vehicles, event="failure"):
    import_text(
        "\n".join(["vehicle,date,component,event", *(f"{each},{day},Filter,{event}" for each in vehicles)])
    )


def order(name="North", status="draft"):
    return Order.objects.filter(depot=depot(name), status=status).first()


def line(name="North", status="draft", number="F-1"):
    return order(name, status).lines.get(part_number=number)


def level(name="North", number="F-1"):
    return StockLevel.objects.get(depot=depot(name), part__number=number)


def person(*permissions, limited_to=None):
    """A logged-in client with these permissions of the forecasting app."""
    user = User.objects.create(username=f"user{User.objects.count()}", is_staff=True)
    user.user_permissions.set(
        Permission.objects.filter(content_type__app_label="forecasting", codename__in=permissions)
    )
    if limited_to:
        DepotLimit.objects.create(user=user, depot=depot(limited_to))
    client = Client()
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client
