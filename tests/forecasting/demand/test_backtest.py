import csv
import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from benchmarks.forecast_buses import bus_backtest, load_buses
from benchmarks.forecast_fleets import FLEETS, simulate
from benchmarks.forecast_records import FAILURE, selected_life, weibull_life
from forecasting.demand import OriginForecast, backtest
from forecasting.demand.backtesting import StockOutcome, replay_orders
from forecasting.demand.origins import Estimate, croston_sba, moving_average, tsb
from reliability.stats import InputError
from tests.shared_data import shared_path

TINY = simulate(FLEETS["tiny, calendar habit"], seed=0)  # 2010 to 2017


def run(records=TINY, first=date(2014, 1, 1), last=date(2014, 3, 1), horizon=6, **options):
    span = {"first": first, "last": last, "horizon": horizon, "records_end": records.end}
    return backtest(records.history_at, life_of=weibull_life, **span, **options)


def test_later_records_do_not_change_an_earlier_origin():
    cut = date(2014, 3, 31).toordinal()
    vehicles = [replace(one, usage=one.usage * np.where(one.days > cut, 3, 1)) for one in TINY.vehicles]
    burst = [(cut + day, 1e6 + day, FAILURE) for day in range(1, 30)]
    slots = [replace(slot, changes=[c for c in slot.changes if c[0] <= cut] + burst) for slot in TINY.slots]
    before, after = run(), run(replace(TINY, vehicles=vehicles, slots=slots))
    assert after.forecasts == before.forecasts
    assert after.rows[-1].actual == 5 * 29 != before.rows[-1].actual


def test_rows_hold_the_demand_of_the_months_after_the_origin():
    heard = []
    result = run(progress=lambda *step: heard.append(step))
    days = [date.fromordinal(change[0]) for slot in TINY.slots for change in slot.changes]
    assert result.rows[0].origin == date(2014, 1, 1)
    assert result.rows[0].actual == sum(date(2014, 2, 1) <= day <= date(2014, 7, 31) for day in days)
    last_year = sum(date(2013, 2, 1) <= day <= date(2014, 1, 31) for day in days)
    assert result.rows[0].baselines["moving_average"] == pytest.approx(last_year / 2)
    assert list(result.scores) == ["fleetlife", "moving_average", "croston_sba", "tsb", "hazard"]
    assert heard == [(1, 3), (2, 3), (3, 3)]


def test_origins_outside_the_records_are_not_scored():
    result = run(first=date(2015, 12, 1), last=date(2016, 2, 1), horizon=24)
    assert [row.origin for row in result.rows] == [date(2015, 12, 1)]
    assert result.unscored == (date(2016, 1, 1), date(2016, 2, 1))
    assert run(first=date(1990, 1, 1), last=date(1990, 1, 1)).scores == {}


def test_stored_origins_are_not_computed_again():
    stored = json.loads(json.dumps([made.to_json() for made in run(last=date(2014, 2, 1)).forecasts]))
    asked = []
    resumed = run(known=map(OriginForecast.from_json, stored), policy_at=asked.append)
    assert asked == [date(2014, 3, 31).toordinal()]
    assert resumed == run()


def test_the_simple_methods_by_hand():
    demand = np.array([0, 4, 0, 0, 0, 2])
    assert moving_average(np.arange(24)) == 17.5
    # Sizes 4, 2 from 3 give 3.1, 2.99. Gaps 2, 4 from 3 give 2.9, 3.01.
    assert croston_sba(demand) == pytest.approx(0.95 * 2.99 / 3.01)
    assert tsb(demand) == pytest.approx(2.99 * (0.9**6 / 3 + 0.1 * 0.9**4 + 0.1))


def test_orders_are_replayed_with_their_lead_time():
    # Up to 5, 5, then 1. Month 1 opens with 3 and ends 1 short. Month 2 opens with 1 and ends with 0.
    # The third order is nothing, since 1 is still there: month 3 opens and ends with 0.
    estimates = [Estimate(0, 0, target, 0) for target in (5, 5, 1, 1)]
    outcome = replay_orders(estimates, np.arange(4), np.array([2, 4, 1, 0]), lead_months=1, service_level=0.9)
    assert outcome == StockOutcome(service_level=2 / 3, fill_rate=4 / 5, average_stock=0.0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"horizon": 25}, "horizon"),
        ({"last": date(2013, 1, 1)}, "after the last"),
        ({"service_level": 1}, "level"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        run(**options)


def test_the_bus_histories_hold_the_reference_lives():
    buses = load_buses(shared_path("buses"))
    lives = buses.history_at(buses.end).lives
    ours = zip(
        lives.end_usage - lives.start_usage, lives.ending, lives.entry_usage - lives.start_usage, strict=True
    )
    with shared_path("lives/rust_engines.csv").open() as file:
        reference = [
            (float(row["time"]), int(row["failed"]), float(row["entry"])) for row in csv.DictReader(file)
        ]
    assert sorted(ours) == sorted(reference)


def test_on_the_buses_it_keeps_up_with_the_moving_average():
    result = bus_backtest(load_buses(shared_path("buses")), selected_life)
    ours, average = result.scores["fleetlife"], result.scores["moving_average"]
    assert (ours.origins, round(average.mae, 2)) == (76, 2.80)
    assert ours.mae <= 1.05 * average.mae
    assert ours.coverage >= 0.8
