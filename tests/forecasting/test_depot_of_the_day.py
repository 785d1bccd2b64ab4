"""A job keeps the depot of its day, so moving a vehicle moves no stock."""

from datetime import UTC, date, datetime
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

from django.apps import apps
from django.db import connection

from fleet.models import Event, Vehicle
from forecasting.catalogue import Catalogue
from forecasting.stock.positions import ledger_on
from tests.forecasting.stores import depot, part
from tests.records import import_files, import_text

CASE = Path(__file__).parents[1] / "data" / "cases" / "depot_move"


def load(*names):
    import_files(*(CASE / f"{name}.csv" for name in names), options=["--create-missing"])


def stock():
    ledger = ledger_on(date(2023, 7, 31), Catalogue())
    return [ledger.balance(part("P-1").pk, depot(name).pk).on_hand for name in ("North", "South")]


def test_moving_a_vehicle_moves_no_stock(db):
    load("vehicles", "readings", "parts", "events", "stock")
    load("moved")
    load("events")
    assert stock() == [0, 2]


def test_every_way_of_writing_an_event_gives_it_a_depot(api):
    load("vehicles", "parts")
    work = {"vehicle": "A", "component": "Pump", "event": "failure"}
    api.post("/api/v1/events/", work | {"date": "2023-01-01"})
    api.post("/api/v1/events/bulk/", [work | {"date": "2023-01-02"}], format="json")
    api.post("/api/v1/events/", work | {"date": "2023-01-03", "depot": "South"})
    import_text("vehicle,date,component,event,depot\nA,2023-01-04,Pump,failure,South")
    import_text(
        "vehicle,date,description,component,event,depot,job_type\nA,2023-01-05,New,Pump,failure,South,X"
    )
    remark = import_text("vehicle,date,component,event,depot\nA,2023-01-06,Pump,failure,West", options=())
    assert "unknown depots: 1, such as West" in remark
    load("moved")
    rows = sorted(api.get("/api/v1/events/").json()["results"], key=lambda row: row["date"])
    assert [row["depot"] for row in rows] == ["North", "North", "South", "South", "South", "North"]
    assert api.patch(f"/api/v1/events/{rows[0]['id']}/", {"notes": "Leak"}).json()["depot"] == "North"
    assert api.patch(f"/api/v1/events/{rows[0]['id']}/", {"vehicle": "B"}).json()["depot"] == "South"


def test_stored_events_get_the_depot_that_the_history_shows(db):
    load("vehicles", "parts", "events", "stock")
    load("moved")
    Event.objects.update(depot=None)
    for name, month in (("North", 1), ("South", 4)):
        Vehicle.history.filter(depot=depot(name)).update(history_date=datetime(2023, month, 15, tzinfo=UTC))
    migration = import_module("fleet.migrations.0013_depots_of_events")
    migration.fill_depots(apps, SimpleNamespace(connection=connection))
    assert [event.depot.name for event in Event.objects.order_by("date")] == ["North", "South"]
    assert stock() == [1, 1]
