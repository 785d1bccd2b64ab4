"""Proposing components from job lines, and what accepting them does."""

import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from django.contrib.auth.models import Group, User
from django.core.management import CommandError
from django.db.models import Sum

from exchange.background import run_waiting_imports
from exchange.models import Acceptance, DescriptionRule, Upload
from exchange.proposals import listing
from exchange.proposals.job_types import is_plainly_planned
from fleet.models import Component, ComponentPart, Depot, DepotLimit, Event, JobLine, Vehicle
from fleet.services import save_record, void_record
from tests.exchange.support import Wizard
from tests.records import import_files, import_text, report, run
from tests.shared_data import shared_path

pytestmark = pytest.mark.django_db

FLAT_EXPORT = Path(__file__).parents[1] / "data/cases/flat_export/work_orders.xlsx"
CREATE = ["--create-missing", "--create-vehicles"]
PAGE = "/admin/proposals/"
HEADINGS = "vehicle,date,reference,job_type,description,part_number,quantity,cost,depot\n"
# A made-up export, in two halves. Job 4 is split between them.
EARLY = """
A,2021-01-10,1,BD,Water pump leaking - replaced,WP-1,1,200,North
A,2021-01-10,1,BD,Water pump leaking - replaced,GSK-1,1,10,North
A,2021-01-10,1,BD,Water pump leaking - replaced,,,90,North
A,2021-06-10,2,SCH,w/pump,WP-1,1,200,North
A,2021-06-10,2,SCH,w/pump,GSK-1,1,10,North
B,2021-03-10,3,BD,New water pump,WP-1,1,200,South
B,2021-03-10,3,BD,New water pump,GSK-1,1,10,South
B,2021-09-10,4,BD,R&R water pump,WP-1,1,200,South
B,2021-09-10,4,BD,R&R water pump,GSK-1,1,10,South
A,2021-02-01,5,BD,REPLACE L/H MIRROR,,,50,North
A,2021-04-01,6,BD,r/h mirrorr smashed,,,50,North
A,2021-05-01,7,BD,Changed both mirrors,,,100,North
B,2021-05-02,8,BD,Fit new mirror LH,,,50,South
B,2021-06-02,9,BD,Replace mirror,,,50,South
B,2021-07-02,10,BD,Replace mirror bracket,,,5,South
B,2021-08-02,11,BD,Adjust mirror,,,5,South
"""
LATE = """
B,2021-09-10,4,BD,R&R water pump,WP-1,1,205,South
B,2022-01-10,12,SCH,Water pump,WP-1,1,200,South
B,2022-01-10,12,SCH,Water pump,GSK-1,1,10,South
B,2022-02-10,13,BD,Wrong pump,WP-1,1,200,South
B,2022-02-10,13,BD,Wrong pump,WP-1,-1,-200,South
A,2022-03-01,14,BD,Left mirror broken,,,50,North
A,2022-04-01,15,BD,Something else altogether,,,1,North
"""


def load(lines):
    return import_text(HEADINGS + lines.strip(), options=CREATE)


def accept_all():
    return run("proposals", "accept", "--all", "--planned", "SCH")


def events():
    fields = (
        "vehicle__number",
        "date",
        "component__name",
        "position__name",
        "kind",
        "quantity",
        "part__number",
    )
    rows = Event.objects.filter(voided=False).annotate(spend=Sum("lines__cost")).values_list(*fields, "spend")
    return sorted(rows, key=str)


def pumps():
    return Event.objects.filter(component__name="Water pump", voided=False)


@pytest.fixture
def early():
    load(EARLY)


def test_the_flat_export_gives_its_parts_with_their_kits():
    import_files(FLAT_EXPORT, options=CREATE)
    found = report("proposals")
    kits = {row["name"]: [tuple(line.values()) for line in row["kit"]] for row in found if row["kit"]}
    assert kits == {
        "Tyres": [("TY-22575", 2)],
        "Oil service": [("OIL-5W30", 9), ("OF-331", 1)],
        "Batteries": [("BAT-110", 2)],
        "Alternator": [("ALT-140A", 1)],
        "Front brake pads": [("BP-F-220", 1)],
        "Starter motor": [("ST-24V", 1)],
        "Water pump": [("WP-778", 1), ("GSK-778", 1)],
        "Rear brake pads": [("BP-R-221", 1)],
    }
    assert [row["spend"] for row in found] == sorted((row["spend"] for row in found), reverse=True)

    run("proposals", "accept", "Front brake pads", "part:BP-R-221", "--into", "Brake pads")
    kit = ComponentPart.objects.values_list("position__name", "part__number")
    assert sorted(kit) == [("front", "BP-F-220"), ("rear", "BP-R-221")]
    # The file has 171 lines of the front pads and 117 of the rear ones.
    assert [Event.objects.filter(position__name=side).count() for side in ("front", "rear")] == [171, 117]
    assert Component.objects.get().unit == "km"
    assert not Event.objects.exclude(flag="").exists()


