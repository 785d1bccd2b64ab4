"""Intervals for single vehicle models, on a made-up fleet whose vans wear the pump three times as fast."""

import json
import re

import numpy as np
import pytest
from django.core.management import CommandError

from fleet.models import Vehicle, VehicleModel
from reliability.planning.due.parts import vehicle_parts
from reliability.planning.policies import Policy, adopted_policy
from tests.records import import_text, report, run
from tests.reliability.planning.support import (
    EVENTS,
    READINGS,
    TODAY,
    VEHICLES,
    adopt,
    component,
    computed,
    day,
)

pytestmark = pytest.mark.django_db

# With a shape of 3, and a failure at five times the cost, the best interval is half the scale.
SCALES = {"Bus": 90_000, "Van": 30_000}


def vehicles(models, days_old):
    rows = [f"{number},{model},{day(-days_old)},North,," for number, model in enumerate(models)]
    readings = [f"{number},{TODAY},{100 * days_old},km" for number in range(len(models))]
    import_text("\n".join([VEHICLES, *rows]), "\n".join([READINGS, *readings]))


def worn_fleet(scales):
    models, random = [*scales] * 20, np.random.default_rng(1)
    vehicles(models, 3000)
    pump = component(shape=None)
    failures = [
        f"{number},{day(round(age) - 3000)},Pump,failure,,"
        for number, model in enumerate(models)
        for age in np.cumsum(scales[model] / 100 * random.weibull(3, 20))
        if age < 3000
    ]
    import_text("\n".join([EVENTS, *failures]))
    run("set_interval", "Pump", "--preventive-cost", 300, "--failure-cost", 1500)
    return pump


def test_models_that_differ_get_their_own_intervals(api, admin_client):
    pump = worn_fleet(SCALES)
    rows = computed("intervals", "--by", "model")
    (common,) = report("intervals")
    assert {row["model"]: row["interval"] for row in rows} == pytest.approx(
        {"Bus": 45_000, "Van": 15_000}, rel=0.12
    )
    assert rows[0].keys() == common.keys() | {"model", "own"}
    assert sum(row["saving_against_today"] for row in rows) > 1.2 * common["saving_against_today"]
    van = api.get("/api/v1/model-intervals/?model=van").json()["results"]
    assert [row["interval"] for row in van] == [rows[1]["interval"]]
    page = admin_client.get(f"/admin/intervals/{pump.pk}/").text
    assert "differs by model" in page
    assert "or on each model's where" in admin_client.get(f"/admin/lives/{pump.pk}/").text
    buttons = re.findall(r'class="fl-button"\s+href="[^"]*usage=([\d.]+)', page)
    assert list(map(float, buttons)) == pytest.approx([row["interval"] for row in rows], rel=0.01)
    adopt("Pump", "--model", "van", "--recommended")
    (adopted,) = report("adopted")
    assert (adopted["model"], adopted["usage"]) == ("Van", pytest.approx(rows[1]["interval"], rel=0.01))


def test_like_models_share_the_advice_and_the_saving():
    worn_fleet({"Bus": 90_000, "Van": 90_000})
    rows = computed("intervals", "--by", "model")
    (common,) = report("intervals")
    assert [(row["interval"], row["own"]) for row in rows] == [(common["interval"], False)] * 2
    assert [row["saving_against_today"] for row in rows] == pytest.approx(
        [common["saving_against_today"] / 2] * 2
    )


def test_a_model_without_the_part_has_no_row_no_saving_and_no_interval():
    vehicles(["Bus", "Van"], 1000)
    pump = component()
    run("set_interval", "Pump", "--preventive-cost", 300, "--failure-cost", 1500)
    both = computed("intervals")[0]["saving_against_today"]
    pump.positions.get().vehicle_models.set(VehicleModel.objects.filter(name="Bus"))
    assert [row["model"] for row in computed("intervals", "--by", "model")] == ["Bus"]
    assert report("intervals")[0]["saving_against_today"] == pytest.approx(both / 2)
    with pytest.raises(CommandError, match="no position on the model Van"):
        adopt("Pump", "--model", "Van", "--usage", 9000)
    with pytest.raises(CommandError, match="cannot be split by model"):
        report("due", "--by", "model")


def test_the_due_list_the_forecast_and_what_if_follow_a_models_own_interval(api):
    vehicles(["Bus", "Van", "Truck"], 90)
    component(scale=1e9)
    adopt("Pump", "--model", "Van", "--days", 100)
    assert [(row["vehicle"], row["interval_days"], row["due"]) for row in computed("due")] == [
        ("1", 100, str(day(10)))
    ]
    run("adopt_interval", "Pump", "--days", 300, "--effective-from", day(-50))
    assert [row["vehicle"] for row in computed("due")] == ["1"]
    dates = [vehicle_parts(each.pk, TODAY)[0].due for each in Vehicle.objects.order_by("number")]
    assert dates == [day(210), day(10), day(210)]
    # The van's pump is changed after 10, 110, 210 and 310 days, and the other two once each.
    answer = api.get("/api/v1/what-if/?added_vehicles=1&model=Van").json()
    assert api.get("/api/v1/forecast-summaries/").json()["results"][0]["planned"] == pytest.approx(
        6, abs=0.01
    )
    assert (answer["plan"]["expected"], answer["scenario"]["expected"]) == pytest.approx((6, 9), abs=0.01)


def test_a_back_test_follows_the_interval_that_a_model_had_at_its_origin():
    vehicles(["Bus", "Van"], 1000)
    component(scale=1e9)
    run("adopt_interval", "Pump", "--model", "Van", "--days", 2, "--effective-from", "2023-11-30")
    options = "--from", "2023-10", "--to", "2023-11", "--horizon", 1, "--format", "json"
    rows = json.loads(run("backtest", "--component", "Pump", *options))["rows"]
    # The van's pump is overdue, and is then changed on every second day of December.
    assert [row["expected"] for row in rows] == pytest.approx([0, 16], abs=0.6)


def test_a_later_decision_for_all_models_ends_a_models_own_and_says_so(admin_client):
    vehicles(["Bus", "Van"], 90)
    pump, van = component(), VehicleModel.objects.get(name="Van").pk
    adopt("Pump", "--model", "Van", "--days", 100)
    adopt("Pump", "--days", 200)
    assert [adopted_policy(pump, TODAY, model) for model in (van, None)] == [
        Policy(None, 100),
        Policy(None, 200),
    ]
    page = admin_client.get(f"/admin/intervals/{pump.pk}/preview/", {"days": 300, "effective_from": TODAY})
    assert "It ends the own interval of Van." in page.text
    run("adopt_interval", "Pump", "--days", 300, "--effective-from", TODAY)
    assert adopted_policy(pump, TODAY, van) == Policy(None, 300)
