import json
import weakref
from datetime import date, timedelta

import numpy as np
import pytest
from django.core.management import CommandError

from fleet.models import Component, Event, Vehicle
from fleet.services import save_record, void_record
from fleet.snapshot import forget_snapshot, take_snapshot
from forecasting.accuracy.replay import Replay
from forecasting.accuracy.stored import Backtester
from forecasting.accuracy.verdicts import pooled, verdict
from forecasting.models import StoredBacktest
from reliability.planning.models import AdoptedInterval
from tests.forecasting.stores import add_component, fit, recompute
from tests.records import import_files, import_text, report, run
from tests.shared_data import shared_path

START, END = date(2022, 1, 1), date(2023, 6, 30)


@pytest.fixture
def pumps(db):
    """Twelve made-up vans that run 100 km a day, with pumps that wear out."""
    rng = np.random.default_rng(5)
    vehicles, readings, events = ["vehicle,model,in_service"], ["vehicle,date,odometer,unit"], []
    for van in range(12):
        vehicles.append(f"V{van},Van,{START}")
        readings += [f"V{van},{START + timedelta(day)},{100 * day},km" for day in range(20, 546, 21)]
        days = np.cumsum(np.ceil(150 * rng.weibull(3, 12))).tolist()
        events += [f"V{van},{START + timedelta(day)},Pump,failure" for day in days if day < 546]
    import_text(*map("\n".join, (vehicles, readings, ["vehicle,date,component,event", *events])))


def backtest(first="2022-09", last="2022-10", horizon=3):
    return json.loads(
        run("backtest", "--from", first, "--to", last, "--horizon", horizon, "--format", "json")
    )


def forecasts(result):
    return [{name: value for name, value in row.items() if name != "actual"} for row in result["rows"]]


def adopt(day):
    save_record(AdoptedInterval(component=Component.objects.get(), effective_from=day, unit="km", usage=6000))


def settle(day=END):
    recompute(day)
    assert not Backtester().work(day, 60)


@pytest.fixture
def replayed(monkeypatch):
    """The origins that are forecast from now on."""
    origins, forecast = [], Replay.forecast
    monkeypatch.setattr(
        Replay, "forecast", lambda self, past: origins.append(past.as_of) or forecast(self, past)
    )
    return origins


def test_a_row_is_the_production_forecast_beside_what_happened(pumps):
    (row,) = backtest("2022-10", "2022-10")["rows"]
    run("recompute", "--as-of", "2022-10-31")
    assert (row["component"], row["origin"]) == ("Pump", "2022-10")
    assert row["expected"] == pytest.approx(
        sum(month["expected"] for month in report("forecast")[:3]), rel=0.01
    )
    assert row["actual"] == Event.objects.filter(date__range=("2022-11-01", "2023-01-31")).count()


def test_later_records_do_not_change_an_earlier_forecast(pumps):
    before = backtest()
    import_text(
        "vehicle,model,in_service\nNew,Lorry,2022-11-01",
        "vehicle,date,odometer,unit\nV1,2022-11-01,31500,km",
        "vehicle,date,component,event\nV0,2022-11-01,Pump,preventive\nNew,2022-11-20,Pump,failure",
    )
    retiring = Vehicle.objects.get(number="V2")
    retiring.retired = date(2022, 11, 2)
    save_record(retiring)
    for event in Event.objects.filter(date__gte="2023-01-01")[::2]:
        void_record(event)
    adopt(date(2022, 11, 1))
    after = backtest()
    assert forecasts(after) == forecasts(before)
    assert after["rows"] != before["rows"]


def test_each_origin_uses_the_interval_then_in_force(pumps):
    september, october = backtest()["rows"]
    adopt(date(2022, 10, 31))
    unchanged, planned = backtest()["rows"]
    assert unchanged == september and planned["expected"] > 2 * october["expected"]


