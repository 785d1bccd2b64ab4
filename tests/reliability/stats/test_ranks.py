"""The papers' route: ranks, regressions, indicators and Kolmogorov–Smirnov."""

import math

import numpy as np
import pytest
from scipy import stats

from reliability.stats import (
    InputError,
    LifeData,
    Weibull,
    empirical_indicators,
    failure_summary,
    fit,
    fit_all,
    kolmogorov_smirnov,
    rank_table,
    regress,
)

from .lives import GROUPED, LAWS, PUMP, failures_at, made_up


@pytest.mark.parametrize(
    ("ties", "ranks"),
    [("listed", [1.0109, 16.2241, 33.5606]), ("failures_first", [1.0109, 16.0118, 33.3962])],
)
def test_pump_ranks(ties, ranks):
    table = rank_table(PUMP, ties)
    assert table.rank[[0, 10, 16]] == pytest.approx(ranks, abs=5e-5)
    assert table.probability == pytest.approx((table.rank - 0.3) / 92.4)
    summary = failure_summary(table)
    assert (summary.mean, summary.sd, summary.median) == pytest.approx((373.8235, 144.1506, 379), abs=5e-5)


@pytest.mark.parametrize(
    ("ties", "family", "values", "r_squared", "distance"),
    [
        ("listed", "exponential", [1218.99], 0.8889, 0.1504),
        ("listed", "weibull", [2.2742, 898.09], 0.9454, 0.0585),
        ("listed", "normal", [667.15, 244.35], None, 0.0610),
        ("failures_first", "exponential", [1227.706], 0.8885, 0.1508),
        ("failures_first", "weibull", [2.2669, 902.54], 0.9455, 0.0578),
        ("failures_first", "normal", [669.01, 245.33], None, 0.0605),
    ],
)
def test_pump_regressions(ties, family, values, r_squared, distance):
    result, table = fit(PUMP, family, "rrx", ties=ties), rank_table(PUMP, ties)
    assert list(result.params.values()) == pytest.approx(values, rel=3e-5)
    unpublished = stats.linregress(stats.norm.ppf(table.probability), table.time).rvalue ** 2
    assert result.r_squared == pytest.approx(r_squared or unpublished, abs=5e-5)
    test = kolmogorov_smirnov(result.distribution, table)
    assert test.distance == result.ks_distance == pytest.approx(distance, abs=5e-5)
    assert (round(test.critical, 3), test.accepted) == (0.250, True)


@pytest.mark.parametrize("ties", ["listed", "failures_first"])
def test_pump_choice_is_the_weibull(ties):
    papers = fit_all(PUMP, "rrx", families=("exponential", "normal", "weibull"), ties=ties)
    assert papers.fits[0].family == papers.selected.family == "weibull"
    assert fit_all(PUMP, "rrx", ties=ties).selected.family == "weibull"


def test_pump_by_rank_on_age():
    assert fit(PUMP, method="rry").params == pytest.approx({"shape": 2.1433, "scale": 954.88}, rel=3e-5)


def test_injection_pump_grouped_regression():
    result = fit(GROUPED, method="rry")
    shape, scale = result.params.values()
    line = (shape, -shape * math.log(scale), result.r_squared)
    assert line == pytest.approx((0.9072, -9.4171, 0.9571), abs=5e-5)
    assert rank_table(GROUPED).probability == pytest.approx(np.array([19, 30, 39, 46, 50, 52]) / 53)


def test_positions_by_size_turn_to_mean_ranks_at_twenty():
    few, many = (rank_table(failures_at(*range(1, n + 1)), positions="by_size") for n in (19, 20))
    assert (few.probability[0], many.probability[0]) == pytest.approx((0.7 / 19.4, 1 / 21))


def test_empirical_indicators():
    rows = empirical_indicators(rank_table(PUMP))
    assert rows[0].hazard == pytest.approx(1 / ((92 - 93 / 92 + 0.7) * (204 - 77)))
    assert rows[0].density == pytest.approx(1 / (92.4 * (204 - 77)))
    assert (rows[-1].density, rows[-1].hazard) == (None, None)
    assert empirical_indicators(rank_table(failures_at(4, 4, 9)))[0].hazard is None
    assert empirical_indicators(rank_table(GROUPED))[0].density == pytest.approx(11 / (52.4 * 21413))
    assert empirical_indicators(rank_table(LifeData([3], [0]))) == ()


@pytest.mark.parametrize("n", [40, 5000])
def test_critical_value_matches_the_exact_law(n):
    test = kolmogorov_smirnov(Weibull(1, 1), rank_table(failures_at(*range(1, n + 1))), alpha=0.05)
    assert test.critical == pytest.approx(stats.kstwo.isf(0.05, n), rel=1e-3)
    assert not test.accepted


@pytest.mark.parametrize("method", ["rrx", "rry"])
@pytest.mark.parametrize("life", LAWS[:-1], ids=repr)
def test_points_on_a_curve_give_it_back(life, method):
    shares = np.linspace(0.05, 0.8, 12)
    result = regress(life.family, life.quantile(shares), shares, method)
    assert result.params == pytest.approx(life.params, rel=1e-5)
    assert result.r_squared == pytest.approx(1)


def test_rank_methods_decline_with_the_reason():
    late = made_up(Weibull(2, 1000), 50, "truncated")
    assert fit(late, method="rrx").status == "truncated"
    with pytest.raises(InputError, match="entered the records late"):
        rank_table(late)
    assert fit(LifeData([0, 5], [1, 1], upper=[10, 20]), method="rry").status == "overlapping_intervals"
    assert fit(failures_at(5, 5), method="rrx").status == "too_few_failures"
    assert fit(PUMP, "weibull_mixture", "rrx").status == "unsupported_method"
    assert regress("weibull", [1, 2], [0.6, 0.2]).status == "no_spread"
    with pytest.raises(InputError, match="plotting position"):
        regress("weibull", [1, 2], [0.5, 1])
