"""Depots, vehicles, seasons, fitting days and batches, on made-up fleets whose truth is known.

A part's life is Weibull with a shape of 3 and a scale of 400 days, unless a test says otherwise. In the long
run a slot then uses 365 / (400 × Γ(4/3)) parts a year.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.forecast_records import FAILURE, selected_life, weibull_life
from forecasting.demand import AddedVehicles, Scenario, forecast_demand
from forecasting.demand.model import learn
from forecasting.demand.months import month_number
from forecasting.demand.outlook import project
from forecasting.demand.season import successor_factors

from .builders import TODAY, history, monthly, vehicle

A_YEAR = 365 / (400 * math.gamma(4 / 3))
YEAR_AHEAD = np.array([[0.0], [365.0]])


def weibull(scale=lambda index, ago: 400):
    return lambda rng, index, ago: scale(index, ago) * rng.weibull(3)


def fleet_of(life=None, count=80, depot=lambda index: 0, seed=0):
    """Vehicles of four to seven years. `life(rng, vehicle, days ago)` draws a new part's life in days."""
    rng, life, vehicles, changes = np.random.default_rng(seed), life or weibull(), [], []
    for index in range(count):
        ago = int(rng.integers(1460, 2555))
        vehicles.append(vehicle(ago, depot=depot(index)))
        changes.append([])
        while (ago := ago - math.ceil(life(rng, index, ago))) >= 0:
            changes[-1].append((ago, FAILURE))
    return history(vehicles, changes)


def forecast_of(fleet, **options):
    return forecast_demand(fleet, weibull_life(fleet), **options)


def differences(fleet):
    return learn(fleet, selected_life(fleet), None).rules.failures.differences


def modelled_year(fleet):
    return project(learn(fleet, weibull_life(fleet), None), YEAR_AHEAD).fleet_mean[0]


def new_supplier(since, scale):
    return weibull(lambda index, ago: scale if ago < since else 400)


@pytest.fixture(scope="module")
def worse_parts():
    return fleet_of(new_supplier(500, 160))


@pytest.mark.parametrize("seed", range(4))
def test_a_clean_fleet_has_no_cause_named(seed):
    apart = differences(fleet_of(depot=lambda index: index % 3, seed=seed))
    assert apart is None or not (apart.notable or apart.changes or apart.season_is_notable)


def test_a_harsh_depot_gets_its_own_demand():
    fleet = fleet_of(weibull(lambda index, ago: 200 if index < 24 else 400), depot=lambda index: index < 24)
    forecast = forecast_of(fleet)
    assert forecast.year.expected_by_depot == pytest.approx([56 * A_YEAR, 2 * 24 * A_YEAR], rel=0.1)
    assert forecast.year.upper - forecast.year.lower < 2 * 1.645 * forecast.year.expected**0.5
    assert "Depots differ" in forecast.explanation


def test_groups_at_one_place_share_its_level():
    fleet = fleet_of(weibull(lambda index, ago: 200 if index % 4 < 2 else 400), depot=lambda index: index % 4)
    apart = differences(replace(fleet, places=[0, 0, 1, 1]))
    assert apart.place[:4].tolist() == [0, 0, 1, 1]
    assert apart.notable == {"place": pytest.approx(0.5, abs=0.06)}


def test_one_bad_vehicle_is_not_read_as_bad_replacement_parts():
    fleet = fleet_of(weibull(lambda index, ago: 100 if index == 0 else 2500), 20, lambda index: 0)
    # A depot of its own shows the vehicle's demand, and one place keeps that from explaining it.
    vehicles = [replace(each, depot=int(index > 0)) for index, each in enumerate(fleet.vehicles)]
    forecast = forecast_of(replace(fleet, vehicles=vehicles, depots=2, places=[0, 0]))
    assert forecast.year.expected_by_depot[0] == pytest.approx(4 * A_YEAR, rel=0.25)
    assert "Some vehicles keep wearing this part out" in forecast.explanation


def test_worse_parts_are_dated_and_future_parts_inherit_their_life(worse_parts):
    (change,) = differences(worse_parts).changes
    assert TODAY - change.day == pytest.approx(500, abs=25)
    assert change.ratio == pytest.approx(0.4, abs=0.05)
    forecast = forecast_of(worse_parts)
    assert forecast.year.expected == pytest.approx(80 * A_YEAR / 0.4, rel=0.08)
    assert "as long as earlier ones" in forecast.explanation


def test_recent_demand_does_not_undo_a_change():
    fleet = fleet_of(new_supplier(450, 800), count=120)
    assert forecast_of(fleet).year.expected == pytest.approx(modelled_year(fleet), rel=0.03)