def test_the_excavators_give_their_teeth_turbochargers_and_rollers():
    import_files(shared_path("excavators/work_orders.csv"), options=CREATE)
    first_page = [row["name"] for row in report("proposals")[:40]]
    assert {"Bucket tooth", "Turbocharger", "Track roller"} <= set(first_page)


def test_a_proposal_shows_its_evidence(early):
    pump, mirror = report("proposals")
    assert (pump["name"], pump["lines"], pump["vehicles"], pump["spend"]) == ("Water pump", 4, 2, 840)
    assert (mirror["name"], mirror["lines"], mirror["spend"]) == ("Mirror", 5, 300)
    assert (mirror["words"], mirror["positions"]) == (["mirror", "mirrorr"], ["left", "right"])
    assert mirror["left_out_examples"] == ["Adjust mirror", "Replace mirror bracket"]


def test_accepting_gives_the_whole_history(early):
    said = accept_all()
    assert [row[1:] for row in events() if row[0] == "A"] == [
        (date(2021, 1, 10), "Water pump", "", "failure", 1, "WP-1", 300),
        (date(2021, 2, 1), "Mirror", "left", "failure", 1, None, 50),
        (date(2021, 4, 1), "Mirror", "right", "failure", 1, None, 50),
        (date(2021, 5, 1), "Mirror", "left", "failure", 1, None, 100),
        (date(2021, 5, 1), "Mirror", "right", "failure", 1, None, None),
        (date(2021, 6, 10), "Water pump", "", "preventive", 1, "WP-1", 210),
    ]
    assert "With no known position, so they end no part's life: 1." in said
    assert set(Component.objects.values_list("unit", flat=True)) == {"days"}
    assert Event.history.count() == Event.objects.count() == 10
    assert report("proposals") == []


def test_a_later_import_gives_the_same_as_an_earlier_one(early):
    accept_all()
    before = events()
    load(LATE)
    imported_later = events()
    assert pumps().count() == 5  # the pump that went back is no replacement
    assert pumps().get(reference="4").quantity == 2
    run("proposals", "take-back", "--all")
    assert not (Event.objects.exists() or Component.objects.exists() or DescriptionRule.objects.exists())
    accept_all()
    assert events() == imported_later

    run("undo_import", Upload.objects.first().pk)
    assert events() == before
    assert JobLine.objects.count() == 16
    run("undo_import", Upload.objects.last().pk)
    assert not (JobLine.objects.exists() or Event.objects.exists() or Vehicle.objects.exists())


def test_undoing_an_import_that_made_events_removes_them(early):
    accept_all()
    before = events()
    load(LATE)
    run("undo_import", Upload.objects.first().pk)
    assert (events(), JobLine.objects.count()) == (before, 16)


@pytest.mark.parametrize("recorded_first", [True, False])
def test_an_event_that_is_recorded_anyway_counts_once(early, recorded_first):
    steps = [
        lambda: import_text("vehicle,date,component,event,cost\nA,2021-01-10,Water pump,preventive,333"),
        accept_all,
    ]
    for step in steps if recorded_first else reversed(steps):
        step()
    event = pumps().get(date="2021-01-10")
    assert (pumps().count(), event.cost, event.lines.count()) == (4, Decimal(333), 3)
    run("proposals", "take-back", "Water pump")
    assert (pumps().get(), event.lines.count()) == (event, 0)


def test_an_event_recorded_a_day_from_its_invoice_counts_once(early):
    import_text("vehicle,date,component,event\nA,2021-01-11,Water pump,failure")
    assert "Already recorded, and now linked to their lines: 1." in accept_all()
    assert pumps().count() == 4


