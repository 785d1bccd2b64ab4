"""Fleets whose records are whole, although their demand sets in suddenly, dies away or comes in bursts."""

import json
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from benchmarks.forecast_fleets import simulate
from benchmarks.forecast_untidy import FLEETS, write
from fleet.derive.coverage.inference import Inference
from fleet.derive.rows import EventRow, VehicleRow
from fleet.derive.vehicle import derive_vehicle, meter_limits
from fleet.findings import Answers
from fleet.models import Component
from fleet.snapshot import ComponentRecords, take_snapshot
from forecasting.demand import forecast_demand
from forecasting.demand.inputs import CAMPAIGN, PREVENTIVE
from tests.forecasting.demand.builders import TODAY, given, history, vehicle
from tests.records import import_files, import_text, report, run

RNG = np.random.default_rng(0)
TAPERING = np.cumsum([*[3] * 120, *[30] * 5])


def findings(jobs, vehicles, age):
    """The findings about vehicles of one age without a meter. `jobs` has each job's vehicle and day."""
    start, fleet = TODAY - age, []
    for pk in range(vehicles):
        days = sorted(int(day) for owner, day in jobs if owner == pk)
        events = [EventRow(n, start + day, 1, "days", 1, "failure") for n, day in enumerate(days, 1)]
        row = VehicleRow(pk + 1, f"V{pk}", 1, None, start, None, start, False)
        fleet.append(derive_vehicle(row, [], events, TODAY, meter_limits()))
    return [each.kind.value for each in Inference(fleet, TODAY, Answers(), {}).findings]


def in_turn(days, vehicles=60):
    return [(n % vehicles, day) for n, day in enumerate(days)]


WHOLE = {
    "an onset at one age": (list(zip(RNG.integers(0, 60, 200), range(900, 1500, 3), strict=True)), 1500),
    "a lull after falling demand": (in_turn([*TAPERING, 700, 730, 760]), 765),
    "demand that died away": (in_turn(TAPERING), 700),
    "a lull after a recall": (in_turn([20, 150, *range(300, 360), *range(300, 360)]), 480),
    "a pause that chance explains": (in_turn(range(10, 400, 10)), 445),
    "a lemon that was cured": (in_turn(range(5, 900, 9), 59) + [(59, day) for day in range(9, 200, 9)], 900),
}


@pytest.mark.parametrize("name", WHOLE)
def test_whole_records_raise_no_finding(name):
    jobs, age = WHOLE[name]
    assert findings(jobs, 60, age) == []


def test_jobs_that_break_off_at_their_full_rate_have_stopped():
    assert findings(in_turn(range(3, 510, 3)), 60, 700) == ["jobs_stopped"]


@pytest.mark.django_db
def test_the_last_month_is_scored_although_its_last_days_have_no_record():
    days = [date(2022, 1, 2) + timedelta(day) for day in range(350)]  # up to 17 December
    vehicles = [f"V{n},Van,2022-01-01" for n in range(20)]
    events = [f"V{n % 20},{day},Fuse,failure" for n, day in enumerate(days)]
    import_text(
        "\n".join(["vehicle,model,in_service", *vehicles]),
        "\n".join(["vehicle,date,component,event", *events]),
    )
    result = run("backtest", "--from", "2022-11", "--to", "2022-11", "--horizon", 1, "--format", "json")
    assert [row["actual"] for row in json.loads(result)["rows"]] == [17]


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("name", "day"),
    [("engines, read on jobs", date(2012, 4, 30)), ("engines, days as km", date(2012, 8, 31))],
)
def test_parts_that_outlast_their_last_reading_count_at_an_onset(name, day, tmp_path):
    kept = FLEETS[name]
    import_files(*write(kept, simulate(replace(kept.design, years=3, leaving=None), 0), tmp_path))
    records = ComponentRecords.of(Component.objects.get(), take_snapshot(day))
    assert records.screened.findings == []
    assert np.median(records.lives.time) > 0.98 * (day - date(2010, 1, 1)).days


def burst(ago, share=0.4):
    """200 parts of one age, of which a share was changed in the 40 days up to so many days ago."""
    changes = [[(ago + n % 40, PREVENTIVE)] if n < 200 * share else [] for n in range(200)]
    return history([vehicle(1200)] * 200, changes)


def test_a_running_burst_of_planned_changes_may_stop_or_take_the_rest():
    life = given("exponential", mean=1e8)
    year = forecast_demand(burst(0), life).coming_year(date.fromordinal(TODAY))
    trusted = forecast_demand(replace(burst(0), trust_habit=True), life).coming_year(date.fromordinal(TODAY))
    assert year.lower == 0 and year.upper >= 120
    assert year.expected == pytest.approx(trusted.expected / 2, rel=0.02)


def test_a_burst_that_took_nearly_every_part_is_a_habit():
    assert "campaign" not in forecast_demand(burst(100, share=0.95), None).explanation


def test_the_range_follows_the_pace_of_a_campaign_that_has_just_begun():
    """Two parts a day for ten days: at twice that pace, the other 180 go within the year."""
    changes = [[(n // 2, CAMPAIGN)] if n < 20 else [] for n in range(200)]
    forecast = forecast_demand(history([vehicle(1200)] * 200, changes), None)
    assert forecast.months[0].upper == pytest.approx(4 * 31, abs=1)


@pytest.mark.django_db
def test_a_component_with_nothing_but_a_recall_keeps_it_out_of_its_part_s_history():
    vehicles = [f"V{n},Van,2019-01-01" for n in range(60)]
    events = [f"V{n},2022-06-{1 + n:02},Belt,preventive" for n in range(25)]
    import_text(
        "\n".join(["vehicle,model,in_service", *vehicles]),
        "\n".join(["vehicle,date,component,event", *events]),
        "component,part_number\nBelt,B-1",
    )
    run("recompute", "--as-of", "2022-12-31")
    assert "campaign" in [row["kind"] for row in report("findings")]
    assert sum(row["expected"] or 0 for row in report("part-forecast")) == 0
