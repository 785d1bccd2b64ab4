"""The life is Weibull (2.5, 100,000 km), so at costs of 1 to 5 the reference optimum is 49,305 km."""

import math
from datetime import date

import numpy as np
import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError

from reliability.planning.policies import adopt_interval
from tests.records import run
from tests.reliability.planning.support import adopt, bus, component, computed, event, remarks

pytestmark = pytest.mark.django_db
KM_A_YEAR = 36_525


@pytest.fixture
def pump():
    bus("1", 1000)
    return component()


def by_criterion():
    return {row["criterion"]: row for row in computed("intervals")}


def set_costs(name="Pump"):
    run("set_interval", name, "--preventive-cost", 100, "--failure-cost", 500)


def test_costs_default_to_the_recorded_means_without_zeros(pump):
    for days_ago, kind, cost in ((900, "preventive", 80), (800, "preventive", 120), (700, "preventive", 0)):
        event("1", days_ago, kind, cost=cost)
    event("1", 600, "failure", cost=500)
    event("1", 500, "repair", cost=9)
    row = by_criterion()["cost"]
    assert row["inputs"] == {"preventive_cost": 100, "failure_cost": 500}
    assert row["interval"] == pytest.approx(49_305, abs=1)
    assert row["near_lower"] < row["interval"] < row["near_upper"]


def test_an_override_wins_until_it_is_cleared(pump):
    event("1", 900, cost=100)
    event("1", 600, "failure", cost=500)
    run("set_interval", "pump", "--failure-cost", 90)
    row = by_criterion()["cost"]
    assert row["interval"] is None and "no less than" in row["reason"]
    run("set_interval", "pump", "--failure-cost", "none")
    assert by_criterion()["cost"]["interval"] == pytest.approx(49_305, abs=1)


def test_a_criterion_without_its_inputs_has_no_row_and_says_why(pump):
    component("Belt", shape=None)
    event("1", 900, cost=0)
    assert computed("intervals") == []
    said = remarks("intervals")
    assert "No row for Pump: The records give only zero for the cost of a planned replacement" in said
    assert said.count("No row for Belt: There is no fitted life yet.") == 1


@pytest.mark.parametrize(
    ("unit", "meter", "pace", "lost", "idle"),
    [("km", "km", 120, 30, 0), ("days", "km", 120, 0.25, 0), ("h", "h", 8, 6, 2)],
)
def test_downtime_is_restated_in_the_unit_of_the_life(unit, meter, pace, lost, idle):
    bus("1", 1000, pace=pace, unit=meter)
    component(unit=unit, scale=1000)
    event("1", 900, hours=6)
    event("1", 600, "failure", hours=30)
    rows = by_criterion()
    expected = {"preventive_time": lost, "corrective_time": 5 * lost, "idle_ratio": idle}
    assert rows["availability"]["inputs"] == pytest.approx(expected)
    assert rows["availability"]["interval"] == pytest.approx(493.05, abs=0.01)
    assert rows["readiness"]["inputs"]["corrective_factor"] == 5


def test_a_safety_part_keeps_its_reliability(pump, admin_client):
    set_costs()
    run("set_interval", "Pump", "--required-reliability", 0.99)
    assert by_criterion()["reliability"]["interval"] == pytest.approx(1e5 * (-math.log(0.99)) ** 0.4)
    adopt("Pump", "--usage", 16_000)
    assert admin_client.get(f"/admin/intervals/{pump.pk}/").text.count("misses the required reliability") == 2


def test_an_interval_beyond_every_recorded_age_says_so():
    bus("1", 300)
    component()
    set_costs()
    assert "No part in the records is older than 30,000 km" in by_criterion()["cost"]["reason"]


def test_the_yearly_saving_is_the_fleets_usage_times_the_reference_rates(pump):
    bus("2", 500, pace=300)
    bus("gone", 900, retires=-10, read=10)
    set_costs()
    row = by_criterion()["cost"]
    saving = 4 * KM_A_YEAR * (0.00563530 - 0.00346204)
    assert row["saving_against_run_to_failure"] == pytest.approx(saving, rel=1e-5)
    assert row["saving_against_today"] == pytest.approx(saving, rel=1e-5)


