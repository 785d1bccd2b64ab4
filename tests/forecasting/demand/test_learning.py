"""What the forecast learns from made-up fleets whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.forecast_fleets import Design, simulate
from benchmarks.forecast_records import FAILURE, PREVENTIVE, selected_life, weibull_life
from forecasting.demand import Policy, forecast_demand
from forecasting.demand.counts import clustering
from forecasting.demand.model import learn

from .builders import given, history, monthly, vehicle

STEADY = Design(((0, 120),), 3.0, (1.0,), years=5)


def known(design, seed=0):
    records = simulate(design, seed)
    return records.history_at(records.end)


def learnt(design):
    fleet = known(design)
    return learn(fleet, weibull_life(fleet), None)


def test_models_and_later_lives_get_their_own_level():
    level = learnt(replace(STEADY, scales=(1.0, 1.5), later_scale=0.7)).rules.failures.level.reshape(2, 2)
    assert np.mean(level[0] - level[1]) == pytest.approx(3 * np.log(1.5), abs=0.25)
    assert np.mean(level[:, 1] - level[:, 0]) == pytest.approx(-3 * np.log(0.7), abs=0.3)


def test_models_that_do_not_differ_are_shrunk_together():
    # Left apart, twelve models with 40 failures each would scatter by 1 / √40.
    level = learnt(replace(STEADY, scales=(1.0,) * 12, years=4)).rules.failures.level[1::2]
    assert level.std() < 0.4 / np.sqrt(40)


def test_a_drifting_life_shows_as_a_trend():
    assert learnt(replace(STEADY, drift=-0.1)).rules.failures.trend == pytest.approx(3 * 0.1, abs=0.1)


def test_a_season_is_followed_only_where_there_is_one():
    fleet = known(replace(STEADY, waves=((0, 30),), season=0.5))
    months = monthly(forecast_demand(fleet, given("exponential", mean=1e4)))[1:]
    assert months[11] / months[5] == pytest.approx(1.48 / 0.52, rel=0.15)
    assert not learnt(replace(STEADY, waves=((0, 30),))).usage.clock.seasonal


def test_usage_that_falls_year_by_year_is_expected_to_go_on_falling():
    steady = vehicle(2200)
    years = (steady.days - steady.in_service) / 365
    fading = replace(steady, usage=365_000 * (1 - np.exp(-0.1 * years)))
    coming_year = 365_000 * np.exp(-0.1 * years[-1]) * (1 - np.exp(-0.1))
    forecast = forecast_demand(history([fading] * 3), given("exponential", mean=1000))
    assert forecast.year.expected == pytest.approx(3 * coming_year / 1000, rel=0.04)


@pytest.mark.parametrize(
    ("habit", "wording"),
    [
        ({"habit_usage": 0.5}, "on the meter"),
        ({"habit_days": 180}, " days."),
        ({"habit_days": 180, "fixed_dates": True}, "even if a part was replaced in between"),
    ],
)
def test_the_habits_clock_is_recognised_and_its_demand_met(habit, wording):
    fleet = known(replace(STEADY, waves=((0, 15), (0.25, 15)), scales=(0.8,), **habit))
    forecast = forecast_demand(fleet, weibull_life(fleet))
    assert wording in forecast.explanation
    a_year = np.sum((fleet.lives.ending == PREVENTIVE) & (fleet.lives.end_day > fleet.as_of - 3 * 365)) / 3
    assert forecast.year.planned == pytest.approx(a_year, rel=0.1)


def test_five_machines_on_a_calendar_habit_need_no_life():
    changes = [[(ago, PREVENTIVE) for ago in range(46, 800, 91)]] * 5
    fleet = history([vehicle(865, 20.0 + 30 * k) for k in range(5)], changes)
    forecast = forecast_demand(fleet, None)
    assert monthly(forecast, "planned") == pytest.approx([0, 5, 0] * 4, abs=0.3)
    assert forecast_demand(fleet, given("exponential", mean=1e6), policy=Policy(None, None)).year.planned == 0


def test_recent_demand_takes_over_where_the_model_keeps_missing():
    rng = np.random.default_rng(0)
    changes = [[(int(ago), FAILURE) for ago in rng.uniform(1, 2100, rng.poisson(6))] for _ in range(40)]
    fleet = history([vehicle(2190)] * 40, changes)
    # A Weibayes life keeps its assumed shape, here a far too steep one.
    life = replace(given("weibull", shape=12, scale=80_000), method="weibayes")
    forecast = forecast_demand(fleet, life)
    assert forecast.method == "blend"
    assert "did better than this method" in forecast.explanation
    assert forecast.year.expected == pytest.approx(40, rel=0.35)


def test_failures_in_bursts_are_told_from_chance():
    rng, exposure = np.random.default_rng(0), np.ones(200)
    assert clustering(rng.poisson(8, 200), exposure) == pytest.approx(1, abs=0.1)
    assert clustering(4 * rng.poisson(2, 200), exposure) == pytest.approx(4, rel=0.3)


@pytest.mark.parametrize("seed", range(40))
def test_odd_little_fleets_give_sound_figures(seed):
    rng = np.random.default_rng(seed)
    ages = rng.choice([1, 20, 400, 3000], rng.integers(1, 5))
    vehicles = [
        vehicle(age, rng.choice([0, 30, 100]), model=rng.integers(2), watched=rng.choice([1, age]))
        for age in ages
    ]
    changes = [
        [
            (int(ago), rng.choice([FAILURE, FAILURE, PREVENTIVE]))
            for ago in rng.choice(rng.integers(0, one.days[-1] - one.days[0] + 1, 8), rng.integers(9))
        ]
        for one in vehicles
    ]
    fleet = history(vehicles, changes, original=bool(seed % 2))
    policy = [None, None, Policy(5000, 90)][seed % 3]
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        forecast = forecast_demand(fleet, selected_life(fleet), policy=policy, horizons=[0, 45])
    assert 0 <= forecast.year.lower <= forecast.year.upper
    assert forecast.year.expected == pytest.approx(monthly(forecast).sum(), abs=1e-5)
    assert forecast.year.expected < 50 * 365
    assert forecast.draws[0].max() == 0


def test_a_forecast_far_above_recent_demand_is_flagged():
    # Three early losses among 300 parts that now all reach the end of their life together.
    changes = [[(ago, FAILURE)] for ago in (10, 60, 120)] + [[]] * 297
    fleet = history([vehicle(1000)] * 300, changes)
    life = replace(given("weibull", shape=20, scale=125_000), method="weibayes")
    assert "more than 5 times the last twelve months" in forecast_demand(fleet, life).warnings[-1]


def test_a_vehicle_that_uses_parts_with_a_dead_meter_is_taken_to_run_like_the_rest():
    changes = [[(ago + 9 * k, FAILURE) for ago in range(20, 1400, 91)] for k in range(4)]
    fleet = history([vehicle(1460, 0, model=1), *[vehicle(1460)] * 3], changes)
    forecast = forecast_demand(fleet, None)
    assert forecast.year.expected == pytest.approx(16, rel=0.05)
    assert any("1 vehicle with no usage on record" in warning for warning in forecast.warnings)


def test_parts_that_are_late_for_their_change_stay_in_the_forecast():
    """All are changed every 100 days, but ten are 80 days late. That alone gives them a rate of 1 / 800."""
    ages = [180] * 10 + list(range(0, 100, 5))
    changes = [[(age + 100 * n, PREVENTIVE) for n in range(8)] for age in ages]
    fleet = history([vehicle(age + 800) for age in ages], changes, by_calendar=True)
    hazard = learn(fleet, None, None).rules.habit.hazard
    assert np.diff(hazard.at(np.array([180.0, 280.0]))) == pytest.approx(1, rel=0.02)
