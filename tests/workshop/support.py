"""A tiny fleet whose figures are easy to work out, and the requests that its pages send."""

import html
import re
from datetime import timedelta
from decimal import Decimal

from django.contrib.auth.models import Permission, User
from django.test import Client
from django.utils import timezone

from fleet.models import ComponentPart, Depot, DepotLimit, Event, JobLine, Part, Position, Reading, Vehicle
from fleet.services import save_record
from tests.records import import_text

MECHANIC = (
    "view_vehicle",
    "view_event",
    "add_event",
    "view_reading",
    "add_reading",
    "view_workorder",
    "add_workorder",
    "change_workorder",
)


def ago(days):
    return timezone.localdate() - timedelta(days)


def load_fleet():
    """A (North) and B (South) do 100 km a day. They were last read ten days ago, at 99,000 km."""
    readings = "\n".join(
        f"{number},{ago(days)},{100 * (1000 - days)},km"
        for number in "AB"
        for days in (1000, 500, 70, 40, 10)
    )
    import_text(
        f"vehicle,model,in_service,depot,vin\nA,Bus,{ago(1000)},North,WVX123456\nB,Bus,{ago(1000)},South,WVX999456",
        "vehicle,date,odometer,unit\n" + readings,
        f"""vehicle,date,component,event,odometer,position
            B,{ago(600)},pump,failure,40000,
            B,{ago(300)},brake,preventive,70000,front
            B,{ago(300)},brake,preventive,70000,rear""",
    )


def vehicle(number="A"):
    return Vehicle.objects.get(number=number)


def position(name="pump"):
    """One of the brakes by its position, or any other part by its component."""
    if name in ("front", "rear"):
        return Position.objects.get(name=name)
    return Position.objects.get(component__name=name)


def read(days, odometer, number="A", unit="km", **more):
    return save_record(Reading(vehicle=vehicle(number), date=ago(days), odometer=odometer, unit=unit, **more))


def work(days, odometer=None, number="A", part="pump", **more):
    slot = position(part)
    place = {"vehicle": vehicle(number), "component": slot.component, "position": slot}
    return save_record(Event(date=ago(days), odometer=odometer, **place, **more))


def logged_in(*permissions, depot=None, name="mechanic"):
    """A client whose user holds just these permissions."""
    user = User.objects.create_user(name, is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=permissions))
    if depot:
        DepotLimit.objects.create(user=user, depot=Depot.objects.get(name=depot))
    client = Client()
    client.force_login(user)
    client.user = user
    return client


def meter(value, number="A", kind="distance", **more):
    return {f"{kind}-{vehicle(number).pk}-{name}": text for name, text in {"value": value, **more}.items()}


def part(name="pump", kind="failure", **more):
    return {f"part-{position(name).pk}-{field}": text for field, text in {"kind": kind, **more}.items()}


def send_job(client, fields, days=0, number="A"):
    return client.post(f"/admin/job/?vehicle={vehicle(number).pk}", {"date": ago(days)} | fields, follow=True)


def offered(page, words):
    """The value of the choice or button whose label has these words."""
    controls = re.findall(r'name="(?:fix|[^"]*-choice)"\s+value="([^"]*)"[^>]*>([^<]*)<', page.text)
    return next(html.unescape(value) for value, label in controls if words in label.replace("\xa0", " "))


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.text)).split())


def load_store():
    """The pump's usual kit is one P-1 and two gaskets."""
    for number, name, unit, cost in [
        ("P-1", "Water pump", "", "100"),
        ("P-2", "Water pump, uprated", "", "120"),
        ("G-1", "Gasket", "", "2.50"),
        ("OIL", "Engine oil 10W-40", "l", "3.20"),
    ]:
        save_record(Part(number=number, name=name, unit=unit, unit_cost=Decimal(cost)))
    for number, quantity in (("P-1", 1), ("G-1", 2)):
        save_record(ComponentPart(component=position().component, part=stocked(number), quantity=quantity))


def stocked(number):
    return Part.objects.get(number=number)


def stored_lines():
    lines = JobLine.objects.filter(voided=False).order_by("pk")
    return list(lines.values_list("part__number", "quantity", "cost", "event__component__name"))
