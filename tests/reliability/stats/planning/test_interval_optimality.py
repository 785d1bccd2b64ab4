"""The optimiser against simulation and brute force, both built on SciPy's own distributions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from reliability.stats import make_distribution
from reliability.stats.planning import (
    AvailabilityCriterion,
    CostCriterion,
    ReadinessCriterion,
    ReliabilityCriterion,
    best_interval,
)

from .support import examples


def two_humps(weight):
    return {"weight": weight, "shape1": 8, "scale1": 200, "shape2": 12, "scale2": 2000}


LIVES = [
    ("weibull", {"shape": 2.5, "scale": 1000}),
    ("weibull", {"shape": 60, "scale": 1000}),
    ("weibull3", {"shape": 1.8, "scale": 700, "location": 300}),
    ("weibull3", {"shape": 0.7, "scale": 700, "location": 600}),
    ("exponential", {"mean": 1000}),
    ("gamma", {"shape": 4, "scale": 250}),
    ("normal", {"mu": 1000, "sigma": 500}),
    ("lognormal", {"mu": 6.5, "sigma": 0.4}),
    ("lognormal", {"mu": 6.5, "sigma": 0.9}),
    ("weibull_mixture", two_humps(0.05)),
    ("weibull_mixture", two_humps(0.6)),
    ("weibull_mixture", {"weight": 0.3, "shape1": 0.6, "scale1": 100, "shape2": 5, "scale2": 1500}),
]


def peers(family, params):
    """The same life as weighted SciPy distributions."""
    p = params
    match family:
        case "weibull" | "weibull3":
            return [(1, stats.weibull_min(p["shape"], p.get("location", 0), p["scale"]))]
        case "exponential":
            return [(1, stats.expon(0, p["mean"]))]
        case "gamma":
            return [(1, stats.gamma(p["shape"], 0, p["scale"]))]
        case "normal":
            return [(1, stats.norm(p["mu"], p["sigma"]))]
        case "lognormal":
            return [(1, stats.lognorm(p["sigma"], 0, math.exp(p["mu"])))]
    first, second = (stats.weibull_min(p[f"shape{n}"], 0, p[f"scale{n}"]) for n in (1, 2))
    return [(p["weight"], first), (1 - p["weight"], second)]


def simulate(family, params, interval, preventive, failure):
    """Replace 400,000 parts in turn, and return the total outlay and the total working time."""
    rng = np.random.default_rng(1)
    lives = np.concatenate([peer.rvs(round(400_000 * share), rng) for share, peer in peers(family, params)])
    interval = interval or np.inf
    return np.where(lives <= interval, failure, preventive).sum(), np.clip(lives, 0, interval).sum()


@pytest.mark.parametrize(("family", "params"), LIVES)
def test_simulation_confirms_the_cost(family, params):
    result = best_interval(make_distribution(family, params), CostCriterion(100, 800))
    for interval, value in [(result.interval, result.value), (None, result.run_to_failure_value)]:
        spent, worked = simulate(family, params, interval, 100, 800)
        assert spent / worked == approx(value, rel=0.008)


@pytest.mark.parametrize(("family", "params"), LIVES)
def test_simulation_confirms_the_availability(family, params):
    result = best_interval(make_distribution(family, params), AvailabilityCriterion(150, 750, idle_ratio=4))
    down, worked = simulate(family, params, result.interval, 150, 750)
    assert down / (down + worked + 4 * worked) == approx(1 - result.value, rel=0.008)


@pytest.mark.parametrize(("family", "params"), LIVES)
def test_brute_force_finds_nothing_better(family, params):
    life = make_distribution(family, params)
    ages = np.r_[0, np.geomspace(1e-3, 1e6, 200_000)]
    survival = sum(share * peer.sf(ages) for share, peer in peers(family, params))
    worked, survival = integrate.cumulative_trapezoid(survival, ages), survival[1:]
    for failure_cost in (1.2, 2, 5, 12, 30, 1000):
        costs = (survival + failure_cost * (1 - survival)) / worked
        result = best_interval(life, CostCriterion(1, failure_cost))
        assert result.value == approx(costs.min(), rel=2e-4)
        assert result.value <= costs.min() * (1 + 1e-6)
    odds = 1 / survival.clip(1e-100) - 1
    for factor in (0.01, 5, 500):
        readiness = 5 * ages[1:] / (5 * ages[1:] + 150 + factor * 150 * odds**2)
        assert best_interval(life, ReadinessCriterion(150, factor, 4)).value == approx(
            readiness.max(), rel=1e-5
        )


def test_the_optimum_jumps_to_the_first_hump_when_failures_are_dear():
    life = make_distribution("weibull_mixture", two_humps(0.2))
    assert best_interval(life, CostCriterion(1, 5)).interval > 1000
    assert best_interval(life, CostCriterion(1, 500)).interval < 200


def test_the_optimum_can_sit_on_the_kink_where_failures_begin():
    life = make_distribution("weibull3", {"shape": 0.3, "scale": 100, "location": 612.3})
    result = best_interval(life, CostCriterion(1, 10))
    assert (result.interval, result.value) == approx((612.3, 1 / 612.3), rel=1e-12)


@pytest.mark.parametrize("ratio", [1e6, 1e12])
def test_a_very_dear_failure_gives_the_asymptotic_interval(ratio):
    life = make_distribution("weibull", {"shape": 3, "scale": 1000})
    assert best_interval(life, CostCriterion(1, ratio)).interval == approx(
        1000 / (2 * ratio) ** (1 / 3), 1e-5
    )


@examples
@given(st.sampled_from(LIVES), st.floats(-9, 9), st.floats(3, 100))
def test_intervals_scale_with_the_unit(case, exponent, ratio):
    life, unit = make_distribution(*case), 10**exponent
    for before, after, value_factor in [
        (CostCriterion(1, ratio), CostCriterion(7, 7 * ratio), 7 / unit),
        (AvailabilityCriterion(9, 9 * ratio), AvailabilityCriterion(9 * unit, 9 * ratio * unit), 1),
        (ReadinessCriterion(9, ratio, 4), ReadinessCriterion(9 * unit, ratio, 4), 1),
        (ReliabilityCriterion(0.9), ReliabilityCriterion(0.9), 1),
    ]:
        plain, scaled = best_interval(life, before), best_interval(life.scaled(unit), after)
        assert scaled.value == approx(plain.value * value_factor, rel=1e-7, abs=0)
        assert scaled.interval == (plain.interval and approx(plain.interval * unit, rel=1e-4, abs=0))