def simulated_yearly_cost(interval, km_a_year):
    lives = 1e5 * np.random.default_rng(1).weibull(2.5, 400_000)
    return km_a_year * np.where(lives < interval, 500, 100).sum() / np.minimum(lives, interval).sum()


def test_todays_policy_is_the_adopted_one_on_each_vehicles_own_clock(pump):
    bus("2", 500, pace=300)
    set_costs()
    adopt("Pump", "--usage", 70_000, "--days", 300)
    expected = simulated_yearly_cost(30_000, KM_A_YEAR) + simulated_yearly_cost(70_000, 3 * KM_A_YEAR)
    assert by_criterion()["cost"]["yearly"]["today"]["cost"] == pytest.approx(expected, rel=0.01)


def test_without_one_it_is_the_workshops_habit(pump):
    for days_ago in (750, 500, 250):
        event("1", days_ago)
    event("1", 100, "failure")
    set_costs()
    today = by_criterion()["cost"]["yearly"]["today"]
    assert today["cost"] == pytest.approx(simulated_yearly_cost(25_000, KM_A_YEAR), rel=0.01)


def test_uncertainty_comes_from_the_fit(api, admin_client):
    bus("1", 9000)
    fitted = component(shape=None)
    for days_ago in 9000 - np.cumsum(np.round(400 * np.random.default_rng(2).weibull(3, 20))):
        event("1", int(days_ago), "failure")
    set_costs()
    [row] = computed("uncertainty")
    assert row["lower"] < row["interval"] < row["upper"]
    evidence = api.get("/api/v1/intervals/evidence/?component=pump").json()
    assert evidence["uncertainty"]["lower"] == row["lower"]
    assert evidence["intervals"][np.argmin(evidence["values"])] == row["interval"]
    assert "(90% range)" in admin_client.get(f"/admin/intervals/{fitted.pk}/").text


def test_bad_settings_are_refused_everywhere(pump, api, admin_client):
    with pytest.raises(CommandError, match="--failure-cost: Enter a number above 0"):
        run("set_interval", "Pump", "--failure-cost", -5)
    with pytest.raises(CommandError, match="--required-reliability: Say which"):
        run("set_interval", "Pump", "--criterion", "reliability")
    answer = api.post("/api/v1/interval-settings/", {"component": "Pump", "required_reliability": 1})
    assert "strictly between 0 and 1" in answer.json()["required_reliability"][0]
    form = {"action": "settings", "criterion": "cost", "preventive_cost": -1, "failure_cost": 500}
    assert "Enter a number above 0" in admin_client.post(f"/admin/intervals/{pump.pk}/", form).text
    assert (
        admin_client.post(f"/admin/intervals/{pump.pk}/", form | {"preventive_cost": 100}).status_code == 302
    )
    assert by_criterion()["cost"]["interval"] == pytest.approx(49_305, abs=1)


def test_no_saving_is_claimed_for_an_interval_that_no_vehicle_has_reached():
    bus("1", 100)
    component()
    set_costs()
    row = by_criterion()["cost"]
    assert (row["interval"], row["saving_against_today"]) == (pytest.approx(49_305, abs=1), None)


def test_few_failures_do_not_prove_that_a_part_does_not_wear():
    fan = component("Fan", shape=None)
    for number, failed_at in enumerate([10_600, 11_300, 14_200, 24_800, None, None, None, None]):
        bus(str(number), 270)
        if failed_at:
            event(str(number), 270 - failed_at // 100, "failure", name=fan.name)
    set_costs("Fan")
    row = by_criterion()["cost"]
    assert (row["interval"], "too few to rule wear out" in row["reason"]) == (None, True)


def test_a_contradicted_life_claims_no_saving():
    for number in range(20):
        bus(str(number), 3000)
    component()
    set_costs()
    row = by_criterion()["cost"]
    assert (row["saving_against_today"], "records contradict the entered life" in row["reason"]) == (
        None,
        True,
    )


def test_a_likely_slip_in_an_adoption_is_pointed_out_or_refused(pump):
    set_costs()
    computed("intervals")
    adopt("Pump", "--usage", 50)
    assert "under a tenth" in by_criterion()["cost"]["moved"]
    with pytest.raises(ValidationError, match="Check its year"):
        adopt_interval(pump, usage=50_000, effective_from=date(2162, 1, 1))
