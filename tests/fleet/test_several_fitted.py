"""Parts with no recorded position or age, from the files to the advice."""

from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pytest
from django.core.management import CommandError
from django.db import transaction

from benchmarks import flawed_records
from benchmarks.flawed_fleets import FLAWS, TODAY, FlawedFleet, Size
from benchmarks.screening_fleets import Design, context_of
from fleet.derive.coverage.activity import Span
from fleet.derive.coverage.lives import as_watched
from fleet.derive.coverage.site import SiteCoverage
from fleet.derive.lives import derive_lives
from fleet.derive.several import count_fitted
from fleet.findings import Answer
from fleet.models import Component, Event, NumberFitted, StoredFinding, Vehicle
from fleet.stored_findings import answer_finding
from fleet.units import Meter
from reliability.planning.due.parts import vehicle_parts
from tests.records import import_text, lives, report, run

VEHICLES = "vehicle,model,in_service\nA,V8,2020-01-01\nB,V4,2020-01-01\nC,Trailer,2020-01-01"
CYLINDERS = "component,unit,per_vehicle,model\nCylinder,days,8,V8\nCylinder,days,4,V4"
EVENTS = "vehicle,date,component,event,quantity,position\n"


@pytest.mark.django_db
def test_the_components_file_gives_each_model_its_number():
    import_text(VEHICLES)
    import_text(CYLINDERS, options=())
    assert "0 added, 2 already there" in import_text(CYLINDERS)
    vehicles = [vehicle for vehicle, *_ in lives("2020-12-31")]
    assert vehicles == ["A"] * 8 + ["B"] * 4
    assert "1 updated" in import_text("component,per_vehicle,model\nCylinder,6,V4")
    assert len(vehicle_parts(Vehicle.objects.get(number="B").pk, date(2020, 12, 31))) == 6


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Tyre,km,2.5", "must be a whole number"),
        ("Tyre,km,0", "greater than or equal to 1"),
        ("Tyre,km,4\nTyre,km,6", "6 on each vehicle here, but 4 in row 2"),
        ("Tyre,laps,4", "laps"),
    ],
)
def test_a_bad_number_is_refused_with_its_cause(rows, message):
    with pytest.raises(CommandError, match=message):
        import_text(f"component,unit,per_vehicle\n{rows}")
    assert not Component.objects.exists()


@pytest.mark.django_db
def test_every_part_of_a_visit_ends_a_life_once_the_number_is_set(api):
    rows = "B,2020-04-10,Cylinder,failure,2,\nB,2020-04-10,Cylinder,preventive,,"
    import_text(VEHICLES, "component,unit\nCylinder,days", EVENTS + rows)
    assert Event.objects.filter(flag="duplicate").count() == 1
    number = {"component": "Cylinder", "per_vehicle": 4, "model": "V4"}
    assert api.post("/api/v1/numbers-fitted/", number).status_code == 201
    assert not Event.objects.exclude(flag="").exists()
    # Three came off after 100 days. Their successors have run 20 days, and the fourth 120.
    assert [life[1:3] for life in lives("2020-04-30") if life[0] == "B"] == [
        *[(20, 0)] * 3,
        (100, 0),
        *[(100, 1)] * 2,
        (120, 0),
    ]


@pytest.mark.django_db
def test_a_removal_with_a_position_stays_in_its_slot():
    rows = ["B,2020-04-10,Cylinder,failure,,1", "B,2020-04-20,Cylinder,failure,,1"]
    rows += ["B,2020-07-19,Cylinder,failure,,2", "B,2020-08-18,Cylinder,failure,2,"]
    import_text(VEHICLES, CYLINDERS, EVENTS + "\n".join(rows))
    run("recompute", "--as-of", "2020-12-31")
    ended = {row["until"]: (row["position"], row["time"]) for row in report("lives") if row["failed"]}
    assert ended["2020-04-20"] == ("1", 10) and ended["2020-07-19"][0] == "2"
    assert sum(row["failed"] for row in report("lives")) == 5


def counted(design, *answers):
    context = context_of(replace(design, told_apart=False), 2, answers)
    found, findings = count_fitted(partial(derive_lives, context.table, as_of=context.as_of), context)
    return int(found.place.max()), [finding.withholds_advice for finding in findings]


def test_the_number_is_inferred_confirmed_or_overruled():
    two = Design(vehicles=30, positions=2)
    assert counted(two) == (2, [False])
    assert counted(two, Answer(1, "several_fitted", "", True, {"per_vehicle": 6})) == (6, [False])
    assert counted(two, Answer(1, "several_fitted", "", False, {"per_vehicle": 2})) == (0, [False])


@pytest.mark.parametrize("shape", [0.8, 1, 3])
def test_one_part_is_left_alone(shape):
    assert counted(Design(vehicles=30, shape=shape)) == (0, [])


