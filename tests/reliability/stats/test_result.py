import json

import numpy as np
import pytest

from reliability.stats import METHODS, Fit, LifeData, Weibull, fit, fit_all, handbook_life, weibayes

from .lives import LAWS, PUMP, made_up


@pytest.mark.parametrize("method", METHODS)
def test_fits_survive_strict_json_with_reordered_keys(method):
    for result in (*fit_all(PUMP, method).fits, weibayes(PUMP, 2), handbook_life(Weibull(2, 9))):
        restored = Fit.from_dict(json.loads(json.dumps(result.as_dict(), allow_nan=False, sort_keys=True)))
        assert restored == result
        assert list(restored.params) == list(result.params)


@pytest.mark.parametrize("life", LAWS, ids=repr)
def test_draws_have_the_fits_covariance(life):
    result = fit(made_up(life, 3000), life.family)
    drawn = np.array([list(one.params.values()) for one in result.draw(3000, np.random.default_rng(0))])
    se = np.array(list(result.se.values()))
    assert (np.median(drawn, axis=0) - list(result.params.values())) / se == pytest.approx(0, abs=0.1)
    assert (np.cov(drawn.T) - result.covariance) / np.outer(se, se) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
def test_draws_stay_on_the_ridge_of_heavily_censored_records(family):
    """7 of 6,007 parts failed by 2,000, so every draw should put about that share there."""
    data = LifeData([30, 90, 220, 700, 900, 1300, 1800, 2000], [1] * 7 + [0], count=[1] * 7 + [6000])
    expected = [6007 * life.cdf(2000) for life in fit(data, family).draw(1000, np.random.default_rng(0))]
    assert np.quantile(expected, [0.05, 0.95]) == pytest.approx([3.8, 13], rel=0.2)


def test_a_fit_without_covariance_draws_itself():
    result = fit(PUMP, method="rrx")
    assert result.draw(3, np.random.default_rng(0)) == [result.distribution] * 3
