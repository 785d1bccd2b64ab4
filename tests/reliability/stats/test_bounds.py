import math

import numpy as np
import pytest
from scipy import optimize, stats

from reliability.stats import (
    InputError,
    LifeData,
    Weibull,
    fit,
    parameter_bounds,
    probability_plot,
    quantile_band,
    quantile_bounds,
    reliability_band,
)

from .lives import LAWS, PUMP, made_up, scipy_law, scipy_loglik

Z = stats.norm.ppf(0.95)
PUMP_DROP = stats.chi2.ppf(0.9, 1) * (1 + 1 / 17) / 2
TWO_PARAMETERS = ["weibull", "normal", "lognormal", "gamma"]


def drop_from_the_peak(result, values_of, low, high):
    def loss(free):
        return -scipy_loglik(result.family, values_of(free), PUMP)

    return result.loglik + optimize.minimize_scalar(loss, bounds=(low, high)).fun


@pytest.mark.parametrize("family", TWO_PARAMETERS)
def test_parameter_bounds_lie_on_the_profile_contour(family):
    result = fit(PUMP, family)
    first, second = parameter_bounds(result, PUMP).values()
    for end in (first.lower, first.upper):
        drop = drop_from_the_peak(result, lambda x, end=end: (end, x), second.lower / 2, second.upper * 2)
        assert drop == pytest.approx(PUMP_DROP, abs=1e-3)
    for end in (second.lower, second.upper):
        drop = drop_from_the_peak(result, lambda x, end=end: (x, end), first.lower * 0.9, first.upper * 1.1)
        assert drop == pytest.approx(PUMP_DROP, abs=1e-3)


@pytest.mark.parametrize("family", ["weibull", "gamma"])
def test_b10_bounds_lie_on_the_profile_contour(family):
    result = fit(PUMP, family)
    b10 = quantile_bounds(result, 0.1, PUMP)
    assert b10.lower < b10.estimate < b10.upper
    for end in (b10.lower, b10.upper):

        def values(shape, end=end):
            return shape, end / scipy_law(family, (shape, 1)).ppf(0.1)

        assert drop_from_the_peak(result, values, 1, 6) == pytest.approx(PUMP_DROP, abs=1e-3)


def test_exponential_bounds_solve_the_closed_form():
    mean = parameter_bounds(fit(PUMP, "exponential"), PUMP)["mean"]
    for ratio in (mean.estimate / mean.lower, mean.estimate / mean.upper):
        assert 17 * (ratio - 1 - math.log(ratio)) == pytest.approx(PUMP_DROP, abs=1e-3)


def test_fisher_bands_match_the_weibulls_own_derivatives():
    result = fit(PUMP)
    shape, scale = result.params.values()
    slopes = np.array([math.log(300 / scale), -shape / scale])
    factor = math.exp(Z * math.sqrt(slopes @ result.covariance @ slopes))
    band = reliability_band(result, [0, 300])
    assert band.lower == pytest.approx([1, band.estimate[1] ** factor])
    assert band.upper == pytest.approx([1, band.estimate[1] ** (1 / factor)])
    ages = quantile_band(result, 1 - band.estimate[1])
    assert (ages.lower, ages.upper) == pytest.approx(300 * factor ** (np.array([-1, 1]) / shape))


@pytest.mark.parametrize("family", [*TWO_PARAMETERS, "exponential"])
@pytest.mark.parametrize("running", [0, 5000])
def test_the_band_of_few_failures_passes_through_the_profiled_bounds(family, running):
    young = np.linspace(1, 100, running)
    data = LifeData(np.append(PUMP.time, young), np.append(PUMP.failed, np.zeros(running)))
    result = fit(data, family)
    for share in (0.1, 0.5, 0.9):
        ages = quantile_bounds(result, share, data)
        band = reliability_band(result, [ages.lower, ages.upper], data=data)
        assert band.method == "likelihood_ratio"
        assert (band.lower[0], band.upper[1]) == pytest.approx((1 - share, 1 - share), abs=0.002)


def test_the_plot_shows_the_band_of_its_records():
    plot = probability_plot(fit(PUMP), PUMP)
    age, most_failed = plot.upper.time[10], plot.upper.probability[10]
    assert quantile_bounds(fit(PUMP), most_failed, PUMP).lower == pytest.approx(age, rel=0.005)


def test_an_open_region_falls_back_on_the_fisher_band():
    data = LifeData([330, 520, 900, 600], [1, 1, 0, 0], entry=[200] * 4)
    assert reliability_band(fit(data), 500, data=data).method == "fisher"


@pytest.mark.parametrize("life", LAWS, ids=repr)
def test_both_kinds_of_bounds_agree_in_large_samples(life):
    data = made_up(life, 1000, "mixed", seed=1)
    result = fit(data, life.family)
    fisher = [*parameter_bounds(result).values(), quantile_bounds(result, 0.1)]
    profiled = [*parameter_bounds(result, data).values(), quantile_bounds(result, 0.1, data)]
    for one, other in zip(fisher, profiled, strict=True):
        assert one.lower < one.estimate < one.upper
        assert (other.lower, other.upper) == pytest.approx(
            (one.lower, one.upper), abs=0.05 * (one.upper - one.lower)
        )


def test_an_end_that_the_records_do_not_limit_is_open():
    data = LifeData([330, 520, 900, 600], [1, 1, 0, 0], entry=[200] * 4)
    shape = parameter_bounds(fit(data), data)["shape"]
    assert shape.lower is None
    assert shape.upper > shape.estimate


def test_a_regression_has_no_bounds():
    result = fit(PUMP, method="rrx")
    assert reliability_band(result, 1) is quantile_band(result, 0.5) is None
    assert quantile_bounds(result, 0.1, PUMP).method == parameter_bounds(result)["shape"].method == "none"


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="confidence"):
        parameter_bounds(fit(made_up(Weibull(2, 1), 20)), confidence=90)
    with pytest.raises(InputError, match="No part has failed"):
        quantile_bounds(fit(LifeData([1], [0])), 0.1)
