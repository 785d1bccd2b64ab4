"""Adopted intervals in the forecast: by model, phased in, and followed only as far as the records show."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.adopted_intervals import WORKSHOPS, fleet_under
from forecasting.demand import Policy, forecast_demand
from reliability.stats import InputError
from tests.forecasting.demand.builders import TODAY, given, history, monthly, vehicle

LIFE = given("weibull", shape=3, scale=80_000)
EVERLASTING = given("exponential", mean=1e12)
INTERVAL = 40_000


def workshop(name, adopted_ago):
    return fleet_under(WORKSHOPS[name], adopted_ago, 100, LIFE.distribution, seed=0)


@pytest.mark.parametrize("adopted_ago", [180, 730])
@pytest.mark.parametrize(
    "name", ["follows it", "changes half", "is 100 days late", "changes at 0.6 intervals", "ignores it"]
)
def test_the_forecast_follows_what_the_workshop_does(name, adopted_ago):
    fleet, truth = workshop(name, adopted_ago)
    forecast = forecast_demand(fleet, LIFE, policy=Policy(INTERVAL, None, since=TODAY - adopted_ago))
    assert forecast.year.expected == pytest.approx(truth, rel=0.15)
    assert forecast.year.lower <= truth <= forecast.year.upper
    assert forecast.compliance.ignored == (name != "follows it")


def test_days_on_which_no_jobs_were_entered_are_not_held_against_the_workshop():
    fleet = history([vehicle(500 + 10 * each) for each in range(20)])
    policy = Policy(INTERVAL, None, since=TODAY - 200)
    assert forecast_demand(fleet, EVERLASTING, policy=policy).compliance.ignored
    stopped = replace(fleet, unrecorded=[(TODAY - 250, TODAY)])
    assert forecast_demand(stopped, EVERLASTING, policy=policy).months[0].planned == pytest.approx(20)


def test_a_fresh_adoption_or_a_fresh_promise_is_taken_as_followed():
    fleet, _ = workshop("ignores it", 0)
    followed = forecast_demand(fleet, LIFE, policy=Policy(INTERVAL, None)).year
    for policy in (
        Policy(INTERVAL, None, since=TODAY - 10),
        Policy(INTERVAL, None, since=TODAY - 500, judged_from=TODAY - 10),
    ):
        assert forecast_demand(fleet, LIFE, policy=policy).year == followed


def test_doubt_about_the_workshop_widens_the_range():
    fleet, _ = workshop("ignores it", 0)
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