def test_what_a_person_voided_or_corrected_stays_so(early):
    accept_all()
    void_record(pumps().get(reference="4"))
    assert not JobLine.objects.filter(voided=True).exists()
    moved = pumps().get(reference="3")
    moved.date = date(2021, 2, 20)
    save_record(moved)
    load(LATE)
    run("proposals", "take-back", "Water pump")
    assert "Voided earlier, and not brought back: 1." in accept_all()
    assert sorted(pumps().values_list("reference", flat=True)) == ["1", "12", "2", "3"]
    assert pumps().get(reference="3") == moved


def test_rules_follow_a_renamed_component_and_a_new_spelling_is_offered_for_it(early):
    accept_all()
    mirror = Component.objects.get(name="Mirror")
    mirror.name = "Door mirror"
    save_record(mirror)
    load("A,2022-03-01,14,BD,Left mirror broken,,,50,North\nA,2022-05-01,16,BD,New RH mirrror,,,50,North")
    assert mirror.events.count() == 7
    assert [(row["name"], row["words"]) for row in report("proposals")] == [("Door mirror", ["mirrror"])]


def test_the_commands_dismiss_restore_and_name_what_is_wrong(early):
    run("proposals", "dismiss", "mirror")
    assert [row["name"] for row in report("proposals")] == ["Water pump"]
    run("proposals", "restore", "--all")
    assert len(report("proposals")) == 2
    with pytest.raises(CommandError, match="There is no proposal “Clutch”"):
        run("proposals", "accept", "Mirror", "Clutch")
    assert not Component.objects.exists()


def test_the_page_is_linked_from_the_import_and_does_everything(admin_client):
    wizard = Wizard(admin_client, HEADINGS + EARLY.strip(), create_missing="on", create_vehicles="on")
    assert "See 2 possible components" in wizard.commit().text

    def post(action, *keys, **form):
        return admin_client.post(PAGE, {"action": action, "proposal": keys, **form}, follow=True).text

    assert "Tick at least one" in post("accept")
    assert "Name the component" in post("merge", "part:WP-1")
    assert "Dismissed (1)" in post("dismiss", "words:mirror")
    assert "Dismissed (" not in post("restore", "words:mirror")
    shown = post("accept", "part:WP-1", planned="SCH", **{"name:part:WP-1": "<b>Pump"})
    assert "&lt;b&gt;Pump: new events from job lines: 4, of which planned: 1." in shown
    assert "There is no proposal" in post("accept", "part:WP-1")
    assert "Events removed: 4." in post("", take_back=Acceptance.objects.get().pk)


def test_the_api_lists_accepts_and_takes_back(early, api):
    assert api.post("/api/v1/proposals/dismiss/", {"proposals": ["words:mirror"]}).status_code == 204
    assert [row["dismissed"] for row in api.get("/api/v1/proposals/").json()["results"]] == [False, True]
    assert api.post("/api/v1/proposals/accept/", {"proposals": ["Clutch"]}).status_code == 400
    (accepted,) = api.post("/api/v1/proposals/accept/", {"proposals": ["part:WP-1"]}).json()
    assert pumps().count() == 4
    assert api.delete(f"/api/v1/acceptances/{accepted['id']}/").status_code == 204
    assert not Component.objects.exists()


def test_a_planner_adds_no_kit_and_one_depot_decides_nothing(early, client):
    planner = User.objects.create_user("planner", is_staff=True)
    planner.groups.add(Group.objects.get(name="Planner"))
    client.force_login(planner)
    limit = DepotLimit.objects.create(user=planner, depot=Depot.objects.get(name="North"))
    accepting = {"action": "accept", "proposal": "part:WP-1"}
    assert "R&amp;R water pump" not in client.get(PAGE).text
    assert client.post(PAGE, accepting).status_code == 403
    limit.delete()
    assert "R&amp;R water pump" in client.get(PAGE).text
    assert "Ask logistics to enter: 1 × WP-1, 1 × GSK-1" in client.post(PAGE, accepting, follow=True).text


def test_a_large_fleet_gets_its_list_from_the_background(early, monkeypatch):
    monkeypatch.setattr(listing, "MAX_LINES_WHILE_WAITING", 5)
    assert not listing.list_proposals().is_current
    run_waiting_imports()
    assert [each.name for each in listing.list_proposals().open] == ["Water pump", "Mirror"]
    run("proposals", "accept", "Mirror")
    assert [each.name for each in listing.list_proposals().open] == ["Water pump"]


