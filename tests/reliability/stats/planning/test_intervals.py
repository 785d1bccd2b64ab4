import math

import numpy as np
import pytest
from pytest import approx

from reliability.stats import InputError, make_distribution
from reliability.stats.planning import (
    AvailabilityCriterion,
    CostCriterion,
    ReadinessCriterion,
    ReliabilityCriterion,
    best_interval,
    interval_curve,
    interval_value,
)

from .support import through_json

READINESS = ReadinessCriterion(preventive_time=150, corrective_factor=5, idle_ratio=4)
PUBLISHED_PUMP = make_distribution("exponential", {"mean": 1218.9926})


def weibull(shape, scale=1000):
    return make_distribution("weibull", {"shape": shape, "scale": scale})


def test_published_readiness_optimum_comes_with_its_caveat():
    result = best_interval(PUBLISHED_PUMP, READINESS)
    assert (round(result.interval), round(result.value, 4)) == (398, 0.8837)
    assert "does not age" in result.reason
    assert result.run_to_failure_value is None


@pytest.mark.parametrize(("interval", "readiness"), [(250, 0.8687), (400, 0.8837), (700, 0.8534)])
def test_published_readiness_values(interval, readiness):
    assert interval_value(PUBLISHED_PUMP, READINESS, interval) == approx(readiness, abs=5e-5)


def test_readiness_of_the_corrected_pump_life_needs_no_caveat():
    result = best_interval(weibull(2.27421, 898.0895), READINESS)
    assert (round(result.interval), round(result.value, 4), result.reason) == (444, 0.9222, "")


def test_reference_cost_optimum():
    result = best_interval(weibull(2.5), CostCriterion(1, 5))
    assert result.interval == approx(493.05, abs=5e-3)
    assert (result.value, result.run_to_failure_value) == approx((0.00346204, 0.00563530), abs=5e-9)


def test_reference_availability_optimum():
    result = best_interval(weibull(2.0984749, 1015.06463), AvailabilityCriterion(150, 750, idle_ratio=4))
    assert result.interval == approx(510.30, abs=5e-3)
    assert (result.value, result.run_to_failure_value) == approx((0.895616, 0.857012), abs=5e-7)


def test_longest_interval_that_keeps_a_reliability():
    result = best_interval(weibull(2.5), ReliabilityCriterion(0.99))
    assert result.interval == approx(1000 * (-math.log(0.99)) ** 0.4)
    assert (result.value, result.reason) == (approx(0.99), "")
    assert "does not age" in best_interval(PUBLISHED_PUMP, ReliabilityCriterion(0.99)).reason


def test_a_reliability_that_a_new_part_lacks_is_explained():
    with pytest.raises(InputError, match=r"gives a new part only 0\.97725"):
        best_interval(make_distribution("normal", {"mu": 200, "sigma": 100}), ReliabilityCriterion(0.99))


@pytest.mark.parametrize(
    ("life", "costs", "why"),
    [
        (PUBLISHED_PUMP, (1, 1e6), "does not wear out"),
        (weibull(1), (1, 50), "does not wear out"),
        (weibull(0.79), (1, 50), "does not wear out"),
        (make_distribution("gamma", {"shape": 1, "scale": 300}), (1, 50), "does not wear out"),
        (weibull(3), (5, 5), "no less than that of a failure"),
        (weibull(3), (6, 5), "no less than that of a failure"),
        # A gamma life repays replacement only if failure / preventive > shape / (shape − 1).
        (make_distribution("gamma", {"shape": 2, "scale": 300}), (1, 1.9), "wears out too little"),
    ],
)
def test_run_to_failure_says_why(life, costs, why):
    result = best_interval(life, CostCriterion(*costs))
    assert (result.interval, result.near_lower, result.near_upper) == (None, None, None)
    assert result.value == result.run_to_failure_value == approx(costs[1] / life.mean())
    assert why in result.reason


def test_the_near_range_ends_where_the_cost_is_one_percent_higher():
    life, criterion = weibull(2.5), CostCriterion(1, 5)
    result = best_interval(life, criterion)
    assert result.near_lower < result.interval < result.near_upper
    for end in (result.near_lower, result.near_upper):
        assert interval_value(life, criterion, end) == approx(1.01 * 0.00346204)


def test_the_near_range_of_availability_is_one_percent_of_the_downtime():
    by_cost = best_interval(weibull(2.5), CostCriterion(1, 5))
    by_time = best_interval(weibull(2.5), AvailabilityCriterion(1, 5))
    assert (by_time.near_lower, by_time.near_upper) == approx((by_cost.near_lower, by_cost.near_upper))


def test_a_saving_under_one_percent_is_pointed_out():
    result = best_interval(weibull(1.5), CostCriterion(1, 2))
    assert result.interval > result.near_lower
    assert through_json(result)["near_upper"] is None
    assert "nearly as good" in result.reason


@pytest.mark.parametrize("shape", [0.5, 1.05, 2.5, 40])
@pytest.mark.parametrize(
    "criterion", [CostCriterion(1, 5), AvailabilityCriterion(1, 5), READINESS, ReliabilityCriterion(0.9)]
)
def test_the_curve_is_plottable_and_holds_the_optimum(shape, criterion):
    life = weibull(shape)
    result, curve = best_interval(life, criterion), through_json(interval_curve(life, criterion))
    assert (np.diff(curve["intervals"], prepend=0) > 0).all()
    assert curve["values"][7] == approx(interval_value(life, criterion, curve["intervals"][7]))
    if result.interval is not None:
        assert curve["values"][curve["intervals"].index(result.interval)] == approx(result.value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CostCriterion(-1, 5), "preventive cost must be a finite number above 0, not -1"),
        (lambda: CostCriterion(0, 5), "preventive cost"),
        (lambda: CostCriterion(1, math.nan), "failure cost"),
        (lambda: AvailabilityCriterion(1, -5), "corrective time"),
        (lambda: AvailabilityCriterion(1, 5, -1), "idle ratio"),
        (lambda: ReadinessCriterion(math.inf, 5, 4), "preventive time"),
        (lambda: ReadinessCriterion(150, 0, 4), "corrective factor"),
        (lambda: ReliabilityCriterion(1), "strictly between 0 and 1"),
        (lambda: ReliabilityCriterion(0), "strictly between 0 and 1"),
        (lambda: interval_value(PUBLISHED_PUMP, READINESS, 0), "interval must be"),
    ],
)
def test_bad_input_is_refused_with_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
