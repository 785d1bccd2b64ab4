import math

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from fleet.models import Depot, Event, Reading, Vehicle
from fleet.services import save_record, void_record
from reliability.planning.due.listing import DueList
from reliability.planning.due.parts import vehicle_parts
from reliability.planning.models import DueWork
from tests.reliability.planning.support import TODAY, adopt, bus, component, computed, day, event, staff

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def pump():
    made = component()
    adopt("Pump", "--usage", 50_000)
    return made


def due():
    return {row["vehicle"]: row for row in computed("due")}


def weibull_chance(age, further):
    return 1 - math.exp((age / 1e5) ** 2.5 - ((age + further) / 1e5) ** 2.5)


def parts_of(number):
    return vehicle_parts(Vehicle.objects.get(number=number).pk, TODAY)


def test_dates_and_chances_follow_each_vehicles_usage():
    bus("late", 510)
    bus("near", 240, pace=200, read=20)
    bus("far", 100)
    rows = due()
    assert {name: (row["status"], row["due"], row["visit"], row["age"]) for name, row in rows.items()} == {
        "late": ("overdue", str(day(-10)), str(TODAY), 51_000),
        "near": ("soon", str(day(10)), str(day(10)), 48_000),
    }
    assert rows["near"]["chance_30_days"] == pytest.approx(weibull_chance(48_000, 6000))


def test_whichever_limit_comes_first_counts():
    adopt("Pump", "--usage", 50_000, "--days", 400)
    bus("slow", 395, pace=10)
    bus("fast", 98, pace=500)
    assert {name: row["due"] for name, row in due().items()} == {"slow": str(day(5)), "fast": str(day(2))}


def test_warnings_scale_with_the_interval():
    adopt("Pump", "--usage", 2000)
    bus("new", 5)
    bus("old", 19)
    assert {name: row["status"] for name, row in due().items()} == {"new": "later", "old": "soon"}


def test_only_a_recorded_replacement_clears_an_item(admin_client):
    bus("1", 510)
    event("1", 3, "repair")
    due()
    for _ in range(2):
        assert "Overdue" in admin_client.get("/admin/due/").text
    event("1", 2)
    assert due() == {}
    void_record(Event.objects.get(kind="preventive"))
    assert due()["1"]["status"] == "overdue"


def test_close_work_shares_a_visit_unless_that_wastes_a_short_interval():
    bus("1", 495)
    for name, days in (("Belt", 505), ("Hose", 524), ("Filter", 20)):
        component(name, "days", shape=None)
        adopt(name, "--days", days)
    event("1", 8, name="Filter")
    due()
    visits = DueList(Vehicle.objects.all()).visits
    assert [(visit.date, [part.component for part in visit.parts]) for visit in visits] == [
        (day(5), ["Pump", "Belt"]),
        (day(12), ["Filter"]),
        (day(29), ["Hose"]),
    ]
    assert visits[1].position_ids == (Event.objects.get().position_id,)


def test_visits_are_listed_by_depot_then_date_then_vehicle():
    bus("4", 490, depot="South")
    bus("3", 495)
    bus("2", 480)
    bus("1", 495)
    bus("0", 510, depot="South")
    due()
    visits = DueList(Vehicle.objects.all()).visits
    assert [visit.vehicle for visit in visits] == ["1", "3", "2", "0", "4"]
    assert [visit.date for visit in visits[2:4]] == [day(20), TODAY]


def test_any_horizon_finds_its_parts_whichever_table_is_read():
    for days_left in (10, 60, 61, 200):
        bus(f"{days_left:03}", 500 - days_left)
    due()

    def listed(days):
        return [int(visit.vehicle) for visit in DueList(Vehicle.objects.all(), days).visits]

    assert [listed(days) for days in (30, 60, 61, 200)] == [[10], [10, 60], [10, 60, 61], [10, 60, 61, 200]]
    DueWork.objects.update(packed_soon=None)  # as an earlier release left it
    assert listed(60) == [10, 60]


def test_a_part_of_unknown_age_is_always_listed():
    bus("maybe", 1500, watched=100)
    bus("surely", 1500, watched=600)
    rows = due()
    assert [rows["maybe"][key] for key in ("visit", "due", "age", "age_known")] == [
        None,
        str(day(400)),
        10_000,
        False,
    ]
    assert rows["surely"]["status"] == "overdue"


