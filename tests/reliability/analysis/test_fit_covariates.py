"""`fit --covariate`, as a command, a page and an API route."""

import math

import pytest
from django.core.management import CommandError

from tests.records import run
from tests.reliability.analysis.fleets import LIVES
from tests.reliability.analysis.test_fit_calculator import fitted, written

MOTORS = LIVES / "motor_insulation.csv"
PUBLISHED = {"intercept": 16.31852, "temperature": -0.04531}
# With exponential lives, each level's mean is its total time over its failures: 15 and 60.
DEPOTS = "time,failed,Depot\n10,1,{0}\n20,1,{0}\n30,1,{1}\n40,1,{1}\n50,0,{1}\n"


def test_the_motor_insulation_has_its_published_coefficients():
    result = fitted(MOTORS, "--covariate", "temperature")
    best = result["fits"][0]
    assert (result["selected"], best["selected"]) == ("weibull", True)
    assert best["coefficients"] == result["coefficients"] == pytest.approx(PUBLISHED, abs=5e-6)
    assert (best["sigma"], best["loglik"]) == pytest.approx((0.334325, -147.36506), abs=5e-6)
    assert [one["family"] for one in result["fits"]] == ["weibull", "lognormal", "exponential"]
    # At the mean of 182.5 degrees. The bounds must come from the regression, not from the pooled lives.
    median = result["summary"]["median"]
    expected = math.exp(16.31852 - 0.04531 * 182.5) * math.log(2) ** 0.334325
    assert (median["estimate"], median["method"]) == (pytest.approx(expected, rel=1e-3), "fisher")
    assert "multiplies the life by 0.956 (90% bounds: 0.951 to 0.961)" in run(
        "fit", MOTORS, "--covariate", "temperature"
    )


@pytest.mark.parametrize(
    ("levels", "option", "term"),
    [(("North", "South"), "--covariate", "depot=South"), (("7", "9"), "--category", "depot=9")],
)
def test_texts_and_codes_are_categories(tmp_path, levels, option, term):
    result = fitted(written(tmp_path, DEPOTS.format(*levels)), option, "depot", "--family", "exponential")
    assert result["coefficients"] == pytest.approx({"intercept": math.log(15), term: math.log(4)})
    assert f"parts last 4.00 times as long as with {levels[0]}" in result["effects"][1]["sentence"]
    assert "4 failures are few" in result["summary"]["warnings"][0]


def test_numbers_follow_the_files_decimal_mark(tmp_path):
    path = written(tmp_path, DEPOTS.replace(",", ";").format("0,5", "2,5"))
    result = fitted(path, "--covariate", "Depot", "--family", "exponential")
    assert result["coefficients"]["Depot"] == pytest.approx(math.log(4) / 2)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("5,1,1,2\n7,1,,3\n9,1,2,4", "a", "row 3, column a: A value is needed"),
        ("5,1,1,2\n7,1,n/a,3\n9,1,2,4", "a", "row 3, column a: A value is needed"),
        ("5,1,1,2\n7,1,1O,3\n9,1,2,4", "a", "row 3, column a: “1O” is not a number"),
        ("5,1,x,2\n7,1,x,3\n9,0,y,4", "a", "row 4: No part failed where a is “y”"),
        ("5,1,1,2\n7,1,2,4\n9,1,4,8", "a --covariate b", "collinear: b follows from a"),
        ("5,1,1,2\n7,1,1,4", "a b", "a is the same for every life"),
        ("5,1,1,2", "colour", "no column colour"),
        ("5,1,1,2", "Time", "cannot be a covariate"),
        ("5,1,1,2", "a --family gamma", "--family: With covariates"),
        ("5,1,1,2", "a --method rrx", "--method: Covariates need"),
        ("5,1,1,2", "a --goodness", "--goodness: This is only"),
    ],
)
def test_what_cannot_be_regressed_is_refused_with_its_place(tmp_path, text, options, message):
    with pytest.raises(CommandError, match=message):
        fitted(written(tmp_path, f"time,failed,a,b\n{text}"), "--covariate", *options.split())


def test_without_failures_there_is_a_status_and_no_coefficient(tmp_path):
    path = written(tmp_path, "time,failed,a\n5,0,1\n7,0,2")
    result = fitted(path, "--covariate", "a")
    assert (result["fits"][0]["status"], result["coefficients"]) == ("no_failures", {})
    assert "No part has failed" in run("fit", path, "--covariate", "a")


def test_the_api_and_the_page_answer_as_the_command_does(api, admin_client):
    with MOTORS.open("rb") as file:
        sent = {"file": file, "covariate": "temperature"}
        answer = api.post("/api/v1/calculators/fit/", sent, format="multipart")
        file.seek(0)
        options = {"method": "mle", "ties": "listed", "positions": "auto"}
        page = admin_client.post("/admin/calculators/fit/", sent | options)
    assert answer.json() == fitted(MOTORS, "--covariate", "temperature")
    assert "Each 1 more of temperature multiplies the life by 0.956" in page.text
