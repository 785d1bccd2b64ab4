"""Sums of Poisson counts are Poisson, and so is a thinned one."""

import numpy as np
import pytest
from scipy.stats import binom, poisson

from forecasting.demand import Totals
from forecasting.demand.sums import Chances, Sums


def one_plus_poisson(*means):
    mean, ones = np.array(means, dtype=float), np.ones(len(means))
    return Totals(mean + 1, mean, ones, ones, 0 * ones)


@pytest.mark.parametrize("level", [0.05, 0.5, 0.95, 0.999])
def test_the_quantile_is_that_of_the_sum(level):
    sums = Sums(one_plus_poisson(30, 0, 20), {0: Chances.of_count(12, 12), 1: Chances.of_count(7, 7)})
    assert sums.quantile(level).tolist() == poisson.ppf(level, [42, 7, 20], loc=1).tolist()
    expected = poisson.sf([45, 9, 20], [42, 7, 20], loc=1)
    assert sums.chance_above(np.array([45, 9.5, 20])) == pytest.approx(expected, abs=1e-5)


def test_kits_of_litres_scale_the_count():
    sums = Sums(one_plus_poisson(0), {0: Chances.of_count(7, 7).times(4.5)})
    assert sums.quantile(0.9)[0] == 1 + 4.5 * poisson.ppf(0.9, 7) == 46


@pytest.mark.parametrize("count", [0, 1, 9, 40])
def test_thinning_a_sure_count_is_binomial(count):
    thinned = Chances.of_draws(np.array([count])).thinned(0.3)
    assert thinned.chances == pytest.approx(binom.pmf(thinned.values, count, 0.3), abs=1e-12)
    assert thinned.chances.sum() == pytest.approx(1)
