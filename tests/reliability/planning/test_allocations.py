import math

import pytest
from django.core.management import CommandError

from fleet.models import Subsystem
from fleet.services import save_record
from reliability.planning.allocations import refresh
from reliability.planning.models import AllocationTarget
from tests.records import run
from tests.reliability.planning.support import (
    LOADER,
    LOADER_WEIGHTS,
    bus,
    component,
    computed,
    event,
    file,
    remarks,
)

pytestmark = pytest.mark.django_db


@pytest.fixture
def fleet():
    """After a run-in of 10,000 km: 120,000 km, with three failures of the engine and one of the door."""
    bus("1", 1000)
    bus("2", 800, watched=300)
    bus("3", 50)
    engine = save_record(Subsystem(name="Engine"))
    for name in ("Pump", "Belt"):
        made = component(name, shape=None)
        made.subsystem = engine
        save_record(made)
    component("Door", shape=None)
    for counted in (
        ("1", 800, "failure"),
        ("1", 700, "repair", "Belt"),
        ("2", 100, "failure"),
        ("2", 90, "failure", "Door"),
    ):
        event(*counted)
    for left_out in (
        ("1", 950, "failure"),
        ("1", 300, "preventive"),
        ("2", 400, "failure"),
        ("3", 10, "failure"),
    ):
        event(*left_out)
    run("set_allocation", "Bus", "--target-mtbf", 60_000, "--run-in", 10_000)


def column(name):
    return {row["subsystem"]: row[name] for row in computed("allocations")}


def test_the_loader_study_from_entered_mtbfs(tmp_path, api, admin_client):
    bus("1", 10)
    component()
    options = "--target-mtbf", 550, "--unit", "h", "--no-from-records", "--subsystems", file(tmp_path, LOADER)
    run("set_allocation", "bus", *options)
    assert column("weight") == pytest.approx(LOADER_WEIGHTS, abs=5e-6)
    [stored] = api.get("/api/v1/allocations/?vehicle_model=bus").json()["results"]
    assert (round(stored["mission_time"], 3), round(stored["achieved_mtbf"], 2)) == (57.948, 90.71)
    assert api.get(f"/api/v1/allocations/{stored['id']}/").json() == stored
    assert (
        "Improve <strong>Hydraulics</strong> first"
        in admin_client.get(f"/admin/allocations/{stored['id']}/").text
    )


def test_rates_come_from_the_records_after_run_in(fleet):
    assert column("achieved_mtbf") == pytest.approx({"Engine": 40_000, "Door": 120_000})
    assert column("mtbf") == pytest.approx({"Engine": 80_000, "Door": 240_000})
    assert math.prod(column("reliability").values()) == pytest.approx(0.9)
    assert "belong to no subsystem, so each counts as one: Door" in remarks("allocations")


def test_a_new_failure_changes_it_and_a_new_target_does_not_count_again(fleet, monkeypatch):
    computed("allocations")
    event("1", 20, "failure", "Door")
    assert column("achieved_mtbf")["Door"] == pytest.approx(60_000)
    monkeypatch.setattr(refresh, "take_snapshot", None)
    run("set_allocation", "Bus", "--target-mtbf", 120_000)
    assert column("mtbf")["Door"] == pytest.approx(300_000)


def test_a_subsystem_that_never_failed_is_stated(fleet):
    component("Seat", shape=None)
    assert column("achieved_mtbf")["Seat"] == pytest.approx(120_000)
    assert "No failure is recorded for: Seat" in remarks("allocations")


def test_without_usage_it_says_what_to_enter(fleet, admin_client):
    run("set_allocation", "Bus", "--unit", "h")
    assert computed("allocations") == []
    assert "enter the MTBF of: Door, Engine" in remarks("allocations")
    assert "Needs input" in admin_client.get("/admin/allocations/").text


def test_a_fixed_subsystem_keeps_its_rate_or_makes_the_target_infeasible(fleet, api, admin_client):
    target = AllocationTarget.objects.get()
    made = api.post(
        "/api/v1/allocation-subsystems/", {"target": target.pk, "subsystem": "engine", "fixed": True}
    )
    computed("allocations")
    stored = api.get(f"/api/v1/allocations/{target.pk}/").json()
    assert (stored["best_mtbf"], stored["subsystems"]) == (pytest.approx(40_000), [])
    assert "infeasible" in admin_client.get(target.get_absolute_url()).text
    api.patch(f"/api/v1/allocation-subsystems/{made.json()['id']}/", {"mtbf": 100_000})
    assert column("mtbf") == pytest.approx({"Engine": 100_000, "Door": 150_000})


def test_the_other_methods_use_the_stored_inputs(fleet, tmp_path, admin_client):
    path = file(tmp_path, "subsystem,mtbf,environment,cost\nEngine,,5,100\nDoor,40000,,100")
    run("set_allocation", "Bus", "--method", "weighted", "--alpha", 1, "--subsystems", path)
    weights = column("weight")
    assert weights["Engine"] / weights["Door"] == pytest.approx(2 ** (-1 / 3))
    run("set_allocation", "Bus", "--method", "least_cost")
    assert column("added")["Engine"]["cost"] == pytest.approx(100 * math.log2(3), rel=1e-4)
    assert "Added in all" in admin_client.get(AllocationTarget.objects.get().get_absolute_url()).text
    run("set_allocation", "Bus", "--cost-limit", 200)
    assert computed("allocations") == []
    assert "the cost limit of 200 is used up" in remarks("allocations")


def test_the_form_stores_a_target_with_its_subsystems(fleet, admin_client):
    target = AllocationTarget.objects.get()
    address = f"/admin/reliability/allocationtarget/{target.pk}/change/"
    assert "Ease of repair matters strongly more" in admin_client.get(address).text
    form = {name: value for name in target.EDITABLE if (value := getattr(target, name)) is not None}
    form |= {"vehicle_model": target.vehicle_model_id, "inputs-TOTAL_FORMS": 1, "inputs-INITIAL_FORMS": 0}
    row = {
        "subsystem": Subsystem.objects.get().pk,
        "mtbf": 70_000,
        "environment": 3,
        "repair": 3,
        "improvement": 3,
    }
    answer = admin_client.post(address, form | {f"inputs-0-{name}": value for name, value in row.items()})
    assert answer.url == target.get_absolute_url()
    assert column("achieved_mtbf")["Engine"] == 70_000


def test_bad_targets_are_refused(fleet, tmp_path):
    with pytest.raises(CommandError, match="--reliability: A reliability lies strictly between 0 and 1"):
        run("set_allocation", "Bus", "--reliability", 90)
    with pytest.raises(CommandError, match="no subsystem “Motor”"):
        run(
            "set_allocation",
            "Bus",
            "--target-mtbf",
            5,
            "--subsystems",
            file(tmp_path, "subsystem,fixed\nMotor,yes"),
        )
    assert AllocationTarget.objects.get().target_mtbf == 60_000
