import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from reliability.stats import Fit, InputError
from reliability.stats.planning import (
    WEAR_FAMILIES,
    CostCriterion,
    Measurement,
    hierarchy_weights,
    interval_uncertainty,
    pair_life,
    wear_life,
    wear_regression,
)

from .support import ABC, through_json

# Made-up wear in mm at three ages in hours.
WEAR = {1000: (0.05, 0.06, 0.08), 2000: (0.11, 0.09, 0.14), 3000: (0.16, 0.20, 0.13)}
EXAMPLE = [
    Measurement(f"{age} h", item, age, wear)
    for age, row in WEAR.items()
    for item, wear in zip("ABC", row, strict=True)
]
GROUPS = [f"{age} h" for age in WEAR]
WEIGHTS = hierarchy_weights(
    dict.fromkeys(GROUPS, "ABC"), [], dict.fromkeys(GROUPS, ABC), alpha=0.5, optimism=0.5
).global_weights


def study(lives, family="weibull", extra=()):
    """Equally weighted specimens with these lives at a limit of 1, and further measurements."""
    measurements = [Measurement("g", f"s{n}", life / 2, 0.5) for n, life in enumerate(lives)] + list(extra)
    return wear_life(measurements, 1, {"g": {m.item: 1 for m in measurements}}, family)


def specimen(*readings):
    result = study([1000, 2000], extra=[Measurement("g", "x", age, wear) for age, wear in readings])
    return next(row for row in result.specimens if row.item == "x")


def weibull_fit(shape, scale):
    return Fit("weibull", "rry", params={"shape": shape, "scale": scale})


def test_regression_as_published():
    result = through_json(wear_regression(EXAMPLE, WEIGHTS))
    assert result["beta"] == approx(0.115026, abs=5e-7)
    assert result["lambda_"] == approx(1.44650, abs=5e-6)


def test_reference_life():
    fit = through_json(wear_life(EXAMPLE, 0.30, WEIGHTS))["fit"]
    assert fit["params"]["shape"] == approx(7.4651, abs=5e-5)
    assert fit["params"]["scale"] == approx(5905.96, abs=5e-3)


def test_the_life_ignores_the_unit_of_wear_and_the_order_of_rows_but_the_regression_does_not():
    microns = [Measurement(m.group, m.item, m.age, 1000 * m.wear) for m in reversed(EXAMPLE)]
    assert wear_life(microns, 300, WEIGHTS).fit.params == approx(wear_life(EXAMPLE, 0.3, WEIGHTS).fit.params)
    assert wear_regression(microns, WEIGHTS).beta == approx(115.026, abs=5e-4)


def test_equal_weights_give_plain_rank_regression():
    lives, ranks = [900, 1300, 1300, 1800, 2600], (np.arange(1, 6) - 0.3) / 5.4
    line = stats.linregress(np.log(lives), np.log(-np.log(1 - ranks)))
    assert study(lives).fit.params == approx(
        {"shape": line.slope, "scale": math.exp(-line.intercept / line.slope)}
    )


@pytest.mark.parametrize(
    ("family", "truth", "params"),
    [
        ("normal", stats.norm(5000, 700), {"mu": 5000, "sigma": 700}),
        ("gamma", stats.gamma(9, scale=500), {"shape": 9, "scale": 500}),
    ],
)
def test_lives_at_their_median_ranks_return_the_law(family, truth, params):
    assert study(truth.ppf((np.arange(1, 8) - 0.3) / 7.4), family).fit.params == approx(params)


def test_repeated_measurements_follow_a_power_law():
    found = specimen((100, 0.1), (400, 0.2), (2500, 0.5))
    assert (found.exponent, found.life, found.note) == (approx(0.5), approx(10_000), "")


@pytest.mark.parametrize("earlier", [0.199, 0.25])
def test_wear_that_hardly_grew_or_fell_is_extrapolated_in_proportion(earlier):
    found = specimen((100, earlier), (400, 0.2))
    assert (found.exponent, found.life) == (None, approx(2000))
    assert "hardly grew" in found.note


def test_readings_at_one_age_are_averaged():
    assert specimen((400, 0.1), (400, 0.3)).life == approx(2000)


