"""Regression of log life against the published motor insulation, R's survreg, and derivations."""

import csv
import json
import math

import numpy as np
import pytest

from reliability.stats import InputError, LifeData, Regression, fit, fit_regression, quantile_bounds

from .lives import DATA


def rows_of(name, **wanted):
    with (DATA / name).open() as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def lives_of(rows):
    names = [name for name in ("time", "failed", "entry", "count", "upper") if name in rows[0]]
    return LifeData(**{name: [float(row[name] or "nan") for row in rows] for name in names})


def made_up(table):
    rows = rows_of("made_up/regression_lives.csv", table=table)
    return lives_of(rows), {
        "load": [float(row["load"]) for row in rows],
        "make": [row["make"] for row in rows],
    }


MOTORS = lives_of(rows_of("motor_insulation.csv"))
TEMPERATURE = np.array([float(row["temperature"]) for row in rows_of("motor_insulation.csv")])
R_FITS = sorted({(row["table"], row["family"]) for row in rows_of("made_up/regression_fits.csv")})


def test_motor_insulation_matches_the_published_values():
    """Nelson and Hahn's data, with the values in the tests of R's `survival`."""
    result = fit_regression(MOTORS, {"temperature": TEMPERATURE})
    assert result.coefficients == pytest.approx({"intercept": 16.31852, "temperature": -0.04531}, abs=5e-6)
    assert result.coefficient_se == pytest.approx({"intercept": 0.62296, "temperature": 0.00319}, abs=5e-6)
    figures = (result.sigma, 1 / result.params["shape"], result.log_sigma_se, result.loglik)
    assert figures == pytest.approx((0.334325, 0.334325, 0.21480, -147.36506), abs=5e-6)
    bounds = result.coefficient_bounds(0.95)["intercept"]
    assert (bounds.lower, bounds.upper) == pytest.approx(
        16.31852 + np.array([-1.96, 1.96]) * 0.62296, abs=1e-4
    )
    assert result.life_at({"temperature": 130}).scale == pytest.approx(math.exp(16.31852 - 5.8903), rel=1e-3)


@pytest.mark.parametrize(("table", "family"), R_FITS)
def test_made_up_lives_match_r(table, family):
    expected = rows_of("made_up/regression_fits.csv", table=table, family=family)
    result = fit_regression(*made_up(table), family)
    found = result.coefficients | {"log_sigma": math.log(result.sigma)}
    errors = result.coefficient_se | {"log_sigma": result.log_sigma_se}
    assert found == pytest.approx({row["term"]: float(row["estimate"]) for row in expected}, rel=1e-5)
    assert errors == pytest.approx({row["term"]: float(row["se"]) for row in expected}, rel=1e-4)
    assert result.loglik == pytest.approx(float(expected[0]["loglik"]), abs=1e-6)
    assert result.references == {"make": "Ash"}


@pytest.mark.parametrize("family", ["weibull", "lognormal", "exponential"])
def test_a_life_cut_into_a_suspension_and_a_late_entry_changes_nothing(family):
    data, covariates = made_up("censored")
    cut = data.time / 3
    halves = LifeData(np.append(cut, data.time), np.append(0 * cut, data.failed), np.append(0 * cut, cut))
    whole = fit_regression(data, covariates, family)
    parts = fit_regression(halves, {name: 2 * cells for name, cells in covariates.items()}, family)
    assert parts.coefficients == pytest.approx(whole.coefficients)
    assert parts.coefficient_se == pytest.approx(whole.coefficient_se)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "exponential"])
def test_two_equal_groups_have_the_plain_fit_as_their_mean_life(family):
    data, _ = made_up("late_entry")
    twice = LifeData(*(np.tile(cells, 2) for cells in (data.time, data.failed, data.entry)))
    plain, result = fit(twice, family), fit_regression(twice, {"copy": np.repeat([0, 1], len(data))}, family)
    assert result.params == pytest.approx(plain.params)
    assert np.array(result.covariance) == pytest.approx(np.array(plain.covariance), rel=1e-5)
    assert quantile_bounds(result, 0.1).lower == pytest.approx(quantile_bounds(plain, 0.1).lower)


def test_units_and_offsets_only_rescale_the_coefficients():
    seconds = LifeData(MOTORS.time * 3600, MOTORS.failed, count=MOTORS.count)
    result = fit_regression(seconds, {"x": 1e9 + TEMPERATURE * 1000})
    assert result.coefficients["x"] == pytest.approx(-0.04531e-3, rel=1e-4)
    assert result.sigma == pytest.approx(0.334325, abs=1e-6)


def test_a_level_gives_its_own_life_and_the_fit_survives_json():
    result = fit_regression(*made_up("censored"))
    assert Regression.from_dict(json.loads(json.dumps(result.as_dict(), allow_nan=False))) == result
    ash, birch = (result.life_at({"make": make, "load": 0}).scale for make in ("Ash", "Birch"))
    assert np.log([ash, birch / ash]) == pytest.approx(
        [result.coefficients[key] for key in ("intercept", "make=Birch")]
    )
    for wrong in ({"make": "Oak"}, {"colour": 1}, {"load": "heavy"}):
        with pytest.raises(InputError, match=next(iter(wrong))):
            result.life_at(wrong)


@pytest.mark.parametrize(
    ("covariates", "message", "row"),
    [
        ({}, "at least one covariate", None),
        ({"a": [7, 7, 7, 7, 7]}, "a is the same for every life", None),
        ({"a": list("xxxxx")}, "a is the same for every life", None),
        ({"a": [1, 2, 3, 4, 6], "c": [1, 0, 0, 1, 1], "b": [3, 5, 7, 9, 13]}, "b follows from a, so", None),
        ({"a": list("xyxyx"), "b": list("pqpqp")}, "b=q follows from a=y", None),
        ({"a": [1, 2, None, 4, 5]}, "a is empty", 2),
        ({"a": [1, math.nan, 3, 4, 5]}, "a is empty", 1),
        ({"a": ["x", "y", "x", math.nan, "y"]}, "a is empty", 3),
        ({"a": ["x", "y", " ", "x", "y"]}, "a is empty", 2),
        ({"a": [1, 2, 3, 4, math.inf]}, "a is too large", 4),
        ({"a": list("xyxyz")}, "No part failed where a is “z”", 4),
        ({"a": [0, 0, 0, 0, 1]}, "failed only where a is 0", None),
        ({"a": [1, 2, 3]}, "each of 5 rows", None),
        ({"intercept": [1, 2, 3, 4, 5]}, "Rename", None),
    ],
)
def test_covariates_that_cannot_be_used_are_refused(covariates, message, row):
    with pytest.raises(InputError, match=message) as refusal:
        fit_regression(LifeData([5, 9, 7, 3, 8], [1, 1, 1, 1, 0]), covariates)
    assert refusal.value.row == row


@pytest.mark.parametrize(
    ("time", "failed", "status"),
    [
        ([5, 9, 7], [0, 0, 0], "no_failures"),
        ([0, 9, 7], [1, 1, 1], "failure_at_zero"),
        ([2, 4, 8], [1, 1, 1], "no_maximum"),  # The covariate explains the lives exactly.
    ],
)
def test_records_without_a_fit_say_why(time, failed, status):
    result = fit_regression(LifeData(time, failed), {"a": [1, 2, 3]})
    assert (result.status, result.coefficients) == (status, {})
