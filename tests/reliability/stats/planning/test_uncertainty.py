import math

import pytest
from pytest import approx
from scipy import stats

from reliability.stats import Fit, InputError
from reliability.stats.planning import CostCriterion, ReliabilityCriterion, interval_uncertainty

from .support import through_json


def weibull_fit(shape, shape_se, scale_se):
    covariance = ((shape_se**2, 0), (0, scale_se**2))
    return Fit("weibull", "mle", params={"shape": shape, "scale": 1000}, covariance=covariance)


def test_with_a_known_shape_the_bounds_are_those_of_the_scale():
    found = interval_uncertainty(weibull_fit(2.5, 1e-6, 100), CostCriterion(1, 5), draws=600)
    assert (found.lower, found.upper) == approx(
        (493.05 * math.exp(-0.1645), 493.05 * math.exp(0.1645)), 0.025
    )
    assert found.run_to_failure_share == 0


def test_draws_that_do_not_age_say_run_to_failure():
    found = through_json(interval_uncertainty(weibull_fit(1.2, 0.36, 10), CostCriterion(1, 1e4), draws=600))
    # With so dear a failure, any shape above 1 repays replacement.
    assert found["run_to_failure_share"] == approx(stats.norm.cdf(-math.log(1.2) / 0.3), abs=0.05)
    assert found["lower"] > 0
    assert found["upper"] is None


def test_the_seed_fixes_the_answer():
    fit, criterion = weibull_fit(2.5, 0.4, 100), CostCriterion(1, 5)
    first, again, other = (interval_uncertainty(fit, criterion, draws=20, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_a_draw_with_no_reliable_interval_counts_as_zero():
    fit = Fit("normal", "mle", params={"mu": 250, "sigma": 100}, covariance=((2500, 0), (0, 100)))
    found = interval_uncertainty(fit, ReliabilityCriterion(0.99))
    assert found.lower == 0 < found.upper


def test_a_fit_without_standard_errors_gives_no_bounds():
    assert interval_uncertainty(Fit("exponential", "rrx", params={"mean": 9}), CostCriterion(1, 5)) is None


def test_a_failed_fit_is_refused_with_its_reason():
    with pytest.raises(InputError, match="Nothing failed"):
        interval_uncertainty(Fit("weibull", "mle", "no_failures", "Nothing failed."), CostCriterion(1, 5))
