"""Totals, what-if, the part's page and the back-test, where parts have kits and a history of their own."""

import json
from datetime import date

import pytest
from django.core.management import CommandError

from fleet.models import Consumption, VehicleModel
from fleet.services import save_record
from forecasting.accuracy import parts
from forecasting.accuracy.stored import Backtester
from forecasting.accuracy.verdicts import parts_verdict, totals_verdict
from forecasting.models import PartForecast, StoredPartBacktest
from tests.forecasting.records import add_issue, add_kit, add_part, months, use_monthly
from tests.forecasting.stores import TODAY, open_stores, part, person, recompute
from tests.records import run

RENEWALS = 15 * 365 / 100  # of the filter, from April 2024 to March 2025


@pytest.fixture
def kits_and_history(db, settings):
    """A filter takes 2 seals and 5 litres of oil. North's buses use more oil, and South's use bulbs."""
    open_stores(settings)
    add_kit("Filter", add_part("SEAL", unit_cost=1), 2)
    add_kit("Filter", add_part("OIL", unit="l", unit_cost=4), 5)
    add_part("BULB")
    use_monthly("N0", "OIL", 20.5, months(15))
    use_monthly("S0", "BULB", 3, months(15))
    recompute()
    return {each.part.number: each.from_history for each in PartForecast.objects.all()}


def test_totals_count_kits_and_history_once_and_keep_litres_apart(kits_and_history, api):
    oil, bulbs = kits_and_history["OIL"], kits_and_history["BULB"]
    assert (oil, bulbs) == pytest.approx((12 * 20.5, 12 * 3), rel=0.15)
    totals = api.get("/api/v1/forecast-totals/").json()
    whole = (3 * RENEWALS + bulbs, (12.5 + 2 * 1 + 5 * 4) * RENEWALS + 4 * oil)
    assert (totals["expected"], totals["spend"]) == pytest.approx(whole, rel=0.01)
    for grouping in ("by_component", "by_part_number", "by_depot", "by_month"):
        rows = totals[grouping]
        sums = (
            sum(row["expected"] for row in rows if not row.get("unit")),
            sum(row["spend"] or 0 for row in rows),
        )
        assert sums == pytest.approx((totals["expected"], totals["spend"])), grouping
    (litres,) = totals["measured"]
    assert (litres["unit"], litres["expected"]) == ("l", pytest.approx(5 * RENEWALS + oil, rel=0.01))
    assert (totals["unpriced"], totals["unpriced_parts"]) == ([], ["BULB"])
    south = person("view_forecastmonth", limited_to="South").get("/api/v1/forecast-totals/").json()
    assert (south["expected"], south["spend"]) == pytest.approx(
        (RENEWALS + bulbs, 34.5 * RENEWALS / 3), rel=0.01
    )


def test_what_if_starts_from_the_totals_and_scales_other_use(kits_and_history, api, admin_client):
    def what_if(**question):
        return api.get("/api/v1/what-if/", question).json()

    totals, more = api.get("/api/v1/forecast-totals/").json(), what_if(added_vehicles=5, model="Bus")
    assert more["plan"] == pytest.approx({name: totals[name] for name in ("expected", "spend")})
    assert more["scenario"] == pytest.approx(
        {name: 4 / 3 * each for name, each in more["plan"].items()}, rel=0.01
    )
    busier = what_if(usage_percent=150)["other_use"]
    assert busier["scenario"]["spend"] == pytest.approx(1.5 * 4 * kits_and_history["OIL"])
    assert what_if(component="Filter")["other_use"] is None

    van = save_record(VehicleModel(name="Van"))
    add_kit("Filter", add_part("VAN-1", unit_cost=100), vehicle_model=van)
    vans = what_if(added_vehicles=10, model="Van")
    assert vans["scenario"]["spend"] - vans["plan"]["spend"] == pytest.approx(100 * 10 * 3.65, rel=0.01)
    page = admin_client.get("/admin/forecast/what-if/?usage_percent=100&added_vehicles=10&model=Van")
    assert "the added vehicles add nothing to other use" in page.text


