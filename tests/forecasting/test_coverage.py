"""What the records cover, through the pipeline: forecasts, stock, the due list and back-tests."""

import json
from datetime import timedelta

import pytest

from benchmarks.flawed_fleets import FLAWS, TODAY, FlawedFleet, Size
from benchmarks.flawed_records import compute, score
from fleet.models import Event, StoredFinding, Vehicle
from fleet.snapshot import take_snapshot
from fleet.stored_findings import answer_finding
from fleetlife import pipeline
from fleetlife.freshness import stale_components
from fleetlife.models import Run
from forecasting.demand.unrecorded import recorded_days_before, unrecorded_days
from forecasting.models import StoredForecast
from reliability.planning.due.parts import vehicle_parts
from tests.forecasting.records import add_line, add_part
from tests.forecasting.stores import add_component, count, line, recompute
from tests.records import import_text, report, run

pytestmark = [pytest.mark.django_db, pytest.mark.sqlite_is_enough]
SIZE = Size(60, 3.0, 50_000)


def computed(flaw, folder):
    fleet = FlawedFleet(flaw, 0, SIZE)
    compute(fleet, folder)
    return fleet


def assert_near_the_truth(result, finding):
    assert result.findings == {finding}
    assert result.demand == pytest.approx(result.true_demand, rel=0.2)
    assert result.service.min() >= 0.85 and result.level[0] <= 1.5 * result.true_level[0]
    assert result.cost_ratio <= 1.08


def test_a_late_start_with_readings_only_on_jobs(tmp_path):
    assert_near_the_truth(score(computed(FLAWS["late-3y-readings-on-jobs"], tmp_path)), "late_start")
    oldest = Vehicle.objects.order_by("in_service").first()
    Event.objects.filter(vehicle=oldest).delete()
    assert not vehicle_parts(oldest.pk, TODAY)[0].age_known


def test_a_gap_is_left_out_of_the_forecast_the_mean_and_the_back_test(tmp_path):
    result = score(computed(FLAWS["gap"], tmp_path))
    assert_near_the_truth(result, "gap")
    assert 12 * StoredForecast.objects.get().moving_average == pytest.approx(result.true_demand, rel=0.2)
    # The gap runs from March to the first days of September.
    asked = "--from", "2025-01", "--to", "2025-09", "--horizon", 1, "--format", "json"
    rows = json.loads(run("backtest", *asked))["rows"]
    assert [row["origin"] for row in rows] == ["2025-01", "2025-09"]
    assert rows[1]["actual"] == Event.objects.filter(date__year=2025, date__month=10).count()
    assert rows[1]["baselines"]["moving_average"] == pytest.approx(result.true_demand / 12, rel=0.2)


def test_what_left_the_shelf_since_the_jobs_stopped_is_estimated_until_the_user_objects(tmp_path):
    fleet = computed(FLAWS["jobs-stopped"], tmp_path)
    result = score(fleet)
    assert_near_the_truth(result, "jobs_stopped")
    [stock] = report("stock")
    assert stock["on_hand"] == pytest.approx(fleet.counted - result.true_demand / 4, abs=4)
    assert "On hand is an estimate: the records give 30, but jobs are missing" in str(stock["warnings"])
    answer_finding(StoredFinding.objects.get(), agrees=False)
    recompute(TODAY)
    assert report("stock")[0]["on_hand"] == fleet.counted


def test_silent_vehicles_leave_the_forecast_and_the_due_list(tmp_path):
    fleet = computed(FLAWS["sold"], tmp_path)
    assert_near_the_truth(score(fleet), "silent_vehicles")
    run("adopt_interval", "Pump", "--usage", 1000, "--effective-from", TODAY)
    recompute(TODAY)
    assert len({row["vehicle"] for row in report("due")}) == sum(fleet.sold > 0) == 42


def serviced_vans(days):
    """Twenty vans that use a clip every tenth day, two of them on each day. There are no components."""
    vans = [f"V{n},Van,{TODAY - timedelta(900)}" for n in range(20)]
    lines = [f"V{n},{TODAY - timedelta(ago)},CLIP,1" for ago in days for n in (ago % 10, ago % 10 + 10)]
    add_part("CLIP")
    import_text(
        "\n".join(["vehicle,model,in_service", *vans]),
        "\n".join(["vehicle,date,part_number,quantity", *lines]),
    )


def test_a_site_with_only_job_lines_gets_its_findings_and_its_stock():
    serviced_vans([*range(50, 120), *range(220, 400)])
    count(None, 100, TODAY - timedelta(40), number="CLIP")
    recompute(TODAY)
    assert [row["kind"] for row in report("findings")] == ["gap", "jobs_stopped", "late_start"]
    clips = line(None, number="CLIP")
    assert clips.expected == pytest.approx(2 * clips.part.days_to_cover, rel=0.05)
    assert clips.on_hand == pytest.approx(100 - 2 * 40, abs=4)


def test_a_job_that_changes_what_the_records_cover_outdates_every_component():
    serviced_vans(range(50, 200))
    add_component("Belt")
    recompute(TODAY)
    assert take_snapshot(TODAY).coverage.recorded_until == TODAY.toordinal() - 50
    runs = Run.objects.get(component__isnull=False).count
    add_line("V1", TODAY, "CLIP", 1)
    assert not stale_components(TODAY)
    pipeline.refresh_fleet(TODAY)
    assert take_snapshot(TODAY).coverage.recorded_until is None
    assert [each.name for each in stale_components(TODAY)] == ["Belt"]
    recompute(TODAY)
    assert Run.objects.get(component__isnull=False).count == runs + 1 and not stale_components(TODAY)


def test_a_stop_is_run_through_under_an_adopted_interval():
    """Each of twenty vans gets new oil every 60 days, one every third day."""
    last = TODAY - timedelta(90)
    starts = {f"V{n}": last - timedelta(360 + 3 * n) for n in range(20)}
    import_text("\n".join(["vehicle,model,in_service", *(f"{v},Van,{day}" for v, day in starts.items())]))
    add_component("Oil", mean=None)
    jobs = [f"{v},{day + timedelta(60 * n)},Oil,preventive" for v, day in starts.items() for n in range(1, 7)]
    import_text("\n".join(["vehicle,date,component,event", *jobs]), "component,part_number\nOil,OIL")
    run("adopt_interval", "Oil", "--days", 60, "--effective-from", min(starts.values()))
    count(None, 50, last, number="OIL")
    recompute(TODAY)
    oil = line(None, number="OIL")
    assert oil.on_hand == pytest.approx(50 - 90 / 3, abs=1)
    assert oil.expected == pytest.approx(oil.part.days_to_cover / 3, abs=1.5)


def test_recorded_days_are_counted_round_the_gaps():
    gaps = [(11, 20), (41, 50)]
    assert unrecorded_days(gaps, [1, 15, 21], 45).tolist() == [15, 11, 5]
    assert [recorded_days_before(gaps, 60, days) for days in (10, 15, 35)] == [50, 35, 5]
