import pytest
from django.core.management import CommandError

from fleet.services import save_record
from reliability.planning.policies import Policy, adopted_policy
from tests.records import report, run
from tests.reliability.planning.support import (
    TODAY,
    adopt,
    bus,
    component,
    computed,
    day,
    give_life,
    remarks,
    staff,
)

pytestmark = pytest.mark.django_db


@pytest.fixture
def pump():
    bus("1", 1000)
    made = component()
    run("set_interval", "Pump", "--preventive-cost", 100, "--failure-cost", 500)
    computed("intervals")
    return made


def notice():
    return computed("intervals")[0]["moved"]


def test_a_recommendation_is_not_a_policy(pump):
    assert adopted_policy(pump, TODAY) is None
    assert report("due") == []


def test_each_decision_holds_until_the_next(pump):
    run("adopt_interval", "Pump", "--recommended", "--days", 700, "--effective-from", day(-10))
    run("adopt_interval", "Pump", "--run-to-failure", "--effective-from", day(5))
    assert [adopted_policy(pump, day(offset)) for offset in (-11, -10, 4, 5)] == [
        None,
        Policy(49_300, 700),
        Policy(49_300, 700),
        Policy(None, None),
    ]
    assert [row["run_to_failure"] for row in report("adopted")] == [True, False]


def test_the_api_records_who_decided_and_a_repeat_once(pump, api):
    for _ in range(2):
        answer = api.post("/api/v1/adopted-intervals/", {"component": "pump", "usage": 50_000})
    assert (answer.json()["adopted_by"], round(answer.json()["recommended"])) == ("admin", 49_305)
    assert len(report("adopted")) == 1


@pytest.mark.parametrize("values", [{}, {"usage": -1}, {"days": 0}])
def test_an_unclear_decision_is_refused(pump, api, admin_client, values):
    assert api.post("/api/v1/adopted-intervals/", {"component": "Pump", **values}).status_code == 400
    form = {"action": "adopt", "effective_from": TODAY, **values}
    assert admin_client.post(f"/admin/intervals/{pump.pk}/", form).context["adopt_form"].errors
    assert report("adopted") == []


def test_the_run_to_failure_button_sets_aside_the_suggested_age(pump, api, admin_client):
    values = {"usage": 49_300, "run_to_failure": True, "effective_from": TODAY}
    assert api.post("/api/v1/adopted-intervals/", {"component": "Pump", **values}).status_code == 400
    admin_client.post(f"/admin/intervals/{pump.pk}/", {"action": "adopt", **values})
    assert adopted_policy(pump, TODAY) == Policy(None, None)


def test_a_reader_cannot_adopt(pump):
    reader, address = staff("view_recommendation"), f"/admin/intervals/{pump.pk}/"
    assert "Preview and adopt" not in reader.get(address).text
    assert reader.post(address, {"action": "adopt", "usage": 5, "effective_from": TODAY}).status_code == 403


def test_nothing_recommended_cannot_be_adopted(pump):
    component("Belt", shape=None)
    with pytest.raises(CommandError, match="Belt has no recommendation"):
        adopt("Belt", "--recommended")


def test_only_a_material_move_is_reported_and_adopting_again_clears_it(pump, admin_client):
    adopt("Pump", "--recommended")
    give_life(pump, 2.5, 105_000)
    assert notice() == ""
    give_life(pump, 2.5, 50_000)
    assert "It was: 49,300 km. It is now: 24,700 km." in notice()
    assert "has moved" in remarks("intervals")
    assert "has moved" in admin_client.get("/admin/due/").text
    adopt("Pump", "--usage", 49_300)
    assert notice() == ""


def test_a_move_to_run_to_failure_is_reported(pump):
    adopt("Pump", "--recommended")
    give_life(pump, 0.9, 100_000)
    assert "It is now: run to failure" in notice()


def test_a_move_towards_the_adopted_interval_is_not(pump):
    adopt("Pump", "--usage", 25_000)
    assert notice() == ""
    give_life(pump, 2.5, 50_000)
    assert notice() == ""


def test_a_change_of_unit_converts_the_interval_or_asks_for_a_new_one(pump, admin_client):
    adopt("Pump", "--usage", 16_093.44)
    pump.unit = "mi"
    assert adopted_policy(save_record(pump), TODAY).usage == pytest.approx(10_000)
    pump.unit = "h"
    assert adopted_policy(save_record(pump), TODAY).usage is None
    computed("intervals")
    assert "now ages by h. Adopt it again" in admin_client.get("/admin/due/").text
