"""Assumed lives, cautions and the verdict."""

import math

import numpy as np
import pytest
from scipy import stats

from reliability.stats import (
    InputError,
    LifeData,
    Weibull,
    WeibullMixture,
    cautions,
    fit,
    fit_all,
    handbook_life,
    parameter_bounds,
    verdict,
    weibayes,
)

from .lives import GROUPED, PUMP, failures_at, made_up

RUNNING = LifeData([400, 650, 900], [0, 0, 0], entry=[0, 0, 300])


def test_weibayes_without_failures_is_a_lower_bound():
    result, exposure = weibayes(RUNNING, 2), 400**2 + 650**2 + 900**2 - 300**2
    assert result.params == pytest.approx({"shape": 2, "scale": math.sqrt(exposure)})
    assert "lower bound" in result.message
    scale = parameter_bounds(result)["scale"]
    assert (scale.lower, scale.upper) == (pytest.approx(math.sqrt(exposure / -math.log(0.05))), None)
    assert {life.shape for life in result.draw(20, np.random.default_rng(0))} == {2}


def test_weibayes_with_failures():
    result, exposure = weibayes(PUMP, 3), (PUMP.time**3).sum()
    assert result.params["scale"] == pytest.approx((exposure / 17) ** (1 / 3))
    upper = parameter_bounds(result)["scale"].upper
    assert upper == pytest.approx((2 * exposure / stats.chi2.ppf(0.05, 34)) ** (1 / 3))
    assert weibayes(GROUPED, 1.27585).params["scale"] == pytest.approx(45072.2, rel=1e-5)


def test_weibayes_needs_running_time_and_a_shape():
    assert weibayes(LifeData([0], [0]), 2).status == "no_exposure"
    with pytest.raises(InputError, match="assumed shape"):
        weibayes(RUNNING, 0)


def test_a_handbook_life_says_what_it_is():
    result = handbook_life(Weibull(2, 900), "maker's manual")
    assert (result.method, result.distribution, result.loglik) == ("handbook", Weibull(2, 900), None)
    assert "maker's manual" in cautions(result, RUNNING)[0].message


def codes(data, family="weibull", **options):
    return {caution.code for caution in cautions(fit(data, family), data, **options)}


def test_cautions():
    assert codes(PUMP) == set()
    assert codes(PUMP, age=2500) == {"far_extrapolation"}
    assert codes(GROUPED) == {"failures_only"}
    assert codes(GROUPED, "normal") == {"failures_only", "below_zero"}
    assert codes(LifeData([10, 60, 100], [1, 1, 0], count=[1, 1, 500])) == {
        "few_failures",
        "far_extrapolation",
    }
    assert "failure_at_zero" in codes(failures_at(0, 1, 2))
    ages = Weibull(2, 1000).quantile(np.linspace(0.5, 0.99, 100))
    assert "early_life_unseen" in codes(LifeData(ages, np.ones(100), entry=np.full(100, 830)))


@pytest.mark.parametrize(
    ("shape", "n", "pattern", "certainty", "words"),
    [
        (3, 100, "wear_out", "clear", "clearly wear out"),
        (0.5, 200, "early", "clear", "makes things worse"),
        (1, 150, "random", "likely", "at random"),
        (1.04, 30_000, "random", "clear", "at random"),
        (1.1, 10, "unknown", "none", "cannot yet tell"),
        (3, 2, "unknown", "none", "only two failures"),
    ],
)
def test_verdict(shape, n, pattern, certainty, words):
    result = verdict(failures_at(*Weibull(shape, 1000).quantile((np.arange(n) + 0.5) / n)))
    assert (result.pattern, result.certainty) == (pattern, certainty)
    assert words in result.sentence


def test_the_pumps_wear_out():
    assert verdict(PUMP).pattern == "wear_out"
    assert "does not reflect this" in verdict(PUMP, fit(PUMP, "exponential")).sentence


def test_one_shape_is_not_quoted_for_two_populations():
    data = made_up(WeibullMixture(0.3, 2.5, 250, 5, 1200), 400)
    assert "two populations" in verdict(data, fit_all(data).selected).sentence
