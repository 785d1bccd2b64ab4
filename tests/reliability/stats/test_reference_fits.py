"""Maximum likelihood against R's survreg, the recomputed papers and the 50-digit hard cases."""

import json
import math

import pytest

from reliability.stats import LifeData, fit
from tests.shared_data import shared_path

from .lives import DATA, GROUPED, MADE_UP, PUMP, assert_matches, r_fit, read_lives

PUBLIC = (
    "genfan shock_absorber bearing_cage cracks turbine_wheels heat_exchanger transformer_hmm rust_engines"
)
HARD_CASES = json.loads((DATA / "hard_cases.json").read_text())
DECLINED = {
    "only_failure_is_longest": "no_spread",
    "tied_mixture": "unbounded_likelihood",
    "weibull3_four_points": "unbounded_likelihood",
    "truncated_no_maximum": "no_maximum",
    "no_failures": "no_failures",
}


@pytest.mark.parametrize("family", ["weibull", "lognormal", "normal", "exponential"])
@pytest.mark.parametrize("name", PUBLIC.split())
def test_public_data_matches_r(name, family):
    expected = json.loads(shared_path("lives/expected.json").read_text())[name][family]
    assert_matches(fit(read_lives(shared_path(f"lives/{name}.csv")), family), expected)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "normal", "exponential", "gamma"])
@pytest.mark.parametrize("table", MADE_UP)
def test_made_up_lives_match_r(table, family):
    assert_matches(fit(MADE_UP[table], family), r_fit(table, family))


@pytest.mark.parametrize("case", HARD_CASES, ids=lambda case: case["name"])
def test_hard_case_is_answered_or_declined(case):
    result = fit(LifeData(case["time"], case["failed"], case.get("entry"), case.get("count")), case["family"])
    if "expected" in case:
        assert_matches(result, case["expected"])
    else:
        assert result.status == DECLINED[case["name"]]
        assert (result.params, result.se, result.loglik, result.covariance) == ({}, {}, None, None)


@pytest.mark.parametrize(
    ("family", "values", "loglik"),
    [
        ("lognormal", [math.log(953.196), 0.82132], -142.1210),
        ("gamma", [2.79972, 351.387], -142.1739),
        ("weibull", [2.09847, 1015.065], -142.5351),
        ("normal", [785.437, 322.339], -144.5567),
        ("exponential", [2201.588], -147.8479),
    ],
)
def test_pump_study(family, values, loglik):
    result = fit(PUMP, family)
    assert list(result.params.values()) == pytest.approx(values, rel=1e-5)
    assert result.loglik == pytest.approx(loglik, abs=5e-5)


def test_injection_pump_table_as_intervals():
    result = fit(GROUPED)
    assert result.params == pytest.approx({"shape": 1.27585, "scale": 45072.2}, rel=1e-5)
    assert result.loglik == pytest.approx(-85.3028, abs=5e-5)
