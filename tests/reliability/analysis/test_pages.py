import csv
import json

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from fleet.models import Component, Depot, DepotLimit, Vehicle
from fleet.services import save_record
from tests.records import report, run
from tests.reliability.analysis.fleets import (
    PUMP_WEIBULL,
    load_lives,
    page_text,
    pin,
    pump_lives,
    recompute,
    staff,
)


@pytest.fixture
def pump(db):
    component = load_lives(pump_lives())
    recompute()
    return component


def downloaded(client, component, name):
    return client.get(reverse(f"reliability:component-{name}-file", args=[component.pk, "csv"]))


def test_the_page_gives_the_finding_first_and_then_the_evidence(pump, admin_client):
    text = page_text(admin_client, pump)
    parts = ["probably wear out", "347 h", "Probability plot", "Hazard", "Near tie", "33.3962", "History of"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_life_is_also_shown_in_calendar_time(pump, admin_client):
    daily = sum(hours for hours, _ in pump_lives()) / (92 * 366)
    assert (
        f"{347.35 / daily / 365.25 * 12:.0f} months"
        in admin_client.get(reverse("reliability:components")).text
    )


@pytest.mark.parametrize("settings", [{"method": "rrx"}, {"method": "weibayes", "assumed_shape": 2}])
def test_the_page_names_a_pinned_method(pump, admin_client, settings):
    pin(pump, **settings)
    recompute()
    assert {"rrx": "Distance D", "weibayes": "assumed shape of 2"}[settings["method"]] in page_text(
        admin_client, pump
    )


def test_a_component_without_records_says_what_to_do(db, admin_client):
    component = save_record(Component(name="<Horn>"))
    assert "not been analysed yet" in page_text(admin_client, component)
    recompute()
    text = page_text(admin_client, component)
    assert "Too little data" in text
    assert "Enter a handbook life" in text
    assert "<Horn>" not in text


def test_late_entries_get_a_survival_table_with_the_reason(small_fleet, admin_client):
    recompute("2023-12-31")
    assert "cannot be ranked" in page_text(admin_client, Component.objects.get())


def test_the_bootstrap_test_gives_one_answer_on_page_api_and_command(pump, admin_client, api):
    assert "bootstrap p" not in page_text(admin_client, pump)
    answer = api.post(f"/api/v1/life-analyses/{pump.pk}/goodness/").json()
    assert answer["p_value"] > 0.05
    assert answer["message"] in admin_client.post(reverse("reliability:component", args=[pump.pk])).text
    assert report("goodness")[0]["p_value"] == answer["p_value"]


def test_the_downloaded_lives_give_the_same_fit_in_the_calculator(pump, admin_client, tmp_path):
    path = tmp_path / "lives.csv"
    path.write_bytes(downloaded(admin_client, pump, "lives").content)
    (weibull,) = json.loads(run("fit", path, "--family", "weibull", "--format", "json"))["fits"]
    assert weibull["params"] == pytest.approx(PUMP_WEIBULL, rel=1e-5)


def test_the_rank_table_downloads_whole(pump, admin_client):
    ranks = [
        float(row["rank"])
        for row in csv.DictReader(downloaded(admin_client, pump, "ranks").text.splitlines())
    ]
    assert ranks[::10] + ranks[16:] == pytest.approx([1.0109, 16.0118, 33.3962], abs=1e-4)


def test_a_depots_user_sees_only_its_vehicles(pump, client):
    user, depot = staff("view_storedfit"), save_record(Depot(name="North"))
    DepotLimit.objects.create(user=user, depot=depot)
    Vehicle.objects.filter(number="V050").update(depot=depot)
    client.force_login(user)
    rows = client.get(f"/api/v1/life-analyses/{pump.pk}/lives/").json()["results"]
    assert [row["vehicle"] for row in rows] == ["V050"]
    pages = [page_text(client, pump, name) for name in ("component", "component-lives")]
    for text in (*pages, downloaded(client, pump, "lives").text):
        assert [number for number in range(92) if f"V{number:03}" in text] == [50]


def test_everything_needs_a_permission(pump, client):
    client.force_login(staff())
    pages = ["", f"{pump.pk}/", f"{pump.pk}/records/", f"{pump.pk}/records.csv", f"{pump.pk}/ranks.csv"]
    routes = ["fits", "fit-history", "fit-settings", "entered-lives", "life-analyses"]
    addresses = [f"/admin/lives/{page}" for page in pages] + [f"/api/v1/{route}/" for route in routes]
    assert {client.get(address).status_code for address in addresses} == {403}
    assert client.post(f"/api/v1/life-analyses/{pump.pk}/goodness/").status_code == 403


def test_the_api_filters_fits_and_pages_lives(pump, api):
    fits = api.get("/api/v1/fits/?component=pump&whole_fleet=true&selected=true").json()["results"]
    assert [(row["component"], row["group"], row["family"]) for row in fits] == [("Pump", None, "weibull")]
    lives = api.get(f"/api/v1/life-analyses/{pump.pk}/lives/?page_size=50&page=2").json()
    assert (lives["count"], len(lives["results"])) == (92, 42)


def test_more_records_take_no_more_queries(pump, admin_client):
    def queries():
        recompute()
        with CaptureQueriesContext(connection) as made:
            for address in ("", f"{pump.pk}/", f"{pump.pk}/records/"):
                admin_client.get(f"/admin/lives/{address}")
            for route in ("fits", "life-analyses", "fit-history"):
                admin_client.get(f"/api/v1/{route}/")
        return len(made)

    queries()
    before = queries()
    save_record(Component(name="Horn"))
    load_lives([(900, True)] * 5, first=100)
    assert queries() == before
