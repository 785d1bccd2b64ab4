"""Adopted intervals in the forecast: by model, phased in, and followed only as far as the records show."""

import numpy as np
import pytest

from forecasting.demand import Policy, forecast_demand
from forecasting.demand.inputs import FAILURE, PREVENTIVE
from reliability.stats import InputError
from tests.forecasting.demand.builders import TODAY, given, history, monthly, vehicle

LIFE = given("weibull", shape=3, scale=80_000)
EVERLASTING = given("exponential", mean=1e12)
INTERVAL = 40_000


def workshop(share, delay, adopted_ago, *, limit=INTERVAL, vehicles=100, seed=0):
    """A made-up fleet, and its mean demand in the coming year, by simulating each slot.

    From the adoption on, a part that passes `limit` is changed with the chance `share`, `delay` days later.
    """
    random = np.random.default_rng(seed)

    def removal(fitted, rate, now):
        while True:
            fails = fitted + 80_000 * random.weibull(3) / rate
            due = max(fitted + limit / rate, -adopted_ago) + delay if random.random() < share else np.inf
            if min(fails, due) > now:
                return (fails, FAILURE) if fails < due else (due, PREVENTIVE)

    fleet, changes, demand = [], [], 0.0
    for age, rate in zip(
        random.integers(900, 2500, vehicles), random.uniform(110, 190, vehicles), strict=True
    ):
        fitted, past = -age, []
        while (end := removal(fitted, rate, fitted))[0] <= 0:
            fitted = end[0]
            past.append((-round(fitted), end[1]))
        fleet.append(vehicle(int(age), rate))
        changes.append(past)
        for _ in range(20):
            day = removal(fitted, rate, 0)[0]
            while day <= 365:
                demand, day = demand + 1 / 20, removal(day, rate, day)[0]
    return history(fleet, changes), demand


@pytest.mark.parametrize("adopted_ago", [180, 730])
@pytest.mark.parametrize(
    ("share", "delay", "limit", "ignored"),
    [
        (1, 0, INTERVAL, False),
        (1, 7, INTERVAL, False),
        (0.5, 0, INTERVAL, True),
        (1, 100, INTERVAL, True),
        (0, 0, INTERVAL, True),
        (1, 0, 22_000, True),
    ],
)
def test_the_forecast_follows_what_the_workshop_does(share, delay, limit, ignored, adopted_ago):
    fleet, truth = workshop(share, delay, adopted_ago, limit=limit)
    forecast = forecast_demand(fleet, LIFE, policy=Policy(INTERVAL, None, since=TODAY - adopted_ago))
    assert forecast.year.expected == pytest.approx(truth, rel=0.15)
    assert forecast.compliance.ignored == ignored
    if ignored:
        assert forecast.year.lower <= truth <= forecast.year.upper


def test_a_fresh_adoption_or_a_fresh_promise_is_taken_as_followed():
    fleet, _ = workshop(0, 0, 0)
    followed = forecast_demand(fleet, LIFE, policy=Policy(INTERVAL, None)).year
    for policy in (
        Policy(INTERVAL, None, since=TODAY - 10),
        Policy(INTERVAL, None, since=TODAY - 500, judged_from=TODAY - 10),
    ):
        assert forecast_demand(fleet, LIFE, policy=policy).year == followed


def test_doubt_about_the_workshop_widens_the_range():
    fleet, _ = workshop(0, 0, 0)
    unsure, sure = (
        forecast_demand(fleet, LIFE, policy=Policy(INTERVAL, None, since=TODAY - ago)).year
        for ago in (40, 700)
    )
    assert unsure.expected > sure.expected
    assert unsure.variance / unsure.expected > 1.5 * sure.variance / sure.expected


def test_each_model_follows_its_own_interval_and_the_others_their_habit():
    fleet = history([vehicle(10, model=model, depot=depot) for depot, model in enumerate((7, 3, 5))])
    policies = {7: Policy(None, 100), 3: Policy(None, 50)}
    by_depot = forecast_demand(fleet, EVERLASTING, policy=policies).year.expected_by_depot
    assert by_depot == pytest.approx((3, 7, 0), abs=0.01)


def test_a_phase_in_takes_the_oldest_parts_first():
    fleet = history([vehicle(age, depot=depot) for depot, age in enumerate((500, 700, 600, 450, 290))])
    policy = Policy(INTERVAL, None, since=TODAY, phased_until=TODAY + 180)
    forecast = forecast_demand(fleet, EVERLASTING, policy=policy)
    months = np.array([month.expected_by_depot for month in forecast.months])
    # The four overdue parts come after 0, 45, 90 and 135 days. The fifth falls due after 110.
    assert months.argmax(axis=0).tolist() == [2, 0, 1, 4, 3]
    assert monthly(forecast).sum() == pytest.approx(5, abs=0.01)
    assert "3 overdue parts still to come" in forecast.explanation


def test_a_phase_in_needs_the_day_of_adoption():
    with pytest.raises(InputError, match="phased_until needs"):
        Policy(INTERVAL, None, phased_until=TODAY)
