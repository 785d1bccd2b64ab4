"""The papers' examples, through the commands, the API and the pages. The commands use no database."""

import json
import math

import pytest
from django.core.management import CommandError

from tests.records import run
from tests.reliability.planning.support import LOADER, LOADER_WEIGHTS, file

WEIBULL = "--family weibull --param shape=2.5 scale=1000"
READINESS = "--criterion readiness --preventive-time 150 --corrective-factor 5 --idle-ratio 4"
JUDGMENTS = "item,over,strength\nA,B,3\nA,C,5\nB,C,3"


def calculate(command, options, *files):
    return json.loads(run(command, *files, *options.split(), "--format", "json"))


@pytest.mark.parametrize(
    ("options", "interval", "value"),
    [
        (f"--family exponential --param mean=1218.9926 {READINESS}", "398", "0.8837"),
        (f"--family weibull --param shape=2.27421 --param scale=898.0895 {READINESS}", "444", "0.9222"),
        (f"{WEIBULL} --criterion cost --preventive-cost 1 --failure-cost 5", "493.05", "0.00346204"),
        (
            "--family weibull --param shape=2.0984749 scale=1015.06463 --criterion availability "
            "--preventive-time 150 --corrective-time 750 --idle-ratio 4",
            "510.30",
            "0.895616",
        ),
        (
            f"{WEIBULL} --criterion reliability --reliability 0.9",
            f"{1000 * (-math.log(0.9)) ** 0.4:.3f}",
            "0.9",
        ),
    ],
)
def test_intervals_match_the_reference_values(options, interval, value):
    result = calculate("interval", options)
    for key, expected in (("interval", interval), ("value", value)):
        assert f"{result[key]:.{len(expected.partition('.')[2])}f}" == expected


def test_a_part_that_does_not_age_runs_to_failure():
    options = "--family exponential --param mean=100 --criterion cost --preventive-cost 1 --failure-cost 5"
    result = calculate("interval", options)
    assert (result["interval"], result["value"]) == (None, pytest.approx(0.05))
    assert "does not wear out" in run("interval", *options.split())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--preventive-cost -1 --failure-cost 5", "preventive cost must be a finite number above 0"),
        ("--preventive-cost 1", "--failure-cost: The cost criterion needs this"),
        ("--criterion reliability --reliability 1", "strictly between 0 and 1"),
        ("--preventive-cost nan --failure-cost 5", "--preventive-cost: A valid number"),
    ],
)
def test_bad_interval_inputs_are_named(options, message):
    with pytest.raises(CommandError, match=message):
        calculate("interval", f"{WEIBULL} {options}")


def test_an_overflow_is_bad_input(tmp_path):
    with pytest.raises(CommandError, match="too large or too small"):
        calculate("allocate", "--target-mtbf 1e308 --reliability 1e-300", file(tmp_path, LOADER))


def test_the_loader_table(tmp_path):
    result = calculate("allocate", "--target-mtbf 550 --reliability 0.9", file(tmp_path, LOADER))
    rows = result["subsystems"]
    assert result["mission_time"] == pytest.approx(57.948, abs=5e-4)
    assert {row["subsystem"]: round(row["weight"], 5) for row in rows} == LOADER_WEIGHTS
    assert [round(1000 * row["failure_rate"], 5) for row in rows] == [
        0.41233,
        0.32986,
        0.47124,
        0.32986,
        0.27489,
    ]
    assert [round(row["reliability"], 5) for row in rows] == [0.97639, 0.98107, 0.97306, 0.98107, 0.98420]


def test_a_misspelt_column_is_reported(tmp_path):
    path = file(tmp_path, "subsystem,mtbf,fixd\nEngine,400,yes")
    [note] = calculate("allocate", "--target-mtbf 550 --reliability 0.9", path)["file_notes"]
    assert note.endswith("ignored the columns fixd.")


def test_weighting_follows_the_judged_criteria(tmp_path):
    # The judgments 3, 3, 1 give the environment 3/5, so a rating of 5 multiplies the claim by 2^(-3/5).
    options = "--method weighted --alpha 1 --environment-over-repair 3 --environment-over-improvement 3"
    path = file(tmp_path, "subsystem,mtbf,environment\nHarsh,400,5\nPlain,400,")
    harsh, plain = calculate("allocate", f"--target-mtbf 400 --reliability 0.9 {options}", path)["subsystems"]
    assert harsh["weight"] / plain["weight"] == pytest.approx(2**-0.6)


