from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from benchmarks.forecast_fleets import Design, simulate
from benchmarks.forecast_records import FAILURE, PREVENTIVE, weibull_life
from forecasting.demand import DRAWS, AddedVehicles, Fleet, History, Lives, Policy, Scenario, forecast_demand
from forecasting.demand.usage import predict_usage
from reliability.stats import InputError

from .builders import TODAY, given, history, monthly, vehicle

RANDOM = given("exponential", mean=36_500)  # once a year at 100 a day
DURABLE = given("weibull", shape=5, scale=1e9)


@pytest.fixture(scope="module")
def mixed():
    design = Design(((-3, 12), (1, 12)), 2.5, (1.0, 2.0), years=4, positions=2, depots=3, habit_usage=1.5)
    records = simulate(design, seed=3)
    known = records.history_at(records.end - 20)
    return known, weibull_life(known)


def test_the_rest_of_the_month_comes_before_twelve_whole_ones(mixed):
    forecast = forecast_demand(*mixed, horizons=[20, 385])
    assert [(month.month, month.partial) for month in forecast.months[:2]] == [
        (date(2013, 12, 1), True),
        (date(2014, 1, 1), False),
    ]
    assert len(forecast.months) == 13
    assert forecast.year.expected == pytest.approx(monthly(forecast)[1:].sum())
    assert forecast.year.expected == pytest.approx(sum(forecast.year.expected_by_depot))
    assert (
        forecast.year.lower < forecast.year.expected < forecast.year.upper < monthly(forecast, "upper").sum()
    )
    assert forecast.draws[385].shape == (3, DRAWS)
    assert forecast.draws[385].mean(axis=1) == pytest.approx(forecast.expected_within[385], rel=0.005)


def test_depots_added_together_give_the_fleets_range():
    fleet = history([vehicle(30, depot=k % 4) for k in range(200)])
    forecast = forecast_demand(fleet, RANDOM, horizons=[365])
    total = forecast.draws[365].sum(axis=0)
    assert np.quantile(total, [0.05, 0.95]) == pytest.approx(
        [forecast.year.lower, forecast.year.upper], rel=0.1
    )


def test_row_order_changes_nothing(mixed):
    known, life = mixed
    lives = known.lives.take(np.argsort(-known.lives.slot, kind="stable"))
    lives = replace(lives, vehicle=len(known.vehicles) - 1 - lives.vehicle, slot=1000 - lives.slot)
    vehicles = [replace(one, model=7 - one.model) for one in known.vehicles[::-1]]
    one = forecast_demand(known, life, horizons=[60])
    other = forecast_demand(replace(known, vehicles=vehicles, lives=lives), life, horizons=[60])
    assert monthly(other) == pytest.approx(monthly(one), rel=1e-6)
    assert np.array_equal(other.draws[60], one.draws[60])


def test_histories_that_share_a_fleet_predict_its_usage_once_and_stay_their_own(mixed, monkeypatch):
    known, life = mixed
    other = replace(known, lives=known.lives.take(known.lives.slot % 2 == 0))
    apart = [monthly(forecast_demand(replace(each), life)) for each in (known, other)]
    fleet, predicted = Fleet(known.vehicles, known.as_of), []
    monkeypatch.setattr(
        "forecasting.demand.model.predict_usage",
        lambda fleet: predicted.append(fleet) or predict_usage(fleet),
    )
    together = [monthly(forecast_demand(replace(each, vehicles=fleet), life)) for each in (known, other)]
    assert np.array_equal(together, apart)
    assert predicted.count(fleet) == 1


def test_components_draw_independently_and_small_changes_move_draws_little():
    def draws(component, rate):
        fleet = replace(history([vehicle(100, rate)] * 40), component=component)
        return forecast_demand(fleet, RANDOM, horizons=[90]).draws[90][0]

    assert abs(np.corrcoef(draws("pump", 100), draws("fan", 100))[0, 1]) < 0.06
    assert np.abs(draws("pump", 100) - draws("pump", 100.1)).max() <= 1


@pytest.mark.parametrize(
    ("family", "params"),
    [
        ("weibull", {"shape": 0.6, "scale": 3e4}),
        ("weibull3", {"shape": 2, "scale": 2e4, "location": 1e4}),
        ("gamma", {"shape": 3, "scale": 1e4}),
        ("normal", {"mu": 3e4, "sigma": 6e3}),
        ("lognormal", {"mu": 10, "sigma": 0.5}),
        ("weibull_mixture", {"weight": 0.2, "shape1": 0.8, "scale1": 5e3, "shape2": 4, "scale2": 4e4}),
    ],
)
def test_parts_of_unknown_age_on_old_vehicles_wear_out_at_the_steady_rate(family, params):
    life = given(family, **params)
    forecast = forecast_demand(history([vehicle(9000, watched=1)] * 30, original=False), life)
    steady = 30 * 100 * 365 / life.distribution.mean()
    assert forecast.year.expected == pytest.approx(steady, rel=0.04)
    assert monthly(forecast)[0] == pytest.approx(steady * 31 / 365, rel=0.1)
    assert "30 parts of unknown age" in forecast.warnings[0]


