"""Why parts fail, from imported records to the page, the API and the report."""

import math
import re
from datetime import date

import pytest
from django.urls import reverse
from rest_framework.test import APIClient

from benchmarks.cause_fleets import SCALE, TODAY, Design, make_fleet
from fleet.models import Component, Depot, DepotLimit
from fleet.snapshot import ComponentRecords, take_snapshot
from reliability.analysis.causes import names_a_cause
from reliability.analysis.models import StoredAnalysis
from tests.records import import_text, report
from tests.reliability.analysis.fleets import load_lives, page_text, pump_lives, recompute, staff

AS_OF = date.fromordinal(TODAY)
DEPOTS = ("North", "South", "<b>East</b>")
PARTS = "part_number,component,supplier,unit_cost\nP1,Pump,Sound,120"


def load(design, parts=("P0", "P1"), seed=1):
    """Import a made-up fleet. P1 is the usual kit, so its events name no part."""
    fleet = make_fleet(design, seed)
    lives, factors = fleet.lives, fleet.factors
    vehicles, readings, events = [], [], []
    for vehicle in range(design.vehicles):
        rows = (lives.vehicle == vehicle).nonzero()[0]
        odometers, number = lives.data.time[rows].cumsum().round(), f"V{vehicle:03}"
        model, depot = (factors[name].codes[rows[0]] for name in ("model", "depot"))
        vehicles.append(f"{number},M{model},{DEPOTS[depot]},{date.fromordinal(lives.start_day[rows[0]])}")
        readings.append(f"{number},{AS_OF},{odometers[-1]},km")
        for row, odometer in zip(rows[1:], odometers, strict=False):
            part = parts[factors["part"].codes[row]] if design.has_parts else ""
            part = {"P1": "", "P0": "P0" if row % 2 or len(parts) < 3 else parts[-1]}.get(part, part)
            batch = f"{'lL'[row % 2]}ot {fleet.batch[row]}" if design.has_batches else ""
            day = date.fromordinal(lives.start_day[row])
            events.append(f"{number},{day},Pump,failure,{odometer},km,{part},{batch}")
    import_text(
        "\n".join(["vehicle,model,depot,in_service", *vehicles]),
        "\n".join(["vehicle,date,odometer,unit", *readings]),
        "part_number,supplier,unit_cost\nP0,Cheap,100\nP2,Cheap,100",
        "\n".join(["vehicle,date,component,event,odometer,unit,part_number,batch", *events]),
    )
    import_text(PARTS)
    recompute(AS_OF.isoformat())
    return Component.objects.get(name="Pump")


def answers():
    return {row["question"]: row for row in report("causes", "--component", "Pump")}


def verdicts():
    return {question: row["verdict"] for question, row in answers().items() if row["verdict"] != "none"}


def test_a_clean_fleet_names_no_cause_and_says_what_could_be_hidden(db):
    pump = load(Design(40))
    assert verdicts() == {}
    assert list(answers()) == ["part", "depot", "model", "vehicle", "batch", "fitting_date"]
    assert re.search(
        r"No depot stands out\. Parts at .* \d+% (shorter|longer)", answers()["depot"]["sentence"]
    )
    assert "could still go unnoticed" in answers()["vehicle"]["sentence"]
    assert not names_a_cause(pump)


def test_the_cheaper_part_costs_more_for_each_kilometre(db):
    pump = load(Design(60, part_life=0.5, has_batches=False), parts=("P0", "P1", "P2"))
    supplier = answers()["supplier"]
    assert verdicts() == {"part": "found", "supplier": "found"}
    assert re.match(
        r"Parts from Cheap have a life that is [45]\d% shorter than those from Sound", supplier["sentence"]
    )
    assert "Parts from Sound cost least" in supplier["sentence"]
    mean = SCALE * math.gamma(4 / 3)
    costs = {row["name"]: row["cost_per_unit"] for row in supplier["levels"]}
    assert costs == pytest.approx({"Cheap": 100 / (mean / 2), "Sound": 120 / mean}, rel=0.1)
    assert names_a_cause(pump) and names_a_cause(ComponentRecords.of(pump, take_snapshot(AS_OF)))


def test_a_model_with_a_depot_to_itself_cannot_be_told_from_it(admin_client):
    pump = load(Design(40, model_life=0.5, model_at_depot=1, has_parts=False, has_batches=False))
    assert verdicts() == {"part": "unknown", "depot": "tangled", "model": "tangled"}
    page = page_text(admin_client, pump)
    assert "cannot tell whether the depot is the cause, or the model" in page
    assert "<b>East" not in page


def test_a_bad_batch_is_named_whatever_its_letter_case(db):
    load(Design(80, batch_life=0.3))
    assert verdicts() == {"batch": "found"}
    assert answers()["batch"]["sentence"].startswith("Parts from batch Lot 2 have a life that is")


def test_a_lemon_is_named_only_to_those_who_may_see_it(client, api):
    pump = load(Design(30, lemons=1, lemon_life=0.2))
    assert verdicts() == {"vehicle": "found"}
    assert answers()["vehicle"]["sentence"].startswith("Vehicle V000 is a lemon.")
    route = f"/api/v1/life-analyses/{pump.pk}/causes/"
    assert [row | {"component": "Pump", "unit": "km"} for row in api.get(route).json()["results"]] == report(
        "causes"
    )

    user, limited = staff("view_storedfit"), APIClient()
    DepotLimit.objects.create(user=user, depot=Depot.objects.get(name="South"))
    client.force_login(user)
    limited.force_authenticate(user)
    for text in (page_text(client, pump), limited.get(route).text):
        assert "Lemons outside your depots: 1." in text
        assert "V000" not in text


def test_few_failures_and_results_from_before_an_upgrade_have_no_answers(admin_client):
    pump = load_lives(pump_lives()[:8])
    recompute()
    assert "are compared once there are" in page_text(admin_client, pump)
    StoredAnalysis.objects.update(causes=None)
    assert admin_client.get(reverse("reliability:component", args=[pump.pk])).status_code == 200
    assert (report("causes"), names_a_cause(pump)) == ([], False)