def test_an_added_vehicle_gets_the_parts_that_are_fitted_now(worse_parts):
    added = Scenario(added_vehicles=[AddedVehicles(100, 0, 0, TODAY)])
    more = forecast_of(worse_parts, scenario=added).year.expected - forecast_of(worse_parts).year.expected
    # The renewal function's asymptote, t / mean + (variance / mean² − 1) / 2.
    spread = math.gamma(5 / 3) / math.gamma(4 / 3) ** 2 - 1
    assert more == pytest.approx(100 * (A_YEAR / 0.4 + (spread - 1) / 2), rel=0.12)


def test_an_overruled_change_is_reported_but_not_applied(worse_parts):
    apart = differences(replace(worse_parts, life_changes={TODAY - 470: False}))
    assert [(change.day, change.answer) for change in apart.changes] == [(TODAY - 470, False)]
    assert not apart.of_new_part.any()


def test_a_confirmed_change_is_applied_however_little_it_shows():
    apart = differences(replace(fleet_of(), life_changes={TODAY - 300: True}))
    assert [(change.day, change.answer) for change in apart.changes] == [(TODAY - 300, True)]
    assert apart.changes[0].ratio == pytest.approx(1, abs=0.2)


def test_early_failures_do_not_make_the_newest_parts_look_worse():
    def bathtub(rng, index, ago):
        return rng.exponential(25) if rng.random() < 0.15 else 400 * rng.weibull(5)

    fleet = fleet_of(bathtub, count=300)
    apart = learn(fleet, weibull_life(fleet), None).rules.failures.differences
    assert apart is None or not apart.changes


def test_a_bad_spell_of_parts_that_has_ended_is_not_carried_on():
    fleet = fleet_of(weibull(lambda index, ago: 160 if 600 < ago < 1000 else 400))
    assert modelled_year(fleet) == pytest.approx(80 * A_YEAR, rel=0.12)


@pytest.mark.parametrize(
    ("column", "words"), [("number", "Part numbers differ"), ("batch", "Batches differ")]
)
@pytest.mark.parametrize(("lately", "life"), [(1, 1.0), (2, 0.5)])
def test_future_parts_are_like_those_fitted_lately(column, words, lately, life):
    """Two makes were fitted in turn, by the day, and only one of them in the last 100 days."""

    def make(ago):
        return np.where(ago < 100, lately, 1 + ago % 2)

    fleet = fleet_of(weibull(lambda index, ago: 400 / make(ago)))
    fleet = replace(fleet, lives=replace(fleet.lives, **{column: make(TODAY - fleet.lives.start_day)}))
    model = learn(fleet, weibull_life(fleet), None)
    far_ahead = project(model, YEAR_AHEAD + 730, shortest_step=7).fleet_mean[0]
    assert far_ahead == pytest.approx(80 * A_YEAR / life, rel=0.12)
    assert words in forecast_of(fleet).explanation


def test_a_season_shifts_the_months_and_the_orders_horizon():
    """Failures come at random: 1 a day in the fleet from December to February, and 0.2 otherwise."""
    winter = np.isin(month_number(TODAY - np.arange(1460)) % 12, (11, 0, 1))
    fails = np.random.default_rng(0).random((20, 1460)) < np.where(winter, 1.0, 0.2) / 20
    fleet = history([vehicle(1460)] * 20, [[(ago, FAILURE) for ago in np.flatnonzero(row)] for row in fails])
    for life in (weibull_life(fleet), None):
        forecast = forecast_demand(fleet, life, horizons=[59])
        assert forecast.expected_within[59][0] == pytest.approx(59, rel=0.15)
        assert monthly(forecast)[3:10].sum() == pytest.approx(0.2 * 214, rel=0.2)
        assert "Failures follow the season" in forecast.explanation


def test_one_bad_month_is_no_season():
    rng = np.random.default_rng(0)
    days = [[*rng.choice(900, 3, replace=False), 1000 + index % 20] for index in range(40)]
    fleet = history([vehicle(1100)] * 40, [[(ago, FAILURE) for ago in row] for row in days])
    apart = learn(fleet, None, None).rules.failures.differences
    assert apart is None or not apart.season_is_notable


def test_the_season_multiplies_the_successors_of_a_part_that_does_not_age():
    """Such a part fails as a Poisson process, whose rate is the hazard whenever the part was fitted."""
    first, multiplier = np.eye(200)[0], np.repeat([3.0, 0.5], 100)
    removed = -np.diff(np.exp(-0.01 * np.arange(201)))
    of_all, of_failures = successor_factors(first, removed, removed, multiplier)
    assert of_all == pytest.approx(multiplier, rel=0.02)
    assert of_failures == pytest.approx(multiplier, rel=0.02)