def test_a_zero_reading_of_a_worn_specimen_is_left_out():
    found = specimen((100, 0), (400, 0.2))
    assert found.life == approx(2000)
    assert "zero wear" in found.note


def test_an_unworn_specimen_outlives_the_others():
    result = study([1000, 2000], extra=[Measurement("g", "new", 500, 0)])
    assert through_json(result)["specimens"][-1]["life"] is None
    assert result.fit.distribution.cdf([1000, 2000]) == approx([0.7 / 3.4, 1.7 / 3.4])
    assert "'new' in the group 'g': It shows no wear" in result.notes[0]


def test_an_unworn_group_is_left_out_of_the_regression():
    result = wear_regression([*EXAMPLE, Measurement("new", "A", 10, 0)], WEIGHTS | {"new": {"A": 0.1}})
    assert result.beta == approx(0.115026, abs=5e-7)
    assert "'new' shows no wear" in result.notes[0]


def test_a_far_extrapolation_is_pointed_out():
    assert "1 of the 3 lives" in study([1000, 2000], extra=[Measurement("g", "x", 100, 0.05)]).notes[0]


def test_standard_error_of_a_normal_mean_is_sigma_over_root_n():
    fit = study(stats.norm(1000, 400).ppf((np.arange(1, 17) - 0.3) / 16.4), "normal").fit
    assert fit.se["mu"] == approx(400 / 4, rel=0.15)


def test_a_pair_with_one_weibull_shape_is_exactly_weibull():
    pair = pair_life(weibull_fit(3, 1000), weibull_fit(3, 2000))
    assert pair.fit.params == approx({"shape": 3, "scale": (1000**-3 + 2000**-3) ** (-1 / 3)})
    assert pair.largest_gap < 1e-12
    assert pair.fit.covariance is None


def test_a_pair_survives_while_both_parts_do_and_states_how_close_its_fit_is():
    pair = pair_life(weibull_fit(2, 1500), weibull_fit(8, 1000))
    ages = np.array(pair.ages)
    exact = np.exp(-((ages / 1500) ** 2) - (ages / 1000) ** 8)
    assert pair.reliability == approx(exact)
    assert pair.hazard == approx(2 * ages / 1500**2 + 8 * ages**7 / 1000**8)
    assert (exact[0], exact[-1]) == approx((0.99, 0.01), abs=0.003)
    assert pair.largest_gap == approx(np.abs(pair.fit.distribution.reliability(ages) - exact).max())
    assert f"{pair.largest_gap:.2g}" in pair.fit.message


@pytest.mark.parametrize("family", WEAR_FAMILIES)
def test_a_pair_life_can_be_stored_and_planned_on(family):
    ring, liner = (wear_life(EXAMPLE, limit, WEIGHTS, family).fit for limit in (0.30, 0.34))
    stored = Fit.from_dict(through_json(pair_life(ring, liner))["fit"])
    assert stored.distribution.mean() < ring.distribution.mean()
    bounds = interval_uncertainty(stored, CostCriterion(1, 5), draws=50)
    assert 0 < bounds.lower < bounds.upper < ring.distribution.mean()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Measurement("g", "A", 100, -0.1), "wear of 'A' in the group 'g'"),
        (lambda: Measurement("g", "A", 0, 0.1), "age of 'A' in the group 'g'"),
        (lambda: wear_life(EXAMPLE, 0, WEIGHTS), "wear limit"),
        (lambda: wear_life([], 0.3, WEIGHTS), "no wear measurements"),
        (lambda: wear_life(EXAMPLE, 0.3, {}), "no weight for 'A' in the group '1000 h'"),
        (lambda: wear_life(EXAMPLE, 0.3, WEIGHTS, "lognormal"), "weibull, normal, gamma"),
        (lambda: study([], extra=[Measurement("g", item, 9, 0) for item in "AB"]), "0 of the 2 show wear"),
        (lambda: study([1000, 1000]), "different extrapolated lives"),
        (lambda: wear_regression(EXAMPLE[:3], WEIGHTS), "two or more groups"),
    ],
)
def test_bad_input_is_refused_with_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