def test_arrivals_and_retirements_count_only_while_in_service():
    fleet = history([vehicle(400, retires_in=31), vehicle(-334), vehicle(400, retires_in=-5)])
    assert monthly(forecast_demand(fleet, RANDOM)) == pytest.approx([31 / 365, *[0] * 10, 31 / 365], abs=1e-3)


def test_a_stale_meter_is_flagged_and_carried_on():
    fleet = history([vehicle(400, unread=200), vehicle(400)])
    forecast = forecast_demand(fleet, DURABLE, policy=Policy(44_500, None))
    assert forecast.stale_vehicles == (0,)
    assert forecast.warnings[0].startswith("1 vehicle with no meter reading")
    assert monthly(forecast, "planned")[1] == pytest.approx(2)  # 45 days from today


def test_overdue_parts_are_changed_at_once_and_then_on_their_dates():
    forecast = forecast_demand(
        history([vehicle(500), vehicle(50)]), DURABLE, policy=Policy(None, 181), horizons=[1]
    )
    assert monthly(forecast, "planned") == pytest.approx([1, 0, 0, 0, 1, 1, 0, 0, 0, 0, 1, 1], abs=1e-6)
    assert (forecast.year.lower, forecast.year.upper) == (5, 5)
    assert np.all(forecast.draws[1] == 1)
    assert "1 part past the adopted interval" in forecast.warnings[0]


def test_what_if_scales_usage_and_adds_vehicles():
    fleet = history([vehicle(400)] * 4)
    scenario = Scenario(1.5, [AddedVehicles(count=3, model=0, depot=0, in_service=TODAY, positions=2)])
    assert forecast_demand(fleet, RANDOM, scenario=scenario).year.expected == pytest.approx(15, rel=1e-3)
    assert forecast_demand(fleet, RANDOM, scenario=Scenario(0)).year.upper == 0


def test_a_given_life_is_respected_even_where_the_records_disagree():
    fleet = history([vehicle(730)] * 5, [[(ago, FAILURE) for ago in range(30, 730, 60)]] * 5)
    forecast = forecast_demand(fleet, RANDOM)
    assert forecast.year.expected == pytest.approx(5, rel=1e-3)
    assert "60 failures where the given life expects 10" in forecast.warnings[0]


@pytest.mark.parametrize("metered", [True, False])
def test_without_a_life_the_demand_history_is_used(metered):
    changes = [[(ago + 9 * k, FAILURE) for ago in range(20, 1400, 91)] for k in range(8)]
    fleet = history([vehicle(1460, 100 * metered)] * 8, changes)
    forecast = forecast_demand(fleet, None)
    assert (forecast.status, forecast.method) == ("ok", "history")
    assert forecast.year.failures == pytest.approx(32, rel=0.05)


def test_with_nothing_to_go_by_the_status_says_so():
    assert forecast_demand(history([vehicle(400)]), None).status == "no_history"
    empty = forecast_demand(History(TODAY, [], Lives(*[[]] * 9), 1, False), RANDOM, horizons=[30])
    assert (empty.status, empty.year.upper, empty.draws[30].max()) == ("no_vehicles", 0, 0)


def test_a_fleet_that_has_retired_needs_nothing():
    changes = [[(ago, PREVENTIVE if ago % 3 else FAILURE) for ago in range(100, 900, 70)]] * 3
    fleet = history([vehicle(900, retires_in=-50, unread=50)] * 3, changes)
    assert forecast_demand(fleet, weibull_life(fleet)).year.upper == 0


def test_records_that_ended_decades_ago_still_give_a_bounded_forecast(mixed):
    known, life = mixed
    later = known.as_of + 15_000
    lives = replace(known.lives, end_day=np.where(known.lives.ending == 0, later, known.lives.end_day))
    forecast = forecast_demand(replace(known, as_of=later, lives=lives), life)
    assert len(forecast.stale_vehicles) == 24
    assert 0 <= forecast.year.expected < 4 * forecast_demand(known, life).year.expected


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Policy(0, None), "interval in usage"),
        (lambda: Scenario(float("nan")), "usage factor"),
        (lambda: AddedVehicles(10**7, 0, 0, TODAY), "Added vehicles"),
        (lambda: forecast_demand(history([vehicle(9)]), None, horizons=[10**6]), "horizon"),
        (lambda: replace(history([vehicle(9, depot=1)]), depots=1), "Vehicle 0 is in depot 1"),
        (lambda: replace(history([vehicle(9)], [[(1, FAILURE)]]), as_of=TODAY - 2), "after its as_of"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_fewer_failures_than_a_given_life_predicts_do_not_raise_the_range():
    """Thirty parts that should fail once a year have not failed in two. Poisson(30) has 39 at 95%."""
    forecast = forecast_demand(history([vehicle(730)] * 30), RANDOM)
    assert forecast.year.expected == pytest.approx(30, rel=1e-3)
    assert 39 <= forecast.year.upper <= 43
