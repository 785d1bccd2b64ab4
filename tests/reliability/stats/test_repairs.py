"""Repairable systems: mean cumulative function, Crow-AMSAA and availability."""

import math

import numpy as np
import pytest
from scipy import stats

from reliability.stats import InputError, RepairHistory, availability, crow_amsaa, mean_cumulative_function


def test_crow_amsaa_matches_the_closed_form_for_one_watch_length():
    first, second = [10, 50, 70, 70, 95], [40, 80, 90]
    trend = crow_amsaa([RepairHistory(first, 100), RepairHistory(second, 100), RepairHistory([], 100)])
    shape = 8 / sum(math.log(100 / age) for age in first + second)
    assert trend.shape.estimate == pytest.approx(shape)
    assert (trend.expected(100), trend.intensity(100)) == pytest.approx((8 / 3, shape * 8 / 300))


@pytest.mark.parametrize(("shape", "word"), [(1.8, "worsening"), (0.6, "improving"), (1, "none")])
def test_trend_with_late_entry(shape, word):
    rng, systems = np.random.default_rng(1), []
    for entry in np.append(0, rng.uniform(0, 300, 150)):
        low, high = (entry / 100) ** shape, (entry / 100 + 4) ** shape
        ages = 100 * rng.uniform(low, high, rng.poisson(high - low)) ** (1 / shape)
        systems.append(RepairHistory(ages, entry + 400, entry))
    trend, curve = crow_amsaa(systems), mean_cumulative_function(systems)
    assert (trend.trend, trend.shape.estimate) == (word, pytest.approx(shape, abs=0.15))
    middle = np.searchsorted(curve.time, [200, 500])
    assert np.diff(curve.mean[middle]) == pytest.approx(5**shape - 2**shape, rel=0.15)


def test_mean_cumulative_function_by_hand():
    curve = mean_cumulative_function([RepairHistory([2, 6], 7), RepairHistory([6, 9], 10, entry=2)])
    assert (list(curve.time), list(curve.at_risk), list(curve.mean)) == ([2, 6, 9], [1, 2, 1], [1, 2, 3])


def test_unlike_systems_widen_the_bounds():
    """Watched alike, the variance is that of the mean of the counts 0, 0, 1 and 19."""
    counts = [0, 0, 1, 19]
    curve = mean_cumulative_function([RepairHistory(np.arange(1, n + 1), 20) for n in counts])
    assert curve.upper[-1] == pytest.approx(5 * math.exp(stats.norm.ppf(0.95) * np.std(counts) / 2 / 5))


def test_too_few_repairs():
    assert mean_cumulative_function([]).time.size == 0
    assert mean_cumulative_function([RepairHistory([], 9)]).time.size == 0
    trend = crow_amsaa([RepairHistory([3], 9)])
    assert (trend.status, trend.shape) == ("too_few_repairs", None)
    with pytest.raises(InputError, match="at least 3"):
        trend.expected(1)


def test_a_repair_outside_the_watch_is_refused():
    with pytest.raises(InputError, match="between the ages") as caught:
        RepairHistory([5, 12], 10)
    assert caught.value.row == 1


def test_injection_pump_availability():
    assert availability(31648 / 80, [24]).availability == pytest.approx(0.9428, abs=5e-5)


def test_unrecorded_downtime_is_not_zero_downtime():
    result = availability(900, [10, None, 30])
    assert (result.mtbf, result.mttr, result.timed_failures) == (300, 20, 2)
    assert result.mtbf_lower == pytest.approx(1800 / stats.chi2.ppf(0.95, 8))
    assert availability(900, [None]).availability is availability(900, []).mtbf is None
    with pytest.raises(InputError, match="downtime"):
        availability(900, [-1])