def test_a_parts_page_shows_its_past_its_sources_and_its_kits(kits_and_history, admin_client):
    page = admin_client.get(f"/admin/forecast/parts/{part('OIL').pk}/")
    chart = page.context["chart"].as_json()
    past, expected, _range = (series["y"] for series in chart["series"])
    assert (chart["categories"][0], past) == ("Jan 2023", [20.5] * 15 + [None] * 13)
    assert sum(expected[16:]) == pytest.approx(5 * RENEWALS + kits_and_history["OIL"], rel=0.01)
    for text in ("go into component replacements", "Their kits use", "5\u00a0l", "no stock count yet"):
        assert text in page.text
    listed = admin_client.get("/admin/forecast/parts/").context["table"].page
    assert [each.part.number for each in listed] == ["OIL", "F-1", "SEAL", "BULB"]


@pytest.fixture
def issues_only(db, settings):
    """Two years of issues up to February 2024, and no vehicle. One part is steady, and one is new."""
    settings.AS_OF = TODAY
    steady = add_part("STEADY", unit_cost=2)
    Consumption.objects.bulk_create(
        Consumption(part=steady, date=month, quantity=10) for month in months(24, date(2022, 3, 1))
    )
    add_part("NEW", unit_cost=60)
    add_issue(date(2024, 2, 5), "NEW", 1)
    recompute()


def test_the_parts_back_test_is_stored_and_matches_the_command(issues_only, api, admin_client):
    assert api.get("/api/v1/part-backtest/").json()["verdict"] == "Being worked out."
    assert not Backtester(parts.update_if_due).work(TODAY, 60)
    stored = api.get("/api/v1/part-backtest/?part_number=steady").json()
    # March has only begun, so the last three months that are scored end with February.
    assert (stored["origins"], stored["parts"]) == (["2023-02", "2023-05", "2023-08", "2023-11"], 1)
    assert [(row["actual"], row["baselines"]["moving_average"]) for row in stored["rows"]] == [(30, 30)] * 4
    assert (stored["scores"]["moving_average"]["error"], stored["totals"]["actual"]) == (0, 4 * 30 * 2 + 60)

    options = ("--from", "2023-11", "--to", "2023-12", "--horizon", 3)
    printed = json.loads(run("backtest", "--parts", *options, "--format", "json"))
    assert (printed["rows"], printed["unscored"]) == (
        [{"part_number": "STEADY", **stored["rows"][-1]}],
        ["2023-12"],
    )
    assert "The 95% level was enough in 100.0% of cases." in run("backtest", *options)
    with pytest.raises(CommandError, match="They start on 2022-03-01 and end on 2024-02-29"):
        run("backtest", "--parts", "--from", "2020-01", "--to", "2020-02")

    for path, text in [
        ("accuracy/", stored["verdict"].partition(":")[0]),
        ("forecast/spend/", "too low"),
        (f"forecast/parts/{part('STEADY').pk}/", "enough in 4 of 4 cases"),
        ("forecast/what-if/?usage_percent=200", "Other use of parts"),
        ("", "Expected spend on parts"),
    ]:
        assert text in admin_client.get(f"/admin/{path}").text, path


def test_the_parts_back_test_rests_between_runs_and_reports_a_failure(issues_only, monkeypatch, api):
    def work():
        Backtester(parts.update_if_due).work(TODAY, 60)
        return StoredPartBacktest.objects.get()

    first = work()
    add_issue(date(2024, 1, 5), "STEADY", 5)
    monkeypatch.setattr(parts, "PAUSE_FACTOR", 1e6)
    assert work().finished == first.finished
    monkeypatch.setattr(parts, "PAUSE_FACTOR", 0)
    assert work().totals["actual"] == first.totals["actual"] + 5 * 2
    add_issue(date(2024, 1, 6), "STEADY", 5)
    monkeypatch.setattr(parts, "backtest_catalogue", lambda *given: 1 / 0)
    work()
    assert "The back-test failed. ZeroDivisionError" in api.get("/api/v1/part-backtest/").json()["verdict"]


def test_the_verdicts_say_when_a_simple_method_did_better():
    scores = {
        "fleetlife": {"error": 2.0, "pinball": 0.3, "coverage": 0.915},
        "tsb": {"error": 1.8, "pinball": 0.4},
        "croston_sba": {"error": 2.1, "pinball": 0.2},
    }
    assert parts_verdict(scores) == (
        "A simple method did better: the error of TSB was 10.0% below Fleetlife's. "
        "The 95% level was enough in 91.5% of cases. "
        "Croston-SBA would have set that level better, weighing shortages against stock."
    )
    assert "20% too low" in totals_verdict({"measure": "pieces", "expected": 80.0, "actual": 100.0})