def test_least_cost_keeps_its_limit(tmp_path):
    # The limit allows the hydraulics one doubling, which leaves one for the engine.
    path = file(tmp_path, "subsystem,mtbf,cost,weight\nEngine,400,9000,\nHydraulics,400,3000,40")
    result = calculate(
        "allocate", "--target-mtbf 400 --reliability 0.9 --method least_cost --weight-limit 40", path
    )
    assert (result["totals"]["cost"], result["binding"]) == (pytest.approx(12000, rel=1e-4), ["weight"])


@pytest.mark.parametrize(
    ("text", "reliability", "message"),
    [
        ("subsystem,mtbf\nA,400\nB,0", 0.9, "row 3, column mtbf: Enter a number above 0"),
        ("subsystem,mtbf\nA,400\na,300", 0.9, "row 3, column subsystem: .* already listed in row 2"),
        ("subsystem,mtbf,repair\nA,400,6", 0.9, "row 2, column repair: A rating"),
        ("subsystem,mtbf,fixed\nA,400,yes\nB,400,no", 0.9, r"infeasible: the fixed subsystems \(A\)"),
        ("subsystem,mtbf\nA,400\nTotal,400", 0.9, "row 3, column subsystem: A total is not a subsystem"),
        ("subsystem,mtbf", 0.9, "lists no subsystems"),
        (LOADER, 1.2, "strictly between 0 and 1"),
    ],
)
def test_bad_allocations_are_explained(tmp_path, text, reliability, message):
    with pytest.raises(CommandError, match=message):
        calculate("allocate", f"--target-mtbf 550 --reliability {reliability}", file(tmp_path, text))


@pytest.mark.parametrize(
    ("alpha", "weights"),
    [(1, [0.63699, 0.25828, 0.10473]), (0.5, [0.62788, 0.26388, 0.10824]), (0, [0.58833, 0.28764, 0.12403])],
)
def test_ahp_weights(tmp_path, alpha, weights):
    result = calculate("ahp", f"--alpha {alpha} --optimism 0.5", file(tmp_path, JUDGMENTS))
    assert [round(result["weights"][item], 5) for item in "ABC"] == weights
    assert result["consistency_ratio"] == pytest.approx((3.03851 - 3) / 2 / 0.58, abs=1e-5)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,B,3\nA,C,5", "Missing: 'B' and 'C'"),
        ("A,B,3\nb,a,3", "row 3: This contradicts row 2"),
        ("A,B,4", "row 2: The strength"),
    ],
)
def test_bad_judgments_are_explained(tmp_path, rows, message):
    with pytest.raises(CommandError, match=message):
        calculate("ahp", "--alpha 1 --optimism 0.5", file(tmp_path, f"item,over,strength\n{rows}"))


def test_the_api_and_the_pages_give_the_same(api, admin_client, tmp_path):
    costs = {"family": "weibull", "criterion": "cost", "preventive_cost": 1, "failure_cost": 5}
    answer = api.post("/api/v1/calculators/interval/", costs | {"params": {"shape": 2.5, "scale": 1000}})
    assert round(answer.json()["interval"], 2) == 493.05
    assert (
        "493.05"
        in admin_client.post(
            "/admin/calculators/interval/", costs | {"param_shape": 2.5, "param_scale": 1000}
        ).text
    )
    for name, text, values, shown in (
        ("allocate", LOADER, {"target_mtbf": 550, "reliability": 0.9}, "57.948"),
        ("ahp", JUDGMENTS, {"alpha": 0.5, "optimism": 0.5}, "0.6278"),
    ):
        with file(tmp_path, text).open("rb") as upload:
            assert (
                shown in api.post(f"/api/v1/calculators/{name}/", values | {"file": upload}, "multipart").text
            )
            upload.seek(0)
            assert shown in admin_client.post(f"/admin/calculators/{name}/", values | {"file": upload}).text