def test_its_chance_of_failing_agrees_with_simulated_histories():
    bus("1", 4100, watched=100)
    renewals = np.cumsum(1e5 * np.random.default_rng(3).weibull(2.5, (200_000, 14)), axis=1)
    following = np.where(renewals > 400_000, renewals, np.inf).min(axis=1)
    expected = (following[following > 410_000] < 413_000).mean()
    assert due()["1"]["chance_30_days"] == pytest.approx(expected, rel=0.05)


def test_a_vehicle_without_readings_borrows_its_pace_or_has_no_date():
    bus("silent", 100, read=None)
    assert [due()["silent"][key] for key in ("status", "age", "chance_30_days")] == ["undated", None, None]
    bus("read", 100)
    event("silent", 40)
    row = due()["silent"]
    assert (row["visit"], row["age"], row["due"], row["age_known"]) == (None, 4000, str(day(460)), True)
    assert "No meter readings" in row["notes"]


def test_a_standing_vehicle_is_listed_without_a_date():
    bus("parked", 100, read=None)
    # A lone 0, long after the entry into service, would be flagged as not recorded.
    for when in (day(-100), TODAY):
        save_record(Reading(vehicle=Vehicle.objects.get(), date=when, odometer=30, unit="km"))
    assert (due()["parked"]["status"], due()["parked"]["chance_30_days"]) == ("undated", 0)


def test_arrivals_and_retirements():
    adopt("Pump", "--usage", 1000)
    bus("leaving", 2, retires=5)
    bus("coming", -12, read=None)
    bus("gone", 900, retires=-1, read=1)
    rows = due()
    assert {name: (row["status"], row["visit"]) for name, row in rows.items()} == {
        "leaving": ("retires", None),
        "coming": ("later", str(day(22))),
    }
    assert rows["leaving"]["chance_30_days"] == pytest.approx(weibull_chance(200, 500))
    assert rows["coming"]["chance_30_days"] == pytest.approx(weibull_chance(0, 1800))


def test_a_vehicles_parts_include_those_without_an_interval(django_assert_num_queries):
    bus("1", 100)
    component("Belt", "days", shape=None)
    component("Hose")
    due()
    vehicle = Vehicle.objects.get()
    with django_assert_num_queries(13):
        belt, hose, pump = vehicle_parts(vehicle.pk, TODAY)
    assert (belt.age, belt.chance, belt.due, belt.status) == (100, None, None, "unplanned")
    assert (hose.chance, hose.due) == (pytest.approx(weibull_chance(10_000, 3000)), None)
    assert (pump.age, pump.due) == (10_000, day(400))
    event("1", 10)
    assert parts_of("1")[2].age == 1000


def test_people_see_only_their_depots():
    bus("ours", 510)
    bus("theirs", 510, depot="South")
    due()
    client = staff("view_duework", depot=Depot.objects.get(name="North"))
    for address in ("/admin/due/", "/admin/due/?download=csv", "/api/v1/due/"):
        text = client.get(address).text
        assert "ours" in text and "theirs" not in text and "South" not in text


def test_filters_and_exports(api, admin_client):
    bus("=1+1", 440)
    bus("2", 100, read=None)
    due()
    assert api.get("/api/v1/due/").json()["count"] == 0
    [visit] = api.get("/api/v1/due/?days=60&depot=north&component=pump").json()["results"]
    assert (visit["date"], visit["parts"][0]["interval"]) == (str(day(60)), 50_000)
    assert api.get("/api/v1/due/unscheduled/").json()["results"][0]["vehicle"] == "2"
    assert api.get("/api/v1/due/?days=-1").status_code == 400
    assert "No meter readings" in admin_client.get("/admin/due/?show=unscheduled").text
    assert admin_client.get("/admin/due/?days=x").context["form"].errors
    assert "North,'=1+1," in admin_client.get("/admin/due/?days=60&download=csv").text
    assert admin_client.get("/admin/due/?download=xlsx").content.startswith(b"PK")


def test_queries_do_not_grow_with_the_list(admin_client):
    counts = []
    for number in range(3):
        bus(str(number), 510, depot=f"Depot {number}")
        component(f"Part {number}")
        adopt(f"Part {number}", "--days", 100)
        due()
        with CaptureQueriesContext(connection) as queries:
            for address in ("/admin/due/", "/api/v1/due/", "/admin/intervals/", "/api/v1/intervals/"):
                assert admin_client.get(address).status_code == 200
        counts.append(len(queries))
    assert counts[1] == counts[2]
