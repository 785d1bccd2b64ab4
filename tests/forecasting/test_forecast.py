import json
import math
from datetime import date

import pytest
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from fleet.models import Component, VehicleModel
from fleet.services import save_record
from reliability.planning.models import AdoptedInterval
from tests.forecasting.stores import (
    TODAY,
    add_component,
    recompute,
)
from tests.records import import_text, report, run

YEAR = 15 * 365 / 100  # April 2024 to March 2025


@pytest.fixture
def known_demand(db):
    """These tests run the real forecast."""


def summary(api):
    return api.get("/api/v1/forecast-summaries/?component=filter").json()["results"][0]


def adopt(day, **limits):
    save_record(AdoptedInterval(component=Component.objects.get(), effective_from=day, unit="days", **limits))
    recompute()


def what_if(api, **question):
    return api.get("/api/v1/what-if/", question).json()


def test_the_report_has_the_rest_of_the_month_and_twelve_whole_ones(stores):
    rest, *whole = report("forecast")
    assert (rest["month"], rest["expected"]) == ("2024-03", pytest.approx(15 * 21 / 100, rel=0.01))
    assert (len(whole), sum(row["expected"] for row in whole)) == (12, pytest.approx(YEAR, rel=0.01))


def test_an_adopted_interval_adds_planned_demand_from_its_day(stores, api):
    adopt(date(2024, 3, 11), days=50)
    assert summary(api)["planned"] == 0
    adopt(TODAY, days=50)
    # Ageless parts fail as often as before; in the long run S(50) / (100 F(50)) a day are changed.
    survives = math.exp(-0.5)
    assert summary(api)["failures"] == pytest.approx(YEAR, rel=0.02)
    whole_months = sum(row["planned"] for row in report("forecast") if not row["partial"])
    assert whole_months == pytest.approx(YEAR * survives / (1 - survives), rel=0.05)
    assert summary(api)["planned"] > whole_months + 5  # by the parts that are overdue
    assert "past the adopted interval" in summary(api)["warnings"][0]


def test_totals_agree_and_say_what_they_leave_out(stores, api):
    add_component("Belt", 200)
    add_component("Unknown", None)
    recompute()
    totals = api.get("/api/v1/forecast-totals/").json()
    assert (totals["expected"], totals["spend"]) == pytest.approx((1.5 * YEAR, 12.5 * YEAR), rel=0.01)
    for grouping in ("by_component", "by_part_number", "by_depot", "by_month"):
        for figure in ("expected", "spend"):
            assert sum(row[figure] or 0 for row in totals[grouping]) == pytest.approx(totals[figure])
    assert totals["by_depot"][0]["expected"] == pytest.approx(YEAR, rel=0.01)
    assert (totals["unpriced"], totals["not_forecast"]) == (["Belt"], ["Unknown"])


def test_stale_readings_are_flagged_by_vehicle(db, api, admin_client):
    import_text(
        "vehicle,model,in_service\nRead,Bus,2023-01-01\nUnread,Bus,2023-01-01",
        "vehicle,date,odometer,unit\nRead,2024-03-01,40000,km\nUnread,2023-06-01,15000,km",
        "vehicle,date,component,event\nRead,2023-08-01,Pump,failure",
    )
    recompute()
    pump = Component.objects.get().pk
    stale = api.get(f"/api/v1/forecast-summaries/{pump}/stale-vehicles/").json()["results"]
    assert stale == [{"vehicle": "Unread", "last_reading": "2023-06-01"}]
    assert "<th>Unread</th>" in admin_client.get(f"/admin/forecast/{pump}/").text


def test_what_if_answers_alike_everywhere_and_writes_nothing(stores, api, admin_client):
    with CaptureQueriesContext(connection) as queries:
        answer = what_if(api, added_vehicles=5, model="bus")
        printed = json.loads(run("what_if", "--added-vehicles", 5, "--model", "Bus", "--format", "json"))
        page = admin_client.get("/admin/forecast/what-if/?usage_percent=100&added_vehicles=5&model=Bus")
    assert all(query["sql"].startswith("SELECT") for query in queries)
    assert answer["plan"]["expected"] == summary(api)["expected"]
    assert answer["scenario"] == pytest.approx({"expected": YEAR * 4 / 3, "spend": YEAR * 50 / 3}, rel=0.01)
    assert printed == answer
    assert "would take 73 pieces, against 55" in page.text


def test_what_if_tries_another_interval(stores, api):
    (tried,) = what_if(api, component="Filter", interval_days=50)["rows"]
    adopt(TODAY, days=50)
    assert tried["scenario"]["planned"] == pytest.approx(summary(api)["planned"])
    assert what_if(api, component="Filter", run_to_failure=True)["rows"][0]["scenario"]["planned"] == 0


def test_what_if_scales_usage_but_not_the_calendar(stores, api):
    import_text("vehicle,date,odometer,unit\nN0,2024-03-01,40000,km")
    add_component("Pump", 20_000, unit="km")
    recompute()
    rows = what_if(api, usage_percent=150)["rows"]
    assert [row["scenario"]["expected"] / row["plan"]["expected"] for row in rows] == pytest.approx(
        [1, 1.5], rel=0.02
    )


def test_added_vehicles_need_only_the_components_of_their_model(stores, api):
    Component.objects.get().positions.get().vehicle_models.set(VehicleModel.objects.all())
    save_record(VehicleModel(name="Van"))
    answer = what_if(api, added_vehicles=50, model="Van")
    assert answer["scenario"] == answer["plan"]


@pytest.mark.parametrize(
    ("question", "field"),
    [
        ({"usage_percent": -1}, "usage_percent"),
        ({"usage_percent": "nan"}, "usage_percent"),
        ({"usage_percent": 100, "added_vehicles": 3}, "model"),
        ({"usage_percent": 100, "interval": 50}, "component"),
        ({"usage_percent": 100, "component": "Nothing"}, "component"),
    ],
)
def test_a_wrong_what_if_names_its_field(stores, api, admin_client, question, field):
    assert list(what_if(api, **question)) == [field]
    assert list(admin_client.get("/admin/forecast/what-if/", question).context["form"].errors) == [field]
    with pytest.raises(CommandError, match=f"--{field.replace('_', '-')}: "):
        run("what_if", *(f"--{name.replace('_', '-')}={value}" for name, value in question.items()))