def test_origins_whose_horizon_has_not_passed_are_not_scored(pumps):
    result = backtest("2023-03", "2023-05")
    assert [row["origin"] for row in result["rows"]] == ["2023-03"]
    assert result["unscored"] == ["2023-04", "2023-05"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("2022-13", "2023-01"), "not a month"),
        (("2023-01", "2022-01"), "lies after"),
        (("2022-09", "2022-10", 0), "--horizon must"),
        (("2030-01", "2030-02"), "end on 2023-06-30"),
    ],
)
def test_a_wrong_request_names_its_cause(pumps, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        backtest(*arguments)


@pytest.mark.sqlite_is_enough
def test_the_buses_are_forecast_as_well_as_by_a_moving_average(db):
    import_files(*(shared_path(f"buses/{name}.csv") for name in ("vehicles", "readings", "events")))
    result = backtest("1977-12", "1984-03", 12)
    rows, (scores,) = result["rows"], result["scores"].values()
    assert len(rows) == 76
    assert scores["moving_average"]["mae"] == pytest.approx(2.80, abs=0.005)
    assert np.mean([abs(row["expected"] - row["actual"]) for row in rows]) <= 1.05 * 2.80
    assert np.mean([row["lower"] <= row["actual"] <= row["upper"] for row in rows]) >= 0.8


def test_stored_back_tests_are_made_in_steps_and_match_the_command(pumps, replayed, api, admin_client):
    recompute(END)
    tester = Backtester()
    for _ in range(45):
        done = len(replayed)
        assert tester.work(END, 0) and len(replayed) <= done + 1
    assert 0 < len(replayed) < 15
    settle()  # as after a restart
    assert len(replayed) == 15
    (stored,) = api.get("/api/v1/backtests/").json()["results"]
    assert stored["scores"] == backtest("2022-01", "2023-03")["scores"]["Pump"]
    page = admin_client.get(f"/admin/accuracy/{Component.objects.get().pk}/")
    assert stored["verdict"] == page.context["verdict"] and "Croston-SBA" in page.text


def test_a_back_test_lets_go_of_records_that_have_mostly_been_read_again(pumps, monkeypatch):
    monkeypatch.setattr("fleet.snapshot.MAX_RELOADED", 2)
    forget_snapshot()
    recompute(END)
    tester, rows = Backtester(), weakref.ref(take_snapshot(END).rows)
    assert tester.work(END, 0)
    for van in range(3):
        assert rows() is not None
        import_text(f"vehicle,date,component,event\nV{van},2023-02-02,Pump,preventive")
        take_snapshot(END)
    assert rows() is None
    assert not tester.work(END, 60)
    assert len(StoredBacktest.objects.get().rows) == 15


def test_only_the_origins_after_a_correction_are_made_again(pumps, replayed, django_assert_num_queries):
    settle()
    with django_assert_num_queries(1):
        Backtester().work(END, 60)
    replayed.clear()
    import_text("vehicle,date,component,event\nV0,2023-02-02,Pump,preventive")
    settle()
    assert replayed == [date(2023, 3, 31), date(2023, 2, 28)]
    assert StoredBacktest.objects.get().scores == backtest("2022-01", "2023-03")["scores"]["Pump"]


def test_a_broken_component_is_reported_and_the_others_go_on(pumps, monkeypatch, admin_client):
    add_component("Broken")
    forecast = Replay.forecast
    monkeypatch.setattr(
        Replay,
        "forecast",
        lambda self, past: forecast(self, past) if self.component.name == "Pump" else 1 / 0,
    )
    settle()
    broken, pump = StoredBacktest.objects.all()
    assert (len(pump.rows), pump.error) == (15, "") and "ZeroDivisionError" in broken.error
    assert not Backtester().work(END, 0)
    assert "The back-test failed" in admin_client.get("/admin/accuracy/").text


def test_the_verdict_admits_a_better_simple_method():
    scores = {
        name: {"origins": 9, "mae": mae} for name, mae in (("fleetlife", 3), ("tsb", 2), ("croston_sba", 4))
    }
    assert verdict(scores).startswith("A simple method did better: TSB was off by 2.00")
    assert pooled([scores, scores])["tsb"]["mae"] == 4
    scores["tsb"]["origins"] = 5
    assert "tsb" not in pooled([scores])
    assert verdict(scores).startswith("No simple method did better")


def test_a_published_forecast_is_kept_and_compared_with_what_happened(published, api, admin_client):
    fit("2024-03-20", "N0")
    fit("2024-04-30", "N1")
    fit("2024-05-02", "N2")
    recompute(date(2024, 5, 15))
    (kept,) = api.get("/api/v1/published-forecasts/?order_month=2024-03").json()["results"]
    assert (kept["months_ended"], kept["actual"], kept["months"][1]["actual"]) == (1, 1, None)
    assert kept["expected"] == pytest.approx(15 * 30 / 100, rel=0.01)
    assert (kept["moving_average"], kept["moving_average_did_better"]) == (0, True)
    assert "Simple did better" in admin_client.get("/admin/accuracy/").text
