"""Honest ranges where the model may be wrong: beyond the ages seen, untried, or after a campaign."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.forecast_fleets import START, UNTIDY_FLEETS, YEAR, Design, simulate
from benchmarks.forecast_records import FAILURE, PREVENTIVE, weibull_life
from forecasting.demand import Policy, forecast_demand
from forecasting.demand.counts import CountCases
from forecasting.demand.inputs import CAMPAIGN
from forecasting.demand.mixture import Mixture
from forecasting.demand.outlook import Outlook

from .builders import given, history, vehicle


def steep_onset(failed=12, parts=500):
    """Parts of one age, of which one has begun to fail every eight days."""
    changes = [[(9 + 8 * number, FAILURE)] for number in range(failed)] + [[]] * (parts - failed)
    return history([vehicle(940, depot=number % 2) for number in range(parts)], changes)


def test_the_quantiles_of_cases_are_those_of_their_mixture():
    levels, counts = np.array([0.05, 0.5, 0.85, 0.95]), np.arange(400)
    cumulative = 0.8 * stats.poisson.cdf(counts, 10) + 0.2 * stats.nbinom.cdf(counts, 100, 0.5)
    cases = CountCases.of([0.8, 0.2], [10, 100], [10, 200])
    assert cases.quantiles(levels).tolist() == np.searchsorted(cumulative, levels).tolist()


def test_depots_share_the_doubt_between_the_outlooks_of_a_mixture():
    def poisson(mean):
        means = np.full((2, 1), float(mean))
        return Outlook(means, 0 * means, means, np.zeros((2, 1, 0)))

    merged = Mixture.of([(0.5, poisson(10)), (0.5, poisson(30))]).merged
    # By the law of total covariance: 20 within each depot, and 10² between the outlooks.
    assert merged.covariance(0) == pytest.approx(np.array([[120, 100], [100, 120]]))


def test_the_draws_come_from_the_same_skewed_mixture_as_the_range():
    fleet = steep_onset()
    forecast = forecast_demand(fleet, weibull_life(fleet), horizons=[365])
    year, total = forecast.year, forecast.draws[365].sum(axis=0)
    assert year.lower < 45 < year.upper
    assert np.median(total) < year.expected
    assert np.quantile(total, [0.05, 0.95]) == pytest.approx([year.lower, year.upper], rel=0.1, abs=3)
    assert forecast.extrapolation.is_material


def test_the_range_stays_open_where_nearly_every_part_is_expected_to_fail():
    """The coming year's hazard is 4 / 500 × (1305 / 940)²⁰ = 5.7, with an error of 0.5 in its logarithm.

    At its 5% point 455 of the 496 old parts fail, where the delta method would say 486.
    """
    fleet = steep_onset(failed=4)
    life = replace(given("weibull", shape=20, scale=120_000), method="weibayes")
    year = forecast_demand(fleet, life, policy=Policy(1e6, None)).year
    assert year.expected > 470
    assert 400 < year.lower <= 455


def test_a_plateau_after_a_steep_onset_is_followed():
    design = UNTIDY_FLEETS["onset, then a plateau"]
    records, origin = simulate(design, 0), START + round(3.2 * YEAR)
    known = records.history_at(origin)
    year = forecast_demand(known, weibull_life(known)).year
    used = sum(origin < day <= origin + 365 for slot in records.slots for day, _, _ in slot.changes)
    assert year.lower <= used <= year.upper
    assert year.expected == pytest.approx(used, rel=0.5)


def test_a_fleet_that_stays_within_the_ages_seen_has_one_tail():
    records = simulate(Design(((0, 60),), 3.0, (1.0,), years=4), 0)
    known = records.history_at(records.end)
    assert forecast_demand(known, weibull_life(known)).extrapolation is None


def test_a_young_fleet_that_wears_as_usual_is_no_material_doubt():
    records = simulate(Design(((0, 100),), 3.0, (3.0,), years=2), 0)
    known = records.history_at(records.end)
    beyond = forecast_demand(known, weibull_life(known)).extrapolation
    assert beyond is None or not beyond.is_material


def test_the_range_of_an_untried_model_reaches_recent_demand():
    fleet = steep_onset()
    forecast = forecast_demand(fleet, replace(given("weibull", shape=8, scale=150_000), method="weibayes"))
    assert "too short to try" in forecast.explanation
    assert forecast.year.lower < 2 * 12 < forecast.year.expected / 2


def test_a_past_campaign_leaves_room_in_the_year_s_range_but_not_in_the_order():
    """One campaign of 60 in four years: another has a chance of 1 − exp(−1 / 5), and 5% exceed 77 parts."""
    changes = [[(500 + number % 20, CAMPAIGN)] for number in range(60)] + [[]] * 40
    forecast = forecast_demand(
        history([vehicle(1461)] * 100, changes), given("exponential", mean=1e6), horizons=[365]
    )
    assert forecast.year.upper - forecast.year.expected == pytest.approx(77, abs=1)
    assert np.quantile(forecast.draws[365], 0.95) < 15
    assert forecast.months[1].upper < 5


def test_the_most_regular_habit_may_slip_past_a_month_s_end():
    fleet = history([vehicle(865)] * 7, [[(ago, PREVENTIVE) for ago in range(46, 800, 91)]] * 7)
    february = forecast_demand(fleet, None).months[1]
    assert february.expected == pytest.approx(7, abs=0.3)
    assert february.lower < 7 < february.upper
    assert february.variance > 0.5
