"""A made-up fleet whose figures can be worked out by hand: each bus runs exactly 100 km a day."""

import io
from datetime import date, timedelta

from django.contrib.auth.models import Permission, User
from django.core.management import call_command
from django.test import Client

from fleet.models import Component, DepotLimit, Position
from fleet.services import save_record
from reliability.analysis.choice import enter_life
from reliability.stats import handbook_life, make_distribution
from tests.records import import_text, report, run

TODAY = date(2024, 1, 1)
VEHICLES = "vehicle,model,in_service,depot,retired,history_from"
READINGS = "vehicle,date,odometer,unit"
EVENTS = "vehicle,date,component,event,cost,downtime_hours"


def day(offset):
    return TODAY + timedelta(days=offset)


def bus(number, days_old, *, depot="North", retires=None, watched=None, pace=100, read=0, unit="km"):
    """`retires` is in days from today, and `watched` and `read` in days ago. `read=None`: no readings."""
    retired = "" if retires is None else day(retires)
    history = "" if watched is None else day(-watched)
    files = [f"{VEHICLES}\n{number},Bus,{day(-days_old)},{depot},{retired},{history}"]
    if read is not None:
        files.append(f"{READINGS}\n{number},{day(-read)},{pace * (days_old - read)},{unit}")
    import_text(*files)


def component(name="Pump", unit="km", *, shape=2.5, scale=100_000):
    """With an entered Weibull life, unless `shape` is None."""
    made = save_record(Component(name=name, unit=unit))
    save_record(Position(component=made))
    if shape:
        give_life(made, shape, scale)
    return made


def give_life(made, shape, scale):
    life = handbook_life(make_distribution("weibull", {"shape": shape, "scale": scale}))
    entered = enter_life(made, life, source="handbook", note="")
    entered.pinned = True
    save_record(entered)


def event(number, days_ago, kind="preventive", name="Pump", cost="", hours=""):
    import_text(f"{EVENTS}\n{number},{day(-days_ago)},{name},{kind},{cost},{hours}")


def adopt(name, *options):
    return run("adopt_interval", name, "--effective-from", day(-1), *options)


def computed(kind, *options):
    run("recompute", "--as-of", TODAY)
    return report(kind, *options)


def remarks(kind):
    errors = io.StringIO()
    call_command("report", kind, stdout=io.StringIO(), stderr=errors)
    return errors.getvalue()


def staff(*codenames, depot=None):
    user = User.objects.create_user("someone", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=codenames))
    if depot:
        DepotLimit.objects.create(user=user, depot=depot)
    client = Client()
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client


def file(folder, text, name="table.csv"):
    path = folder / name
    path.write_text("\n".join(line.strip() for line in text.strip().splitlines()), encoding="utf-8")
    return path


LOADER = "subsystem,mtbf\nEngine,400\nTransmission,500\nHydraulics,350\nWorking device,500\nOther,600"
LOADER_WEIGHTS = {
    "Engine": 0.22678,
    "Transmission": 0.18143,
    "Hydraulics": 0.25918,
    "Working device": 0.18143,
    "Other": 0.15119,
}
