"""Forecasts where the records say little: beyond the oldest age seen, and before the first failure."""

import json
from datetime import date
from pathlib import Path

import pytest

from fleet.models import StoredFinding
from forecasting.accuracy.published import keep_forecasts
from forecasting.models import PublishedForecast, StoredForecast
from tests.records import import_files, report, run

CASES = Path(__file__).parents[1] / "data/cases"

pytestmark = pytest.mark.django_db


def import_case(name, *kinds):
    import_files(*(CASES / name / f"{kind}.csv" for kind in ("vehicles", "readings", "events", *kinds)))


def test_a_steep_onset_is_not_extrapolated_unless_the_user_says_so():
    """Of 500 pumps, one has begun to fail every eight days: 45 a year, or 26 in an order's 210 days."""
    import_case("steep_onset", "parts", "stock")
    run("recompute", "--as-of", "2022-07-31")
    year, (line,), (finding,) = StoredForecast.objects.get(), report("orders"), report("findings")
    assert year.lower < 45 < year.upper < 250
    assert year.expected == pytest.approx(45, rel=0.5)
    assert 26 < line["order_up_to"] < 4 * 26
    assert (finding["kind"], finding["component"]) == ("extrapolated", "Pump")
    assert "94,200 km" in finding["message"]
    assert not any(map(str.isdigit, finding["effect"])), "Only the forecast says how many are expected."
    assert finding["message"] in line["warnings"]

    run("answer_finding", StoredFinding.objects.get().pk, "overrule")
    run("recompute", "--as-of", "2022-07-31")
    assert StoredForecast.objects.get().expected > 250
    assert "As you chose" in StoredFinding.objects.get().effect


def test_a_back_test_without_a_forecast_allows_for_a_first_failure():
    import_case("no_failure_yet")
    result = json.loads(
        run("backtest", "--from", "2020-12", "--to", "2020-12", "--horizon", 12, "--format", "json")
    )
    (row,) = result["rows"]
    # After a year with none, Jeffreys' prior gives 0, 1 and 2 in the next the chances 0.707, 0.177 and 0.066.
    assert (row["method"], row["actual"], row["lower"], row["upper"]) == ("none", 1, 0, 2)
    assert {score["coverage"] for score in result["scores"]["Ram"].values()} == {1.0}


def test_a_published_order_keeps_no_forecast_to_score_where_there_was_none():
    import_case("no_failure_yet")
    run("recompute", "--as-of", "2020-12-31")
    keep_forecasts(date(2020, 12, 1))
    assert StoredForecast.objects.get().status == "no_history"
    assert not PublishedForecast.objects.exists()
