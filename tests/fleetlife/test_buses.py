"""The whole loop on the real bus records. The expected fit is R's, confirmed by surpyval."""

import csv

import pytest

from fleet.models import Event, Reading, Vehicle
from tests.records import import_files, import_text, lives, report, run
from tests.shared_data import shared_path

pytestmark = pytest.mark.django_db


def import_buses(events="events.csv"):
    return import_files(*(shared_path(f"buses/{name}") for name in ("vehicles.csv", "readings.csv", events)))


def assert_lives_are_the_published_ones():
    with shared_path("lives/rust_engines.csv").open() as file:
        expected = [
            (float(row["time"]), int(row["failed"]), float(row["entry"])) for row in csv.DictReader(file)
        ]
    assert len(expected) == 290
    assert sorted(life[1:] for life in lives("1985-07-31")) == sorted(expected)


def test_from_records_to_a_published_order(api, admin_client):
    import_buses()
    assert "15,964 already there" in import_buses()
    assert (Vehicle.objects.count(), Reading.objects.count(), Event.objects.count()) == (166, 15964, 124)
    assert not Reading.objects.exclude(flag="").exists()
    assert_lives_are_the_published_ones()
    assert report("findings") == []

    [weibull] = [fit for fit in report("fits") if fit["group"] is None and fit["family"] == "weibull"]
    assert weibull["params"] == pytest.approx({"shape": 3.79389, "scale": 263260}, rel=1e-5)

    forecast = report("forecast")
    assert [forecast[0]["month"], forecast[-1]["month"], len(forecast)] == ["1985-08", "1986-07", 12]
    assert all(row["lower"] <= row["expected"] <= row["upper"] for row in forecast)

    import_text(
        "component,part_number,lead_time_days,pack_size\nengine,ENG-8V71,60,2",
        "part_number,date,on_hand\nENG-8V71,1985-07-31,1",
    )
    run("publish_order")
    published = report("orders")
    assert "Nothing changed" in run("publish_order")
    assert [row for row in report("orders") if row["status"] == "published"] == [
        row for row in published if row["status"] == "published"
    ]

    [line] = [row for row in published if row["status"] == "published"]
    assert (line["month"], line["on_hand"], line["on_order"]) == ("1985-07", 1, 0)
    assert line["order_up_to"] > sum(row["expected"] for row in forecast[:3])
    assert line["quantity"] == -(-(line["order_up_to"] - 1) // 2) * 2

    [order] = api.get("/api/v1/orders/?status=published").json()["results"]
    assert [(each["part_number"], each["quantity"]) for each in order["lines"]] == [
        ("ENG-8V71", line["quantity"])
    ]
    page = admin_client.get(f"/admin/orders/{order['id']}/").text
    assert "ENG-8V71" in page
    assert f">{line['quantity']}<" in page


def test_dates_that_disagree_with_the_readings_are_flagged_and_change_no_life():
    import_buses("events_as_recorded.csv")
    assert_lives_are_the_published_ones()
    assert list(Event.objects.exclude(flag="").values_list("flag", flat=True)) == ["date_mismatch"] * 75
