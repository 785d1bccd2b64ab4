"""Which shortfalls at counts are steady, and how much they add. The stores are made up."""

import numpy as np
import pytest

from forecasting.demand.losses import Comparisons, Evidence


def evidence(shortfalls, used=0.0):
    """Monthly counts [line, month], the latest last."""
    shortfalls = np.atleast_2d(shortfalls).astype(float)
    line, month = (each.ravel() for each in np.indices(shortfalls.shape))
    age, used = 30.0 * (month.max() - month), np.broadcast_to(used, shortfalls.shape).ravel()
    return Evidence(
        Comparisons(line, age, np.full(len(line), 30.0), shortfalls.ravel(), used), len(shortfalls)
    )


def finds_anything(found):
    return found.is_steady.any() or found.pool(np.ones(len(found.short), bool)) is not None


@pytest.mark.parametrize(
    "shortfalls", [[40], [0, 0, 40, -40, 0], [0, 0, 0, 40], [2, -1, 1, -2, 2, -1, 1, -1]]
)
def test_a_miscount_or_noise_is_not_steady(shortfalls):
    assert not finds_anything(evidence(shortfalls, 5))


def test_one_bad_stocktake_of_a_whole_store_is_not_steady():
    assert not finds_anything(evidence([[0, 0, 2]] * 100, 5))


def test_a_miscount_does_not_raise_a_steady_rate():
    found = evidence([2, 2, 2, 2, 50])
    assert found.rates(np.zeros(1), None, found.is_steady)[0] == pytest.approx(2 / 30)


@pytest.mark.parametrize("lines", [1, 5, 200])
def test_counts_that_err_both_ways_seldom_raise_an_alarm(lines):
    random = np.random.default_rng(lines)
    errors = random.choice([-2, -1, 0, 1, 2], (300, lines, 13), p=[0.03, 0.12, 0.7, 0.12, 0.03])
    assert sum(finds_anything(evidence(np.diff(each), 2)) for each in errors) <= 4


def test_slow_movers_share_their_evidence():
    random = np.random.default_rng(1)
    a_month = np.full((1000, 12), 0.3)
    found = evidence(random.poisson(0.15 * a_month), random.poisson(0.85 * a_month))
    pool = found.pool(np.ones(1000, bool))
    rates, _doubt = found.rates(np.full(1000, 0.85 * 0.3 / 30), pool, found.is_steady)
    assert pool.share == pytest.approx(0.15 / 0.85, rel=0.15)
    assert rates * 30 == pytest.approx(0.15 * 0.3, rel=0.6)


def test_one_part_that_vanishes_says_nothing_about_the_others():
    found = evidence([[9] * 12, *[[0] * 12] * 20], 3)
    assert found.is_steady.tolist() == [True] + [False] * 20
    assert found.pool(np.ones(21, bool)) is None
