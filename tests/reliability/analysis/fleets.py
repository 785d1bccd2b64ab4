"""Small fleets whose lives are known."""

import csv
from pathlib import Path

from django.contrib.auth.models import Permission, User
from django.urls import reverse

from fleet.models import Component
from fleet.services import save_record
from reliability.analysis.models import FitSettings
from tests.records import import_text, report, run

LIVES = Path(__file__).parents[2] / "data" / "lives"
PUMP_FILE = LIVES / "pump.csv"
PUMP_WEIBULL = {"shape": 2.09847, "scale": 1015.065}
EVENTS = "vehicle,date,component,event,odometer,unit,mode,downtime_hours"


def pump_lives():
    with PUMP_FILE.open() as file:
        return [(float(row["time"]), row["failed"] == "1") for row in csv.DictReader(file)]


def load_lives(lives, *, day="2021-01-01", first=0):
    """One vehicle for each (hours, failed), all new on 1 January 2020."""
    named = {f"V{number:03}": life for number, life in enumerate(lives, first)}
    events = [f"{name},{day},Pump,failure,{hours},h,," for name, (hours, failed) in named.items() if failed]
    import_text(
        "\n".join(["vehicle,model,in_service", *(f"{name},A,2020-01-01" for name in named)]),
        "\n".join(["vehicle,date,odometer,unit", *(f"{name},{day},{named[name][0]},h" for name in named)]),
        *(["\n".join([EVENTS, *events])] if events else []),
    )
    return Component.objects.get(name="Pump")


def recompute(as_of="2021-06-01"):
    run("recompute", "--as-of", as_of)


def pin(component, **settings):
    stored = FitSettings.objects.filter(component=component).first() or FitSettings(component=component)
    vars(stored).update(settings)
    save_record(stored)


def selected(group=None, as_of="2021-06-01"):
    recompute(as_of)
    rows = [row for row in report("fits", "--component", "Pump") if row["group"] == group and row["selected"]]
    assert len(rows) <= 1
    return rows[0] if rows else None


def analysis():
    return report("life-analyses", "--component", "Pump")[0]


def page_text(client, component, name="component"):
    response = client.get(reverse(f"reliability:{name}", args=[component.pk]))
    assert response.status_code == 200
    return response.text


def staff(*codenames):
    user = User.objects.create_user("reader", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=codenames))
    return user
