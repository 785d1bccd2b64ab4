"""The events `replaced` and `campaign`, and an event's batch, on their way in and out."""

import csv
from datetime import date

import pytest

from fleet.models import Event
from forecasting.catalogue import Catalogue
from forecasting.use import read_use
from tests.records import import_text, report, run

pytestmark = pytest.mark.django_db

VEHICLES = "vehicle,model,in_service\nA,M,2020-01-01"
EVENTS = """vehicle,date,component,event,batch
    A,2020-04-10,Pump,Replaced,L-7
    A,2020-07-19,Pump,RC,"""


def kinds():
    return list(Event.objects.order_by("date").values_list("kind", flat=True))


def import_events():
    import_text(VEHICLES, EVENTS, options=("--create-missing", "--map", "event:RC=campaign"))


def test_both_renew_the_slot_and_come_back_in_an_export(tmp_path):
    import_events()
    run("recompute", "--as-of", "2020-10-27")
    assert [(row["time"], row["ending"], row["entered_as"]) for row in report("lives")] == [
        (100, "failure", "replaced"),
        (100, "campaign", None),
        (100, "running", None),
    ]
    assert "time to removal" in report("life-analyses")[0]["summary"]["warnings"][0]
    run("export_records", tmp_path, "--kind", "events")
    with (tmp_path / "events.csv").open(encoding="utf-8-sig") as file:
        exported = {(row["event"], row["batch"]) for row in csv.DictReader(file)}
    assert exported == {("replaced", "L-7"), ("campaign", "")}


def test_both_take_a_part_off_the_shelf():
    import_events()
    import_text("component,part_number\nPump,P-1", "part_number,date,on_hand\nP-1,2020-01-01,10")
    run("recompute", "--as-of", "2020-10-27")
    assert [row["on_hand"] for row in report("orders")] == [8]


def test_the_parts_of_a_recall_are_not_learnt_from_the_stores_history():
    import_text(VEHICLES, "vehicle,date,component,event,quantity\nA,2020-07-19,Pump,campaign,4")
    import_text("component,part_number\nPump,P-1")
    use = read_use(date(2020, 10, 27), Catalogue())
    assert (use["quantity"].sum(), use["remaining"].sum()) == (4, 0)


def test_the_api_takes_them(api):
    import_events()
    sent = {"vehicle": "A", "date": "2020-09-01", "component": "Pump", "event": "campaign", "batch": "L-9"}
    assert api.post("/api/v1/events/", sent, format="json").status_code == 201
    assert [row["batch"] for row in api.get("/api/v1/events/?event=campaign").json()["results"]] == [
        "L-9",
        "",
    ]


def test_a_job_line_gives_its_batch_to_its_event():
    lines = """vehicle,date,description,labour_hours,job_type,part_name,component,event,batch
        A,2020-04-10,Labour,2,,,Pump,campaign,
        A,2020-04-10,New pump,,,,Pump,campaign,L-7"""
    import_text(VEHICLES, lines)
    assert list(Event.objects.values_list("kind", "batch")) == [("campaign", "L-7")]


def test_a_rule_for_one_of_the_new_words_still_holds():
    events = "vehicle,date,component,event\nA,2020-04-10,Pump,replaced"
    import_text(VEHICLES, events, options=("--create-missing", "--rule", "type:replaced=preventive"))
    assert kinds() == ["preventive"]


def test_an_event_with_a_reason_counts_before_its_twin_without_one():
    twins = "vehicle,date,component,event\nA,2020-04-10,Pump,replaced\nA,2020-04-10,Pump,preventive"
    import_text(VEHICLES, twins)
    assert Event.objects.get(flag="duplicate").kind == "replaced"


@pytest.mark.parametrize(("options", "unexplained"), [((), "failure"), (("--reason-unknown",), "replaced")])
def test_a_line_that_does_not_say_why_can_be_of_unknown_reason(options, unexplained):
    jobs = [
        ("Workshop", "Replace alternator", unexplained),
        ("Workshop", "Alternator failed, replaced", "failure"),
        ("Breakdown", "Replace alternator", "failure"),
        ("Service", "Replace alternator", "preventive"),
        ("Campaign", "Replace alternator", "campaign"),
        ("Workshop", "Replace alternator", unexplained),
    ]
    rows = [f'A,{2021 + n}-01-10,{code},"{text}",400' for n, (code, text, _kind) in enumerate(jobs)]
    import_text(VEHICLES, "\n".join(["vehicle,date,job_type,description,cost", *rows]))
    run("proposals", "accept", "--all", *options)
    assert kinds() == [kind for _code, _text, kind in jobs]
