"""The renewal calculation against a simulation that shares no code with it."""

from dataclasses import replace

import numpy as np
import pytest

from forecasting.demand import Policy, forecast_demand
from forecasting.demand.counts import count_quantiles
from forecasting.demand.model import learn
from forecasting.demand.outlook import project

from .builders import given, history, monthly, vehicle

MONTH_ENDS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
RUNS = 40_000
SCALE = 20_000.0
# Age in days, daily usage, days to retirement. One is overdue by each limit, and one has yet to arrive.
FLEET = [(5, 100, None), (60, 60, None), (120, 110, 200), (170, 140, None), (250, 30, None), (90, 35, None)]
FLEET += [(-70, 80, None)]
RATES = np.array([rate for _, rate, _ in FLEET], dtype=float)


def simulate(shape, usage_limit, day_limit):
    """Counts [failure or planned, run, month]."""
    rng, counts = np.random.default_rng(1), np.zeros((2, RUNS, 12))
    for age, rate, retires_in in FLEET:
        now, age = np.full(RUNS, float(max(-age, 0))), max(age, 0)
        while now.min() < 365:
            life = SCALE * ((age * rate / SCALE) ** shape + rng.exponential(size=RUNS)) ** (1 / shape) / rate
            due = max(min(usage_limit / rate, day_limit), age + 1e-9)
            now += np.minimum(life, due) - age
            runs = np.flatnonzero(now <= (retires_in or 365))
            counts[(life > due)[runs].astype(int), runs, np.searchsorted(MONTH_ENDS[1:], now[runs])] += 1
            age = 0
    return counts


def fleet_history():
    return history([vehicle(age, rate, retires_in=retires_in) for age, rate, retires_in in FLEET])


@pytest.mark.parametrize(
    ("shape", "policy"), [(2.5, Policy(14_250, 200.5)), (0.7, Policy(None, None)), (6, Policy(None, 100.5))]
)
def test_mixed_ages_with_an_interval_in_force(shape, policy):
    life = given("weibull", shape=shape, scale=SCALE)
    counts = simulate(shape, policy.usage or np.inf, policy.days or np.inf)
    model = learn(fleet_history(), life, policy)
    # The simulated vehicles keep their pace exactly, which no forecast from meters would dare assume.
    model = replace(model, usage=replace(model.usage, rate=RATES, own_error=0 * RATES, shared_error=0.0))
    outlook = project(model, np.array([[*MONTH_ENDS[:-1], 0], [*MONTH_ENDS[1:], 365]], dtype=float))
    failures, planned = counts.mean(axis=1)
    assert outlook.failures[0, :12] == pytest.approx(failures, abs=0.02)
    assert outlook.planned[0, 12] == pytest.approx(planned.sum(), abs=0.03)
    assert outlook.failures[0, 12] == pytest.approx(failures.sum(), rel=0.01, abs=0.01)
    assert outlook.own_variance[0, 12] == pytest.approx(counts.sum(axis=(0, 2)).var(), rel=0.04, abs=0.03)


def test_a_large_fleet_on_long_steps_agrees_with_a_small_one_followed_daily():
    few = [vehicle(40 * k, 100) for k in range(1, 11)]
    life, policy = given("weibull", shape=3, scale=30_000), Policy(None, 450)
    small, large = (forecast_demand(history(few * copies), life, policy=policy) for copies in (1, 700))
    assert large.year.expected / 700 == pytest.approx(small.year.expected, rel=0.005)
    assert monthly(large, "failures") / 700 == pytest.approx(monthly(small, "failures"), rel=0.03)


def test_vehicles_that_are_solved_together_agree_with_each_solved_alone(monkeypatch):
    rng = np.random.default_rng(2)
    leaving = [None, None, None, 45, 200]
    vehicles = [
        vehicle(int(rng.integers(60, 400)), rng.uniform(90, 110), model=k % 2, retires_in=leaving[k % 5])
        for k in range(1500)
    ]
    case = history(vehicles), given("weibull", shape=2, scale=15_000)
    together = forecast_demand(*case, policy=Policy(12_000, None))
    monkeypatch.setattr("forecasting.demand.renewal._ALIKE_STEPS", 1e-6)
    alone = forecast_demand(*case, policy=Policy(12_000, None))
    for figure in ("failures", "planned", "lower", "upper"):
        assert monthly(together, figure) == pytest.approx(monthly(alone, figure), rel=1e-3, abs=0.1)


def test_a_life_of_hours_is_renewed_many_times_a_day():
    forecast = forecast_demand(history([vehicle(300, 100)]), given("exponential", mean=20))
    assert monthly(forecast) == pytest.approx(5 * np.diff(MONTH_ENDS), rel=0.01)


@pytest.mark.parametrize(
    ("mean", "variance"), [(0.9, 0.09), (20.5, 0.6), (4, 4), (3, 12), (2000, 9e4), (7, 0)]
)
def test_counts_have_the_mean_and_variance_asked_for(mean, variance):
    counts = count_quantiles(mean, variance, (np.arange(20_000) + 0.5) / 20_000)
    assert (counts.mean(), counts.var()) == pytest.approx((mean, variance), rel=0.01)
