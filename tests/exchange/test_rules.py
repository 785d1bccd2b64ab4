"""What a rule can look for, in files of events and of job lines."""

from pathlib import Path

import pytest
from django.core.management import CommandError

from exchange.descriptions import Rules, parse_rule
from exchange.models import DescriptionRule
from fleet.models import Component, Event, JobLine
from tests.records import import_files, import_text

pytestmark = pytest.mark.django_db

FREE_TEXT = [
    Path(__file__).parents[1] / "data/cases/free_text" / f"{name}.csv"
    for name in ("vehicles", "readings", "jobs")
]
MAPPED = "--column type=event --map event:PM01=failure --map event:PM02=preventive"


@pytest.mark.parametrize(
    "options",
    [
        f"--rule hose= --rule clamp= {MAPPED}",
        MAPPED,
        f"{MAPPED} --rule type:PM03=repair",
        "--column type=event --rule type:PM01=failure --rule type:pm02=planned",
        "--rule type:PM02=preventive",
        "--rule hose= --rule clamp= --map job_type:PM01=failure --map job_type:PM02=preventive",
    ],
)
def test_a_hose_to_the_turbo_is_no_turbo_change(options):
    said = import_files(*FREE_TEXT, options=["--create-missing", "--rule", "turbo=Turbo", *options.split()])
    events = Event.objects.order_by("date").values_list("component__name", "kind", "notes")
    assert list(events) == [
        ("Turbo", "failure", "Replace LH turbo"),
        ("Turbo", "preventive", "Change out RH turbo"),
    ]
    assert "Blown hose to turbo" in said and "LH turbo loose exhaust clamp" in said


def test_a_file_of_jobs_keeps_every_line_and_reads_its_event_column():
    options = ["--create-missing", "--kind", "jobs", "--rule", "turbo=Turbo", *MAPPED.split()]
    import_files(*FREE_TEXT[:2])
    import_files(FREE_TEXT[2], options=options)
    assert list(JobLine.objects.order_by("date").values_list("event__kind", flat=True)) == [
        "failure",
        None,
        None,
        "preventive",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Front brake pads", ["Pads, front"]),
        ("Pads worn at the front and rear", ["Pads, front", "Pads, rear"]),
        ("Pads", []),
        ("Front pads, on warranty", []),
        ("Water pump", ["Water pump, "]),
        ("Pump", ["Fuel pump, "]),
        ("Pump painted", []),
        ("Radiator: new hose", ["Radiator hose, "]),
        ("Water pump and hose", []),
    ],
)
def test_words_in_any_order_and_vetoes(text, expected):
    written = {
        "pads + front unless warranty, goodwill": "Pads @ front",
        "pads + rear": "Pads @ rear",
        "water pump": "Water pump",
        "pump unless painted": "Fuel pump",
        "radiator + hose": "Radiator hose",
        "hose": "",
    }
    found = Rules(parse_rule(*rule) for rule in written.items()).matching(text).rules
    assert [f"{rule.component}, {rule.position}" for rule in found] == expected


def test_a_rule_for_a_part_number_makes_its_component_and_positions():
    jobs = "vehicle,date,part_number,quantity\nA,2023-01-05,bp-f,1\nA,2023-02-05,BP-R,1\nA,2023-03-05,OIL,9"
    rules = ["--rule", "part:BP-F=Pads @ front", "--rule", "part:BP-R=Pads @ rear"]
    import_text(jobs, options=["--create-missing", "--create-vehicles", *rules])
    assert list(Event.objects.order_by("date").values_list("position__name", flat=True)) == ["front", "rear"]
    assert not DescriptionRule.objects.exists()


def test_a_rule_for_an_unknown_component_says_so_and_keeps_the_line():
    jobs = "vehicle,date,description,cost\nA,2023-01-05,New clutch,900"
    import_text(jobs.replace("clutch", "mirror"), options=["--create-vehicles", "--create-missing"])
    assert "There is no component “Clutch”" in import_text(jobs, options=["--rule", "clutch=Clutch"])
    assert (JobLine.objects.count(), Component.objects.count()) == (2, 0)


def test_a_rule_that_cannot_be_used_is_named():
    with pytest.raises(CommandError, match="The rule “type:PM02=soon” cannot be used"):
        import_files(*FREE_TEXT, options=["--rule", "type:PM02=soon"])


def test_the_page_saves_every_kind_of_rule(admin_client):
    for rule in (
        {"phrase": "pads", "also": "front", "unless": "inspect", "component": "Pads"},
        {"part_number": "ALT-1", "component": "Alternator"},
        {"job_type": "PM02", "event": "preventive"},
    ):
        assert admin_client.post("/admin/import/rules/", rule).status_code == 302
    shown = admin_client.get("/admin/import/rules/").text
    assert all(text in shown for text in ("pads + front unless inspect", "part:ALT-1", "type:PM02"))
    assert "only one of these" in admin_client.post("/admin/import/rules/", rule | {"phrase": "pads"}).text
