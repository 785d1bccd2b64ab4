"""Kaplan–Meier, Turnbull and the probability plot."""

import numpy as np
import pytest
from scipy import stats

from reliability.stats import LifeData, Weibull, fit, kaplan_meier, probability_plot, rank_table

from .lives import GROUPED, LAWS, MADE_UP, PUMP, SCHEMES, made_up, number_columns, written_by_r


def test_kaplan_meier_matches_scipy():
    curve = kaplan_meier(PUMP)
    other = stats.ecdf(stats.CensoredData.right_censored(PUMP.time, ~PUMP.failed)).sf
    with pytest.warns(RuntimeWarning, match="undefined"):
        bounds = other.confidence_interval(0.9, method="log-log")
    assert curve.reliability == pytest.approx(other.evaluate(curve.time))
    assert curve.lower == pytest.approx(bounds.low.evaluate(curve.time))
    assert curve.upper == pytest.approx(bounds.high.evaluate(curve.time))


@pytest.mark.parametrize("table", ["exact", "right_censored", "late_entry"])
def test_kaplan_meier_matches_r(table):
    curve = kaplan_meier(MADE_UP[table])
    for name, values in number_columns(written_by_r("kaplan_meier.csv")[table]).items():
        given = ~np.isnan(values)  # R gives no bounds once the curve is at 0
        assert getattr(curve, name)[given] == pytest.approx(np.array(values)[given], rel=1e-9), name


def test_late_entrants_are_at_risk_only_after_their_entry():
    curve = kaplan_meier(LifeData([2, 4, 5, 6, 7], [1, 1, 0, 1, 1], entry=[1, 1, 2, 3, 5]))
    assert list(curve.at_risk) == [2, 3, 2, 1]
    assert curve.reliability == pytest.approx([1 / 2, 1 / 3, 1 / 6, 0])
    assert (curve.start, curve.lower[-1], curve.upper[-1]) == (1, 0, curve.upper[-2])


def test_turnbull_on_single_inspections_is_the_isotonic_share():
    """2, 5, 3 and 8 of 10 had failed; the middle two pool to 4."""
    data = LifeData(
        [0, 0, 0, 0, 1, 2, 3, 4],
        [1] * 4 + [0] * 4,
        count=[2, 5, 3, 8, 8, 5, 7, 2],
        upper=[1, 2, 3, 4] + [None] * 4,
    )
    curve = kaplan_meier(data)
    assert (curve.method, list(curve.time)) == ("turnbull", [1, 2, 4])
    assert curve.reliability == pytest.approx([0.8, 0.6, 0.2], abs=1e-5)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_points_follow_the_true_life_and_are_thinned(scheme):
    life = Weibull(2, 1000)
    data = made_up(life, 3000, scheme)
    plot = probability_plot(fit(data), data, most_points=50)
    assert 5 < plot.points.time.size <= 50
    assert plot.points.probability == pytest.approx(life.cdf(plot.points.time), abs=0.07)
    assert (plot.lower.y < plot.line.y).all() and (plot.line.y < plot.upper.y).all()


def test_the_fit_stands_in_for_ages_before_the_first_entry():
    life = Weibull(2, 1000)
    ages = life.quantile(np.linspace(0.4, 0.999, 500))
    data = LifeData(ages, np.ones(500), entry=np.full(500, ages[0] - 1))
    points = probability_plot(fit(data), data).points
    assert points.probability == pytest.approx(life.cdf(points.time), abs=0.03)


@pytest.mark.parametrize("life", [LAWS[0], LAWS[4], LAWS[5]], ids=repr)
def test_a_family_is_straight_on_its_own_paper(life):
    plot = probability_plot(fit(PUMP, life.family), PUMP)
    x = np.log(plot.line.time) if plot.log_time else plot.line.time
    assert np.corrcoef(x, plot.line.y)[0, 1] == pytest.approx(1, abs=1e-12)
    assert plot.points.probability == pytest.approx(rank_table(PUMP).probability)
    assert 0.1 in dict(plot.ticks)


def test_a_regression_is_shown_with_the_points_it_was_fitted_to():
    plot = probability_plot(fit(GROUPED, method="rry"), GROUPED)
    assert (plot.positions, plot.points.time[0], plot.lower) == ("mean", (250 + 21663) / 2, None)


def test_nothing_to_plot():
    data = LifeData([], [])
    plot = probability_plot(fit(data), data)
    assert plot.points.time.size == plot.line.time.size == kaplan_meier(data).time.size == 0
