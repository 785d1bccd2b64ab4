import numpy as np
import pytest
from scipy import special

from forecasting.demand import new_fleet_demand
from reliability.stats import InputError, make_distribution


def life(family, **params):
    return make_distribution(family, params)


def test_the_injection_pump_study_by_both_methods():
    pump, months = life("weibull", shape=0.79, scale=45_206.15), [0, 1, 2, 5, 11]
    renewal, hazard = (
        new_fleet_demand(pump, 1000, 4680, 12, method)[months] for method in ("renewal", "hazard")
    )
    assert renewal == pytest.approx([169.77, 127.57, 116.87, 104.40, 96.72], abs=0.006)
    assert hazard == pytest.approx([166.7, 121.5, 108.8, 92.1, 78.9], abs=0.06)


@pytest.mark.parametrize("mean", [1e-6, 0.01, 1, 1e4, 1e12])
def test_a_part_that_does_not_age_is_needed_at_a_constant_rate(mean):
    assert new_fleet_demand(life("exponential", mean=mean), 10, 1, 6) == pytest.approx(
        10 / mean, rel=1e-4, abs=0
    )


@pytest.mark.parametrize(("shape", "scale"), [(0.3, 2), (0.5, 0.02), (0.5, 500), (3, 1), (20, 0.1)])
def test_gamma_lives_match_the_sum_of_their_convolutions(shape, scale):
    renewals = special.gammainc(shape * np.arange(1, 4000)[:, None], np.arange(13) / scale).sum(axis=0)
    demand = new_fleet_demand(life("gamma", shape=shape, scale=scale), 1, 1, 12)
    assert demand == pytest.approx(np.diff(renewals), rel=1e-3, abs=1e-8)


@pytest.mark.parametrize(
    ("family", "params"),
    [
        ("weibull3", {"shape": 1.5, "scale": 2, "location": 1}),
        ("normal", {"mu": 3, "sigma": 0.5}),
        ("lognormal", {"mu": 0.5, "sigma": 0.6}),
        ("weibull_mixture", {"weight": 0.2, "shape1": 0.7, "scale1": 0.5, "shape2": 3, "scale2": 3}),
    ],
)
def test_demand_settles_at_one_part_for_each_mean_life(family, params):
    distribution = life(family, **params)
    assert new_fleet_demand(distribution, 1, 1, 120)[-1] == pytest.approx(1 / distribution.mean(), rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0, 1, 1), "units"),
        ((float("nan"), 1, 1), "units"),
        ((1, float("inf"), 1), "usage"),
        ((1, 1, 10**9), "months"),
        ((1, 1, 1.5), "months"),
        ((1, 1, 1, "guess"), "method"),
        ((1, 1e300, 2, "hazard"), "same unit"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        new_fleet_demand(life("weibull", shape=2, scale=1), *arguments)