def counted_in_an_export(design, seed):
    """The numbers found in four years of records with a gap, where no part is known to be original."""
    context = context_of(replace(design, told_apart=False), seed)
    today = context.as_of
    table = replace(context.table, has_original_parts=np.zeros(design.vehicles, bool))
    coverage = SiteCoverage(gaps=(Span(1, today - 1460), Span(today - 500, today - 350)))
    pace = table.watched_usage[Meter.DISTANCE][:, 1] / (today - table.in_service)

    def derive(layout):
        whole = derive_lives(table, layout, today)
        return as_watched(whole, table, coverage, lambda day: pace * (day - table.in_service), "km", today)

    return [finding.facts["per_vehicle"] for finding in count_fitted(derive, context)[1]]


def test_several_are_found_in_short_stretches_of_records():
    four = Design(vehicles=60, positions=4, scale=160_000, years=(2, 10))
    assert counted_in_an_export(four, 0) == [pytest.approx(4, abs=1)]
    assert counted_in_an_export(replace(four, positions=1, shape=1.2, scale=40_000), 0) == []


@pytest.mark.django_db
def test_a_confirmed_number_is_open_again_once_visits_replace_more():
    def visits(year, quantities):
        rows = [f"{'AB'[n % 2]},{year}-{n + 1:02}-01,Cylinder,failure,{q}," for n, q in enumerate(quantities)]
        import_text(EVENTS + "\n".join(rows))
        run("recompute", "--as-of", "2022-09-01")
        return StoredFinding.objects.get(kind="several_fitted")

    import_text(VEHICLES, "component,unit\nCylinder,days")
    first = visits(2021, "1212121")
    answer_finding(first, True)
    more = first.facts["per_vehicle"] + 1
    again = visits(2022, [more, 1, more, 1, more])
    assert again.agreed is None and again.facts["per_vehicle"] >= more
    answer_finding(again, True)
    run("recompute", "--as-of", "2022-09-01")
    assert StoredFinding.objects.get(kind="several_fitted").agreed is True


@pytest.mark.django_db
@pytest.mark.parametrize(("quantities", "withheld"), [("1213121", True), ("4444444", False)])
def test_varied_quantities_withhold_the_advice_but_a_whole_set_is_one_life(quantities, withheld):
    days = ("2021-03-01", "2021-05-20", "2021-06-01", "2021-09-15", "2021-10-01", "2022-01-10", "2022-02-01")
    rows = [f"{'AB'[n % 2]},{days[n]},Cylinder,failure,{each}," for n, each in enumerate(quantities)]
    import_text(VEHICLES, "component,unit\nCylinder,days", EVENTS + "\n".join(rows))
    failures = sum(life[2] for life in lives("2022-02-10"))
    messages = [row["message"] for row in report("findings") if row["kind"] == "several_fitted"]
    assert failures == (11 if withheld else 7)
    assert ["No interval can be advised" in message for message in messages] == [True] * withheld


@pytest.mark.django_db
@pytest.mark.parametrize(("flaw", "vehicles"), [("late-1y", 100), ("four-positions", 12)])
def test_the_decisions_match_the_truth(flaw, vehicles, tmp_path):
    fleet = FlawedFleet(FLAWS[flaw], 0, Size(vehicles, 3.0, 80_000))
    flawed_records.compute(fleet, tmp_path)
    score = flawed_records.score(fleet)
    assert score.demand == pytest.approx(score.true_demand, rel=0.2)
    assert score.cost_ratio < 1.08 and score.service > 0.85 and score.level <= 1.5 * score.true_level
    assert next(row for row in report("fits") if row["selected"])["estimated_ages"]


@pytest.mark.django_db
def test_a_life_is_fitted_and_shown_without_one_failure_of_known_age(admin_client):
    vehicles = [f"V{n},Van,2019-{n:02}-01,2020-06-01" for n in range(1, 13)]
    events = [f"V{n},2020-{6 + n // 2:02}-15,Belt,failure" for n in range(1, 13)]
    import_text(
        "\n".join(["vehicle,model,in_service,history_from", *vehicles]),
        "\n".join(["vehicle,date,component,event", *events]),
    )
    assert not any(failed for _, _, failed, _ in lives("2020-12-31"))
    page = admin_client.get(f"/admin/lives/{Component.objects.get().pk}/").text
    assert "Some ages are estimates" in page and "Failures among them: 12" in page


@pytest.mark.django_db
def test_the_estimates_do_not_depend_on_the_order_of_entry(tmp_path):
    fleet = FlawedFleet(FLAWS["four-positions"], 0, Size(3, 3.0, 80_000))
    texts, found = [path.read_text().splitlines() for path in fleet.write(tmp_path)], []
    for step in (1, -1):
        with transaction.atomic():
            import_text(*("\n".join([head, *rows[::step]]) for head, *rows in texts))
            found.append(lives(TODAY))
            assert NumberFitted.objects.get().per_vehicle == 4
            transaction.set_rollback(True)
    assert found[0] == found[1] and np.mean([life[2] for life in found[0]]) > 0.5
