import json

import pytest
from django.core.management import CommandError
from django.utils.html import escape

from reliability.stats import FAMILIES
from tests.records import run
from tests.reliability.analysis.fleets import LIVES, PUMP_FILE, PUMP_WEIBULL

HARD_CASES = json.loads((LIVES / "hard_cases.json").read_text())


def fitted(path, *options):
    return json.loads(run("fit", path, "--format", "json", *options))


def written(folder, text):
    path = folder / "lives.csv"
    path.write_text(text)
    return path


def case_file(folder, case):
    names = [name for name in ("time", "failed", "count", "entry") if name in case]
    rows = [names, *zip(*(case[name] for name in names), strict=True)]
    return written(folder, "\n".join(",".join(map(str, row)) for row in rows))


def test_every_family_is_fitted_unless_one_is_named():
    result = fitted(PUMP_FILE)
    assert result["selected"] == "weibull"
    assert sorted(one["family"] for one in result["fits"]) == sorted(FAMILIES)
    (gamma,) = fitted(PUMP_FILE, "--family", "gamma")["fits"]
    assert gamma["loglik"] == pytest.approx(-142.1739, abs=1e-4)


def test_the_pump_studys_own_route():
    result = fitted(PUMP_FILE, "--family", "weibull", "--method", "rrx", "--ties", "listed", "--rank-table")
    assert result["fits"][0]["params"] == pytest.approx({"shape": 2.2742, "scale": 898.09}, rel=1e-4)
    assert result["ranks"]["rows"][10]["rank"] == pytest.approx(16.2241, abs=1e-4)
    assert result["ranks"]["kolmogorov_smirnov"]["distance"] == pytest.approx(0.0585, abs=1e-4)


def test_a_grouped_table_of_failures_is_fitted_with_a_warning():
    result = fitted(LIVES / "injection_pump_grouped.csv", "--family", "weibull")
    assert result["fits"][0]["params"] == pytest.approx({"shape": 1.27585, "scale": 45_072.2}, rel=1e-5)
    assert "failures only" in result["summary"]["warnings"][0]


@pytest.mark.parametrize("case", HARD_CASES, ids=lambda case: case["name"])
def test_hard_cases_are_answered_or_declined(case, tmp_path):
    result = fitted(case_file(tmp_path, case), "--family", case["family"])
    if "no_fit" in case:
        assert (result["selected"], result["fits"][0]["params"]) == (None, {})
        assert result["fits"][0]["status"] != "ok"
    else:
        assert result["fits"][0]["params"] == pytest.approx(case["expected"]["params"], rel=1e-4)


@pytest.mark.parametrize("case", HARD_CASES, ids=lambda case: case["name"])
def test_hard_cases_have_a_page(case, tmp_path, admin_client):
    with case_file(tmp_path, case).open("rb") as file:
        form = {
            "file": file,
            "family": case["family"],
            "method": "mle",
            "ties": "listed",
            "positions": "auto",
        }
        text = admin_client.post("/admin/calculators/fit/", form).text
    assert "data-finding" in text
    assert ("How long a part lasts" in text) == ("expected" in case)


def test_weibayes_gives_a_lower_bound_without_failures(tmp_path):
    path = written(tmp_path, "time,failed\n300,0\n400,0")
    assert fitted(path, "--method", "weibayes", "--assumed-shape", "2")["fits"][0]["params"][
        "scale"
    ] == pytest.approx(500)
    with pytest.raises(CommandError, match="--assumed-shape"):
        fitted(path, "--method", "weibayes")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Pumps\ntime,failed\n5,1\n\n-3,1", "row 5: The time must be"),
        ("time,failed,entry\n5,1,\n7,0,9", "row 3: The entry"),
        ("time,failed,upper\n5,0,9", "row 2: A row with an upper"),
        ("time,failed\n5,2", "row 2, column failed"),
        ("time,failed\n5,1\n1e-300,1", "row 3: An age must be"),
        ("time,failed\n", "no lives"),
        ("time\n5", "no column failed"),
    ],
)
def test_a_bad_file_is_refused_with_its_row(tmp_path, text, message):
    with pytest.raises(CommandError, match=message):
        fitted(written(tmp_path, text))


def test_the_table_for_people_has_the_finding_and_the_test():
    text = run("fit", PUMP_FILE, "--goodness")
    assert text.startswith("These parts probably wear out")
    assert "bootstrap p" in text


def test_the_api_answers_as_the_command_does(api):
    with PUMP_FILE.open("rb") as file:
        answer = api.post("/api/v1/calculators/fit/", {"file": file, "family": "weibull"}, format="multipart")
    assert answer.json()["fits"][0]["params"] == pytest.approx(PUMP_WEIBULL, rel=1e-5)
    assert answer.json() == fitted(PUMP_FILE, "--family", "weibull")


def test_a_note_on_the_file_is_shown_once(tmp_path, admin_client):
    path = written(tmp_path, "time,failed,colour\n100,1,red\n200,1,red\n300,1,red\n400,0,red\n")
    (note,) = fitted(path)["file_notes"]
    with path.open() as file:
        options = {"method": "mle", "ties": "listed", "positions": "auto"}
        page = admin_client.post("/admin/calculators/fit/", {"file": file, **options})
    assert page.text.count(escape(note)) == 1
    assert note not in run("fit", path)  # The command writes it to standard error.
