"""The laws against SciPy's, against quadrature, and against the papers."""

import math

import numpy as np
import pytest
from scipy import integrate

from reliability.stats import FAMILIES, Exponential, Gamma, InputError, Normal, Weibull, make_distribution

from .lives import LAWS, scipy_law

each_law = pytest.mark.parametrize("life", LAWS, ids=repr)
SHARES = np.array([1e-4, 0.1, 0.5, 0.9, 0.9999])


def area(life, start, end):
    bends = [age for age in life.quantile(np.append(1e-12, SHARES)) if start < age < end]
    return integrate.quad(life.reliability, start, end, points=bends or None, epsabs=0, limit=200)[0]


@each_law
def test_curves_match_scipy(life):
    ages, other = life.quantile(SHARES), scipy_law(life.family, life.params.values())
    assert other.sf(ages) == pytest.approx(1 - SHARES, rel=1e-9)
    assert life.cdf(ages) == pytest.approx(SHARES, rel=1e-9)
    assert life.density(ages) == pytest.approx(other.pdf(ages), rel=1e-9)
    assert life.hazard(ages) == pytest.approx(other.pdf(ages) / other.sf(ages), rel=1e-9)
    assert life.conditional_reliability(50, ages) == pytest.approx(other.sf(ages + 50) / other.sf(ages))


@each_law
def test_means_match_quadrature(life):
    far = float(life.age_at_cumulative_hazard(60))
    assert life.mean() == pytest.approx(area(life, 0, far), rel=1e-6)
    assert life.restricted_mean([0, np.inf]) == pytest.approx([0, life.mean()], rel=1e-6)
    for age in life.quantile(SHARES):
        assert life.restricted_mean(age) == pytest.approx(area(life, 0, age), rel=1e-6)
        left = area(life, age, far) / life.reliability(age)
        assert life.mean_residual_life(age) == pytest.approx(left, rel=1e-6)


@each_law
def test_the_tail_holds_where_reliability_underflows(life):
    age = life.age_at_cumulative_hazard(5000)
    assert life.cumulative_hazard(age) == pytest.approx(5000)
    rise = np.diff(life.cumulative_hazard([age * (1 - 1e-6), age * (1 + 1e-6)]))[0]
    assert life.hazard(age) == pytest.approx(rise / (2e-6 * age), rel=1e-5)
    assert life.mean_residual_life(age) == pytest.approx(1 / life.hazard(age), rel=0.02)


def test_gamma_tail_matches_the_closed_form_of_shape_two():
    x = np.array([0.01, 5, 650, 1e4, 1e9])
    assert Gamma(2, 1).cumulative_hazard(x) == pytest.approx(x - np.log1p(x), rel=1e-12)
    assert Gamma(2, 1).hazard(x) == pytest.approx(x / (1 + x), rel=1e-12)


@each_law
def test_ends_of_the_range(life):
    assert life.cdf([0, np.inf]) == pytest.approx([0, 1], abs=1e-6)
    assert (life.quantile(1), life.density(np.inf)) == (np.inf, 0)
    assert life.mean_residual_life(0) == pytest.approx(life.mean(), rel=1e-6)


@each_law
def test_another_unit_is_the_same_life(life):
    assert life.scaled(1.609).quantile(SHARES) == pytest.approx(1.609 * life.quantile(SHARES))
    assert make_distribution(life.family, life.params) == life


def test_every_family_is_covered():
    assert {life.family for life in LAWS} == set(FAMILIES)


def test_diesel_study_hazards():
    x = np.array([0.25, 1, 3])
    assert Weibull(0.5, 0.25).hazard(x) == pytest.approx(1 / np.sqrt(x))
    assert Weibull(3, 2).hazard(x) == pytest.approx(3 * x**2 / 8)
    assert Weibull(2, math.sqrt(2)).hazard(x) == pytest.approx(x)


def test_injection_pump_mean_life():
    scale = 4759.99 ** (1 / 0.79)
    assert scale == pytest.approx(45206.15, abs=0.005)
    assert Weibull(0.79, scale).mean() == pytest.approx(51688.4, abs=0.05)


def test_restricted_mean_at_extremes():
    assert Weibull(500, 1000).restricted_mean(1) == 1
    wide = Normal(100, 100)
    assert wide.restricted_mean(150) == pytest.approx(area(wide, 0, 150))


@pytest.mark.parametrize(
    ("family", "params", "words"),
    [
        ("weibul", {}, "Unknown family"),
        ("weibull", {"shape": 2}, "scale is missing"),
        ("exponential", {"mean": 2, "rate": 1}, "'rate' is not one"),
        ("exponential", {"mean": 0}, "mean must be a finite number above 0"),
        ("gamma", {"shape": "two", "scale": 1}, "shape must be a number"),
        ("normal", {"mu": math.nan, "sigma": 1}, "mu must be a finite"),
        ("weibull3", {"shape": 1, "scale": 1, "location": -1}, "location"),
        ("weibull_mixture", LAWS[-1].params | {"weight": 1}, "weight"),
    ],
)
def test_bad_parameters_are_named(family, params, words):
    with pytest.raises(InputError, match=words):
        make_distribution(family, params)


def test_a_probability_outside_its_range_is_refused():
    with pytest.raises(InputError, match="between 0 and 1"):
        Exponential(5).quantile(10)
