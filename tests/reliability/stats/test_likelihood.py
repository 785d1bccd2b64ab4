"""Every family on every kind of record, against a likelihood written on SciPy's distributions."""

import itertools

import numpy as np
import pytest
from scipy import stats

from reliability.stats import FAMILIES, METHODS, InputError, LifeData, Normal, Weibull, fit

from .lives import LAWS, PUMP, SCHEMES, failures_at, made_up, scipy_loglik


def derivatives(function, size, step=0.002):
    moves = step * np.eye(size)
    gradient = np.array([function(move) - function(-move) for move in moves]) / (2 * step)
    bends = [
        function(a + b) - function(a - b) - function(b - a) + function(-a - b)
        for a, b in itertools.product(moves, repeat=2)
    ]
    return gradient, np.reshape(bends, (size, size)) / (4 * step**2)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("life", LAWS, ids=repr)
def test_the_fit_is_the_peak_and_the_covariance_its_curvature(life, scheme):
    data = made_up(life, 600, scheme, seed=1)
    result = fit(data, life.family)
    values, root = np.array(list(result.params.values())), np.linalg.cholesky(result.covariance)

    def loglik(move):
        return scipy_loglik(life.family, values + root @ move, data)

    gradient, hessian = derivatives(loglik, values.size)
    assert result.loglik == pytest.approx(loglik(np.zeros(values.size)), abs=1e-7)
    assert result.loglik > scipy_loglik(life.family, life.params.values(), data)
    assert gradient == pytest.approx(0, abs=1e-4)
    assert hessian == pytest.approx(-np.eye(values.size), abs=2e-3)


@pytest.mark.parametrize("life", LAWS, ids=repr)
def test_a_large_sample_recovers_the_truth(life):
    result = fit(made_up(life, 12_000, "truncated"), life.family)
    for name, true in life.params.items():
        assert abs(result.params[name] - true) < 4 * result.se[name]


def test_censored_gamma_matches_scipys_own_fit():
    censored = stats.CensoredData.right_censored(PUMP.time, ~PUMP.failed)
    shape, _, scale = stats.gamma.fit(censored, floc=0)
    assert fit(PUMP, "gamma").params == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)


@pytest.mark.parametrize("family", ["weibull", "exponential", "normal", "lognormal", "gamma"])
@pytest.mark.parametrize("width", [1e-6, 1e-10])
def test_a_narrow_interval_is_an_exact_age(family, width):
    upper = np.where(PUMP.failed, PUMP.time * (1 + width), np.nan)
    narrow, exact = fit(LifeData(PUMP.time, PUMP.failed, upper=upper), family), fit(PUMP, family)
    assert narrow.params == pytest.approx(exact.params, rel=1e-4)
    assert narrow.loglik == pytest.approx(exact.loglik + np.nansum(np.log(upper - PUMP.time)), abs=1e-3)


@pytest.mark.parametrize("family", ["weibull", "normal", "lognormal", "gamma"])
def test_lives_bunched_far_from_zero(family):
    life = fit(made_up(Normal(1e9, 1e5), 400, "complete"), family).distribution
    assert life.quantile(0.5) == pytest.approx(1e9, abs=3e4)


@pytest.mark.parametrize(
    ("data", "status"),
    [
        (LifeData([], []), "no_failures"),
        (LifeData([5, 9], [1, 0], count=[0, 1]), "no_failures"),
        (failures_at(7, 7, 7), "no_spread"),
        (LifeData([0, 10], [1, 0], count=[3, 7], upper=[10, None]), "no_spread"),
        (LifeData([1, 2], [1, 1], upper=[5, 6]), "no_spread"),
        # Fewer had failed at the later inspection.
        (
            LifeData([0, 10, 0, 20], [1, 0, 1, 0], count=[6, 4, 3, 7], upper=[10, None, 20, None]),
            "no_maximum",
        ),
    ],
)
@pytest.mark.parametrize("family", ["weibull", "normal", "lognormal", "gamma"])
def test_no_maximum_gives_a_status_and_no_number(data, status, family):
    result = fit(data, family)
    assert (result.status, result.params, result.loglik) == (status, {}, None)
    with pytest.raises(InputError, match=result.message[:20]):
        result.draw(1, np.random.default_rng(0))


def test_a_failure_at_age_zero_stops_only_the_families_in_log_age():
    statuses = {family: fit(failures_at(0, 3, 5, 9), family).status for family in FAMILIES}
    assert {family for family, status in statuses.items() if status == "ok"} == {"exponential", "normal"}
    assert statuses["weibull"] == "failure_at_zero"


def test_parts_that_never_ran_give_no_mean():
    assert fit(LifeData([0], [1], upper=[5]), "exponential").status == "no_exposure"


def test_weibull3_declines_a_location_below_zero():
    left_skewed = 1000 - Weibull(1.5, 100).quantile(np.linspace(0.01, 0.99, 50))
    assert fit(failures_at(*left_skewed), "weibull3").status == "no_threshold"


@pytest.mark.parametrize("unit", [1e-300, 1e-170, 1e170, 1e300])
@pytest.mark.parametrize("method", METHODS)
def test_absurd_units_give_the_same_life_or_a_status(unit, method):
    for family in FAMILIES:
        result = fit(LifeData(PUMP.time * unit, PUMP.failed), family, method)
        if result.ok:
            median = fit(PUMP, family, method).distribution.quantile(0.5)
            assert result.distribution.quantile(0.5) / unit == pytest.approx(median, rel=1e-5)
        else:
            assert result.params == {}


def test_bias_correction_centres_the_shape():
    samples = [made_up(Weibull(2, 1000), 8, "complete", seed) for seed in range(1000)]
    assert np.mean([fit(data).params["shape"] for data in samples]) > 2.3
    corrected = [fit(data, bias_correction=True).params["shape"] for data in samples]
    assert np.mean(corrected) == pytest.approx(2, rel=0.03)
    assert fit(failures_at(1, 2), bias_correction=True).status == "too_few_failures"


def test_unknown_options_are_refused():
    for options in ({"family": "beta"}, {"method": "eye"}, {"ties": "coin"}, {"positions": "mode"}):
        with pytest.raises(InputError, match="Choose from"):
            fit(PUMP, **options)
