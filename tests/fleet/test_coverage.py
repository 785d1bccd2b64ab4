"""The tests of what the records cover, on made-up fleets whose flaws are known."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.coverage_findings import FLAWED, SOUND, TODAY, YEAR, Design, infer, made_up_fleet
from fleet.derive.coverage.activity import Span
from fleet.derive.coverage.inference import Inference
from fleet.derive.coverage.lives import as_watched
from fleet.derive.coverage.site import SiteCoverage
from fleet.derive.coverage.unread import usage_on
from fleet.derive.lives import ComponentLayout, FleetTable, derive_lives
from fleet.derive.rows import Ending, EventRow, ReadingRow, VehicleRow
from fleet.derive.vehicle import derive_vehicle, meter_limits
from fleet.findings import Answer, Answers
from fleet.units import Meter


def kinds(inference):
    return [each.kind.value for each in inference.findings]


def rederived(vehicle, row=None, events=None):
    records = vehicle.records
    events = records.events if events is None else events
    return derive_vehicle(row or vehicle.row, records.readings, events, TODAY, meter_limits())


def answered(inference, agrees, vehicles=None):
    answers = [Answer(None, each.kind, each.subject, agrees, each.facts) for each in inference.findings]
    return replace(inference, answers=Answers(answers), vehicles=vehicles or inference.vehicles)


@pytest.mark.parametrize("name", SOUND)
def test_sound_records_raise_no_finding(name):
    assert kinds(infer(SOUND[name], 0)) == []


@pytest.mark.parametrize(
    "name",
    ["late 3 years, no readings", "late, 15 vehicles", "late, 5 vehicles, read since"],
)
def test_a_late_start_is_dated(name):
    design = FLAWED[name]
    # Five waits between the jobs of a fleet that has 0.75 a year for each vehicle.
    error = 5 * YEAR / 0.75 / design.vehicles
    assert infer(design, 0).coverage.starts == {None: pytest.approx(TODAY - design.begin, abs=error)}


def test_one_depot_can_begin_later():
    assert infer(FLAWED["late depot"], 0).coverage.starts == {1: pytest.approx(TODAY - 2 * YEAR, abs=75)}


def test_one_component_can_begin_later():
    vehicles = []
    for each in made_up_fleet(Design(), 0):
        events = each.records.events
        later = [e._replace(id=-e.id, component=2, position=2) for e in events if e.day > TODAY - 2 * YEAR]
        vehicles.append(rederived(each, events=[*events, *later]))
    inference = Inference(vehicles, TODAY, Answers(), {})
    assert inference.findings == inference.component_start(1, "Pump", Answers()) == []
    [finding] = inference.component_start(2, "Belt", Answers())
    assert finding.message.startswith("The records of Belt begin on 202")
    start = SiteCoverage.of([(finding.kind, finding.facts)]).start_at(None)
    assert start == pytest.approx(TODAY - 2 * YEAR, abs=25)


def test_a_given_start_stands_and_a_stray_job_does_not_hide_a_late_one():
    *others, given, oldest = made_up_fleet(FLAWED["late 1 year"], 0)
    stray = EventRow(99, TODAY - 8 * YEAR, 1, "km", 1, "failure")
    oldest = rederived(oldest, events=[stray, *oldest.records.events])
    given = rederived(given, given.row._replace(start_given=True))
    coverage = Inference([*others, given, oldest], TODAY, Answers(), {}).coverage
    assert coverage.applied_to(given) is given
    watched = coverage.applied_to(oldest)
    assert watched.row.history_from == pytest.approx(TODAY - YEAR, abs=25)
    assert not watched.has_original_parts and stray not in watched.events.get(1, [])


@pytest.mark.parametrize("name", ["gap", "gap, readings go on", "gap, dated monthly", "gap and late"])
def test_a_gap_is_dated(name):
    assert infer(FLAWED[name], 0).coverage.gaps == (pytest.approx((TODAY - 300, TODAY - 120), abs=31),)


@pytest.mark.parametrize(("name", "read"), [("stop", True), ("all stops", False)])
def test_a_stop_is_dated(name, read):
    inference = infer(FLAWED[name], 0)
    assert (kinds(inference), inference.coverage.readings_go_on) == (["jobs_stopped"], read)
    assert inference.coverage.recorded_until == pytest.approx(TODAY - 100, abs=10)


def test_records_that_all_stop_count_up_to_the_last_reading():
    inference = infer(replace(FLAWED["all stops"], vehicles=30, jobs_stop=210, readings_stop=200), 0)
    assert inference.coverage.recorded_until == inference.last_record


def test_the_silent_vehicles_are_those_that_were_sold():
    inference = infer(FLAWED["sold"], 0)
    sold = {each.row.id for each in inference.vehicles if each.records.readings[-1].day <= TODAY - 150}
    assert set(inference.coverage.departures) == sold and len(sold) == 30


@pytest.mark.parametrize("name", ["late 1 year", "gap", "stop", "sold"])
def test_an_overruled_finding_is_still_listed_but_not_applied(name):
    found = infer(FLAWED[name], 0)
    overruled = answered(found, agrees=False)
    assert overruled.findings == found.findings
    assert overruled.coverage == SiteCoverage() != found.coverage


@pytest.mark.parametrize("name", ["late 1 year", "gap"])
def test_a_confirmed_finding_outlasts_its_evidence(name):
    found = infer(FLAWED[name], 0)
    one = found.vehicles[-1:]
    assert replace(found, vehicles=one).findings == []
    assert answered(found, agrees=True, vehicles=one).coverage == found.coverage


def test_a_confirmed_start_lapses_when_older_jobs_are_imported():
    design = FLAWED["late 1 year"]
    found = infer(design, 0)
    assert [each.reopened for each in answered(found, agrees=True).findings] == [False]
    assert (
        answered(
            found, agrees=True, vehicles=made_up_fleet(replace(design, begin=Design().begin), 0)
        ).findings
        == []
    )
    longer = answered(found, agrees=True, vehicles=made_up_fleet(replace(design, begin=2 * YEAR), 0))
    assert [each.reopened for each in longer.findings] == [True]
    assert longer.coverage.starts == {None: pytest.approx(TODAY - 2 * YEAR, abs=25)}


def test_an_old_job_leaves_a_departure_confirmed():
    found = infer(FLAWED["sold"], 0)
    sold = min(found.coverage.departures, key=found.coverage.departures.get)
    job = EventRow(99, max(found.coverage.departures.values()), 1, "km", 1, "failure")
    vehicles = [
        rederived(v, events=[*v.records.events, job]) if v.row.id == sold else v for v in found.vehicles
    ]
    later = answered(found, agrees=True, vehicles=vehicles)
    assert kinds(later) == ["silent_vehicles"]
    assert later.coverage.departures == {**found.coverage.departures, sold: job.day}


def test_a_new_record_brings_a_vehicle_back_although_its_departure_was_confirmed():
    found = infer(FLAWED["sold"], 0)
    back = min(found.coverage.departures)
    job = EventRow(99, TODAY, 1, "km", 1, "failure")
    vehicles = [rederived(v, events=[job]) if v.row.id == back else v for v in found.vehicles]
    departures = answered(found, agrees=True, vehicles=vehicles).coverage.departures
    assert departures.keys() == found.coverage.departures.keys() - {back}


def van(*failures, read=(1000, 2000)):
    """In service on day 1,000, and running 10 km a day until day 2,000."""
    readings = [ReadingRow(day, day, 10.0 * (day - 1000), "km") for day in read]
    events = [EventRow(day, day, 1, "km", 1, "failure", 10.0 * (day - 1000), "km") for day in failures]
    row = VehicleRow(1, "V", 1, None, 1000, None, 1000, False)
    return derive_vehicle(row, readings, events, 2000, meter_limits())


def watched_lives(vehicle, coverage):
    table = FleetTable.of([vehicle])
    lives = derive_lives(table, ComponentLayout(1, "km", {1: frozenset()}), 2000)
    lives = as_watched(
        lives, table, coverage, lambda day: usage_on([vehicle], Meter.DISTANCE, day, None), "km", 2000
    )
    start = np.nan_to_num(lives.start_usage, nan=-1)
    return np.column_stack([start, lives.entry_usage, lives.end_usage, lives.ending]).tolist()


def test_a_life_ends_unseen_at_a_gap_and_one_of_unknown_age_follows():
    assert watched_lives(van(1200, 1500, 1800), SiteCoverage(gaps=(Span(1401, 1600),))) == [
        [0, 0, 2000, Ending.FAILURE],
        [2000, 2000, 4000, Ending.UNSEEN],
        [-1, 6000, 8000, Ending.FAILURE],
        [8000, 8000, 10_000, Ending.RUNNING],
    ]


def test_a_part_is_not_known_to_have_lasted_since_the_jobs_stopped():
    assert watched_lives(van(1200), SiteCoverage(recorded_until=1900))[1] == [
        2000,
        2000,
        9000,
        Ending.RUNNING,
    ]
    years_ago = SiteCoverage(recorded_until=1250, readings_go_on=True)
    assert watched_lives(van(1200), years_ago)[1:] == [
        [2000, 2000, 2500, Ending.UNSEEN],
        [-1, 9990, 10_000, Ending.RUNNING],
    ]


def test_usage_is_carried_on_where_meters_are_read_only_on_jobs():
    assert infer(SOUND["no readings"], 0).coverage.carried_until == TODAY
    assert infer(SOUND["usual"], 0).coverage.carried_until is None
    vehicles = [van(1200, read=()), van(read=())]
    assert usage_on(vehicles, Meter.DISTANCE, 2000, carried_until=1900).tolist() == [9000, 9000]
