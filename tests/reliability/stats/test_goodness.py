import numpy as np
import pytest

from reliability.stats import (
    InputError,
    LifeData,
    Weibull,
    WeibullMixture,
    fit,
    goodness_of_fit,
    handbook_life,
    weibayes,
)
from reliability.stats.goodness import ObservationScheme

from .lives import PUMP, SCHEMES, failures_at, made_up


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_true_family_gets_evenly_spread_p_values(scheme):
    tables = [made_up(Weibull(2, 1000), 80, scheme, seed) for seed in range(30)]
    p_values = [goodness_of_fit(fit(data), data, 19, seed).p_value for seed, data in enumerate(tables, 100)]
    assert np.mean(p_values) == pytest.approx(0.525, abs=0.16)  # three standard errors


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_wrong_family_is_rejected(scheme):
    data = made_up(WeibullMixture(0.3, 2.5, 250, 5, 1200), 300, scheme)
    assert goodness_of_fit(fit(data), data, 39).rejected


@pytest.mark.parametrize("scheme", SCHEMES)
def test_resamples_are_watched_like_the_records(scheme):
    life = Weibull(2, 1000)
    data = made_up(life, 5000, scheme)
    again = ObservationScheme.of(data).simulate(life, np.random.default_rng(1))
    assert np.sort(again.entry) == pytest.approx(np.sort(data.entry))
    assert again.failures == pytest.approx(data.failures, rel=0.04)
    assert np.isnan(again.upper).mean() == pytest.approx(np.isnan(data.upper).mean(), abs=0.03)


def test_single_inspections_keep_their_ages():
    data = LifeData([0, 0, 500, 900], [1, 1, 0, 0], count=[5, 9, 15, 11], upper=[500, 900, None, None])
    again = ObservationScheme.of(data).simulate(Weibull(2, 1000), np.random.default_rng(0))
    assert sorted(np.fmax(again.time, again.upper)) == [500] * 20 + [900] * 20


def test_the_pumps_are_weibull_and_not_exponential():
    assert not goodness_of_fit(fit(PUMP), PUMP).rejected
    assert goodness_of_fit(fit(PUMP, "exponential"), PUMP).rejected


def test_assumed_lives_can_be_tested():
    assert goodness_of_fit(handbook_life(Weibull(2, 400)), PUMP, 39).rejected
    assert not goodness_of_fit(weibayes(PUMP, 2), PUMP, 39).rejected


def test_the_seed_fixes_the_result_in_any_row_order():
    backwards = LifeData(PUMP.time[::-1], PUMP.failed[::-1])
    assert goodness_of_fit(fit(PUMP), PUMP).p_value == goodness_of_fit(fit(backwards), backwards).p_value


def test_what_cannot_be_tested():
    few = failures_at(1, 2, 3)
    assert goodness_of_fit(fit(few), few).status == "too_few_failures"
    assert goodness_of_fit(fit(PUMP, "weibull_mixture", "rrx"), PUMP).status == "no_fit"
    with pytest.raises(InputError, match="19 resamples"):
        goodness_of_fit(fit(PUMP), PUMP, 5)