def test_no_line_is_in_two_kits():
    # Every service takes the oil and an air filter, and the oil filter of its model.
    load(
        "\n".join(
            f"{vehicle},2021-0{month}-01,{vehicle}{month},,Service,{part},1,{cost},North"
            for vehicle in "AB"
            for month in range(1, 6)
            for part, cost in (("OIL", 40), ("AIR", 14), (f"FILTER-{vehicle}", 9))
        )
    )
    expected = [["OIL", "AIR"], ["FILTER-A"], ["FILTER-B"]]
    assert [[line["part_number"] for line in row["kit"]] for row in report("proposals")] == expected
    run("proposals", "accept", "part:OIL")
    assert [[line["part_number"] for line in row["kit"]] for row in report("proposals")] == expected[1:]


def load_pumps():
    """Five pumps on each of two models, each model with its own number, and all with the same gasket."""
    vehicles = [f"{each},{'Sprinter' if each in 'AB' else 'Daily'},2020-01-01" for each in "ABCDEFG"]
    import_text("\n".join(["vehicle,model,in_service", *vehicles]))
    jobs = [(each, "SP-1", 200) for each in "AAABB"] + [(each, "DA-1", 100) for each in "CDEFG"]
    load(
        "\n".join(
            f"{vehicle},2021-{month:02}-01,{month},Repair,{text},{part},1,{cost},North"
            for month, (vehicle, pump, price) in enumerate(jobs, 1)
            for text, part, cost in (("Water pump replaced", pump, price), ("Gasket", "GK-1", 2))
        )
    )


def test_accepting_together_passes_over_what_accepting_in_turn_would_not_offer():
    load_pumps()
    assert "Gasket (part:GK-1)." in run("proposals", "accept", "part:SP-1", "Gasket")
    assert ComponentPart.objects.filter(part__number="GK-1").count() == 1
    together = events()
    run("proposals", "take-back", "--all")
    run("proposals", "accept", "part:SP-1")
    assert events() == together
    assert "Gasket" not in [row["name"] for row in report("proposals")]


def test_a_part_that_came_in_a_kit_gives_no_event_of_its_own():
    load_pumps()
    load("C,2022-01-01,20,Repair,Gasket,GK-1,1,2,North")
    run("proposals", "accept", "part:SP-1")
    run("proposals", "accept", "part:GK-1")
    assert {row[0] for row in events() if row[2] == "Gasket"} == set("CDEFG")


@pytest.mark.parametrize("turns", [[["--all"]], [["part:SP-1"], ["--all"]], [["words:water pump"]]])
def test_each_model_gets_the_kit_of_its_own_lines(turns):
    load_pumps()
    for names in turns:
        run("proposals", "accept", *names)
    kits = ComponentPart.objects.values_list("component__name", "vehicle_model__name", "part__number")
    expected = [("Daily", "DA-1"), ("Daily", "GK-1"), ("Sprinter", "GK-1"), ("Sprinter", "SP-1")]
    assert sorted(kits) == [("Water pump", *each) for each in expected]
    assert pumps().count() == Event.objects.count() == 10


def test_a_proposal_counts_the_vehicles_of_its_own_lines():
    load_pumps()
    found = {row["key"]: (row["lines"], row["vehicles"]) for row in report("proposals")}
    assert (found["part:SP-1"], found["words:water pump"]) == ((5, 2), (5, 5))


def test_only_plain_job_types_are_planned_by_default():
    plain = ["Service", "SCHEDULED", "Planned maintenance", "Preventive", "PM"]
    doubtful = ["PM01", "PM 2", "Unplanned", "Non-scheduled", "Road service", "Maintenance", "Repair", ""]
    assert list(filter(is_plainly_planned, plain + doubtful)) == plain


def test_a_service_is_planned_unless_told_otherwise_and_the_outcome_says_so(admin_client):
    load(EARLY.replace("SCH", "Service"))
    assert re.search(r'value="Service"\s+checked', admin_client.get(PAGE).text)
    said = run("proposals", "accept", "Water pump")
    assert "Taken as failures, by job type: BD (3). Taken as planned, by job type: Service (1)." in said
    assert "--planned" in said
    assert pumps().get(kind="preventive").reference == "2"
    run("proposals", "take-back", "--all")
    said = run("proposals", "accept", "Water pump", "--planned", "")
    assert "Taken as failures, by job type: BD (3), Service (1)." in said
