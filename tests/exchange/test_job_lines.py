"""One file of job lines is enough: it gives the vehicles, the readings, the parts and their prices."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db.models import Sum

from exchange.background import run_waiting_imports
from exchange.models import DescriptionRule, Upload
from fleet.models import Component, Depot, Event, JobLine, Part, Reading, Vehicle, VehicleModel
from fleet.services import save_record, void_record
from fleet.snapshot import take_snapshot
from tests.exchange.support import TWO_DEPOTS, Wizard, as_files
from tests.records import PUMP, SMALL_FLEET, import_files, import_text, run
from tests.shared_data import shared_path
from tests.workshop.support import logged_in

pytestmark = pytest.mark.django_db

FLAT_EXPORT = SMALL_FLEET.parent / "cases" / "flat_export" / "work_orders.xlsx"
CREATE = ("--create-missing", "--create-vehicles")
LINES = "vehicle,date,description,part_number,quantity,cost\n"
WITH_EVENTS = """vehicle,date,reference,description,part_number,quantity,cost,component,event,odometer,depot
    A,2023-01-05,W1,Two tyres,T-1,2,400,Tyre,failure,1000,North
    A,2023-01-05,W1,Valves,V-1,2,6,Tyre,failure,1000,North
    A,2023-01-05,W1,Oil,OIL,4.5,27,,,1000,North
    A,2023-01-05,W1,Oil,OIL,4.5,27,,,1000,North
    A,2023-02-01,W2,=Mirror mended,,,80,,,3000,North"""


def load(*texts, more=()):
    return import_text(*texts, options=(*CREATE, *more))


def total_cost():
    return sum(cost for cost in JobLine.objects.values_list("cost", flat=True) if cost)


def counts():
    return [each.objects.count() for each in (Vehicle, Reading, Part, JobLine, Event, VehicleModel, Depot)]


def test_the_flat_export_gives_every_line_once(django_assert_max_num_queries):
    with django_assert_max_num_queries(150):
        output = import_files(FLAT_EXPORT, options=CREATE)
    assert (Vehicle.objects.count(), JobLine.objects.count(), Part.objects.count()) == (30, 2034, 10)
    assert total_cost() == Decimal("209653.47")
    used = dict(JobLine.objects.order_by().values_list("part__number").annotate(Sum("quantity")))
    assert (used["TY-22575"], used["OIL-5W30"]) == (310, 4878)
    assert Part.objects.get(number="OIL-5W30").unit_cost == Decimal("6.50")
    assert set(Vehicle.objects.values_list("in_service", "model__name")) == {(None, "Unknown model")}
    for sentence in (
        "cost 209,653.47 in all",
        "taken to be in km",
        "default lead time of 30 days",
        "stays unknown",
    ):
        assert sentence in output
    assert "0 added, 2,034 already there" in import_files(FLAT_EXPORT, options=CREATE)
    assert Upload.objects.count() == 1  # The second run changed nothing at all.


def test_the_excavators_import_as_published():
    path = shared_path("excavators/work_orders.csv")
    output = import_files(path, options=CREATE)
    assert (Vehicle.objects.count(), JobLine.objects.count()) == (5, 5485)
    assert (total_cost(), JobLine.objects.filter(cost__lt=0).count()) == (Decimal("17506068.13"), 6)
    assert JobLine.objects.values_list("description", "job_type").get(cost=None) == ("won,t swing", "PM01")
    assert "358 rows repeat another exactly. The repeats cost 635,888.25" in output
    assert "“BscStartDate” = date, “OriginalShorttext” = description, “PMType” = job_type" in output


def test_vehicles_are_added_only_on_request():
    with pytest.raises(CommandError, match=r"Unknown vehicle “A”.*--create-vehicles"):
        import_text(f"{LINES}A,2023-01-05,Wash,,,5")
    with pytest.raises(CommandError, match=r"Unknown part “P”.*--create-missing"):
        import_text(f"{LINES}A,2023-01-05,Fix,P,1,5", options=["--create-vehicles"])
    assert not any(counts())


def test_usual_headings_are_understood():
    load(
        "Unit No.,WO,Date,Make/Model,Garage,Part No.,Part Description,"
        "Qty,UOM,Unit Price,Labor Hours,Ext. Cost\n"
        "7,W1,2023-01-05,Van,North,OIL,Engine oil,4.5,l,6,,\n7,W1,2023-01-05,Van,North,,,,,,1.5,90"
    )
    lines = JobLine.objects.order_by("cost").values_list(
        "reference", "quantity", "cost", "labour_hours", "depot__name"
    )
    assert list(lines) == [("W1", 4.5, 27, None, "North"), ("W1", None, 90, 1.5, "North")]
    assert Part.objects.values_list("name", "unit", "unit_cost").get() == ("Engine oil", "l", 6)
    assert Vehicle.objects.values_list("model__name", "depot__name").get() == ("Van", "North")


def test_a_heading_unit_is_told_by_its_cells():
    load("Unit,Date,Description\nT-1,2023-01-05,Wash")
    load("Vehicle,Date,Part No,Qty,Unit,Odometer (mi)\nT-1,2023-01-06,OIL,4,l,900\nT-1,2023-01-06,F,1,ea,900")
    assert dict(Part.objects.values_list("number", "unit")) == {"OIL": "l", "F": ""}
    assert Reading.objects.values_list("vehicle__number", "unit").get() == ("T-1", "mi")


@pytest.mark.parametrize(("heading", "unit"), [("Hour Meter", "h"), ("Engine Hours", "h"), ("Miles", "mi")])
def test_the_meters_heading_can_give_its_unit(heading, unit):
    load(f"Asset,Date,Description,{heading}\nA,2023-01-05,Wash,900")
    assert Reading.objects.get().unit == unit


def test_credits_are_read_as_accounts_write_them():
    credits = ("(12.50)", "12.50-", "-$12.50", "($12.50)")
    load(LINES + "".join(f"A,2023-01-05,Credit,,,{cost}\n" for cost in credits))
    assert total_cost() == -50
    with pytest.raises(CommandError, match="is not a number"):
        load(f"{LINES}A,2023-01-05,Credit,,,(-12.50)")


def test_two_headings_that_could_be_the_date_are_asked_about():
    with pytest.raises(CommandError, match="jobs, but it has no column date"):
        load("Asset,StartDate,FinishDate,ShortText\nA,2023-01-05,2023-01-09,Wash")


def test_a_stray_comma_is_mended_only_where_one_reading_fits():
    headings = "vehicle,date,description,cost\n"
    assert "description “hose,clamp”, cost “12”" in load(f"{headings}A,2023-01-05,hose,clamp,12")
    for row in ("hose,1,200", "hose,12,50", "a,b,c,12"):
        with pytest.raises(CommandError, match="row 2: The row has more cells"):
            load(f"{headings}A,2023-01-06,{row}")
    with pytest.raises(CommandError, match="“soon” is not a number"):
        load("vehicle,date,description,job_type,cost\nA,2023-01-06,hose,PM01,soon\nA,2023-01-07,x,PM01,1")


def test_the_history_starts_with_the_records_unless_a_vehicle_joined_later():
    def monthly(vehicle, year, months):
        return "".join(f"{vehicle},{year}-{month:02}-10,Wash,,,5\n" for month in months)

    load(
        LINES
        + monthly("A", 2023, range(1, 13))
        + monthly("B", 2023, range(3, 13))
        + monthly("C", 2023, (10, 11, 12))
    )
    starts = Vehicle.objects.values_list("history_from", flat=True)
    assert list(starts.all()) == [date(2023, 1, 10), date(2023, 1, 10), date(2023, 10, 10)]
    assert "now starts earlier: 2" in import_text(
        LINES + monthly("A", 2022, range(1, 13)) + monthly("B", 2022, range(2, 13))
    )
    assert list(starts.all()) == [date(2022, 1, 10), date(2022, 1, 10), date(2023, 10, 10)]
    run("undo_import", Upload.objects.first().pk)
    assert starts.first() == date(2023, 1, 10)


def test_a_reading_takes_the_unit_of_its_vehicle_or_else_of_the_site():
    load("vehicle,date,odometer,unit\nA,2023-01-01,10,h\nB,2023-01-01,10,mi\nB,2023-01-02,20,mi")
    assert "in h or mi" in load(
        "vehicle,date,description,odometer\nA,2023-02-01,Wash,99\nC,2023-02-01,Wash,99"
    )
    assert dict(Reading.objects.filter(odometer=99).values_list("vehicle__number", "unit")) == {
        "A": "h",
        "C": "mi",
    }


def test_the_latest_lines_give_the_price_unless_someone_else_has():
    import_text("component,part_number,unit_cost\n,LISTED,5")

    def prices_after(day, cost):
        load(LINES + "".join(f"A,{day},Job,{part},2,{cost}\n" for part in ("EDITED", "LINES", "LISTED")))
        return list(Part.objects.values_list("unit_cost", flat=True))

    assert prices_after("2023-02-01", 20) == [10, 10, 5]
    edited = Part.objects.get(number="EDITED")
    edited.unit_cost = 7
    save_record(edited)
    assert prices_after("2023-03-01", 24) == [7, 12, 5]
    assert prices_after("2023-01-01", 2) == prices_after("2023-04-01", -24) == [7, 12, 5]


def test_many_new_parts_take_few_queries_and_few_sentences(django_assert_max_num_queries):
    with django_assert_max_num_queries(150):
        output = load(LINES + "".join(f"V{n % 200},2023-01-05,Clip {n},P{n},1,0.004\n" for n in range(600)))
    assert len(output.splitlines()) < 12
    assert Part.objects.values_list("name", "unit_cost").get(number="P7") == ("Clip 7", Decimal("0.004"))


def test_the_lines_of_one_replacement_share_its_event():
    load(WITH_EVENTS)
    event = Event.objects.get()
    assert (event.quantity, event.part.number, event.reference, event.cost) == (2, "T-1", "W1", None)
    assert sorted(event.lines.values_list("description", flat=True)) == ["Two tyres", "Valves"]
    assert (JobLine.objects.count(), Component.objects.get().unit) == (5, "km")
    void_record(event)
    load(WITH_EVENTS)
    assert Event.objects.get().voided


def test_a_file_can_come_again_with_its_components():
    load(WITH_EVENTS.replace("Tyre,failure", ","))
    assert "0 added, 2 updated, 3 already there" in load(WITH_EVENTS)
    assert (Event.objects.get().lines.count(), Event.objects.get().quantity) == (2, 2)
    run("undo_import", Upload.objects.first().pk)
    assert (JobLine.objects.count(), Event.objects.count()) == (5, 0)


def test_an_events_cost_is_that_of_its_lines_for_one_part():
    def costs():
        return [
            event.cost for events in take_snapshot(date(2024, 1, 1)).rows.events.values() for event in events
        ]

    load(WITH_EVENTS)
    assert costs() == [(400 + 6) / 2]
    void_record(JobLine.objects.get(description="Valves"))
    assert costs() == [400 / 2]


def test_equal_lines_count_unless_they_are_merged():
    line = "A,2023-01-05,Oil,OIL,4,27\n"
    assert "1 row repeats another exactly. The repeats cost 27.00" in load(
        LINES + 2 * line, more=["--merge-equal"]
    )
    assert JobLine.objects.count() == 1
    # Between overlapping files the greater count stands.
    assert "2 added, 1 already there" in load(LINES + 3 * line)
    assert "0 added, 2 already there" in load(LINES + 2 * line)


def test_the_page_offers_each_remedy_in_one_click(admin_client):
    form = admin_client.get("/admin/import/").context["form"]
    assert form.initial == {"create_missing": True, "create_vehicles": True}
    wizard = Wizard(admin_client, LINES + 2 * "A,2023-01-05,Oil,OIL,4,27\n")
    for remedy in ("create_vehicles", "create_missing"):
        assert f'value="{remedy}"' in wizard.text
        wizard.post(action=remedy)
    assert "Merge equal rows" in wizard.text
    wizard.post(action="merge_equal")
    wizard.commit()
    assert JobLine.objects.get().part.number == "OIL"


def test_the_api_takes_the_same_options(api):
    options = {"create_missing": True, "create_vehicles": True, "merge_equal": True}
    files = as_files(LINES + 2 * "A,2023-01-05,Oil,OIL,4,27\n")
    pk = api.post("/api/v1/imports/", {"files": files, **options}, format="multipart").json()["id"]
    run_waiting_imports()
    outcome = api.get(f"/api/v1/imports/{pk}/").json()["outcome"]
    assert (outcome["files"][0]["kind"], outcome["added"], outcome["repeats"]) == ("jobs", 1, 1)


@pytest.mark.parametrize("lacking", ["jobline", "vehicle", "part", "reading", "event"])
def test_whatever_the_lines_give_needs_its_permission(lacking):
    models = {
        "upload",
        "jobline",
        "vehicle",
        "vehiclemodel",
        "depot",
        "part",
        "reading",
        "event",
        "component",
        "position",
    }
    client = logged_in(*(f"add_{name}" for name in models - {lacking}))
    wizard = Wizard(client, WITH_EVENTS, create_missing=1, create_vehicles=1)
    assert f"You may not add {lacking.replace('jobline', 'job line')}s" in wizard.text


def test_lines_and_new_vehicles_stay_within_the_users_depot():
    import_text(TWO_DEPOTS)
    client = logged_in("add_upload", "add_jobline", "add_vehicle", depot="North")
    rows = ["N1,,North", "S1,,", "N1,,South", "N2,Bus,", "S2,Bus,South"]
    lines = "vehicle,model,depot,date,description\n" + "".join(f"{row},2023-01-05,Wash\n" for row in rows)
    assert Wizard(client, lines, create_vehicles=1).commit().upload.outcome["rejected"] == 3
    assert sorted(JobLine.objects.values_list("vehicle__number", "vehicle__depot__name", "depot__name")) == [
        ("N1", "North", "North"),
        ("N2", "North", "North"),
    ]


def test_undo_takes_everything_back():
    load(WITH_EVENTS)
    run("undo_import", Upload.objects.get().pk)
    assert not any(counts())
    assert "5 added" in load(WITH_EVENTS)


@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
def test_an_export_imports_again_unchanged(tmp_path, file_type):
    load(WITH_EVENTS)
    before = counts()
    files = run("export_records", tmp_path / "first", "--format", file_type).split()
    assert "(jobs): 0 added, 5 already there" in import_files(*files)
    assert Upload.objects.count() == 1
    run("undo_import", Upload.objects.get().pk)
    import_files(*files)
    assert (counts(), total_cost(), Event.objects.get().lines.count()) == (before, 540, 2)


@pytest.mark.parametrize(
    ("text", "options", "kind"),
    [
        ("vehicle,date,description\n007,2023-08-01,Wash", (), "jobs"),
        ("vehicle,date,part_number,quantity\n007,2023-08-01,P,2", (), "jobs"),
        ("vehicle,date,description\n007,2023-08-01,New fan", (), "events"),
        (f"vehicle,date,description\n007,2023-08-01,{PUMP}", ("--default", "event=failure"), "events"),
        (f"vehicle,date,description,event\n007,2023-08-01,{PUMP},failure", (), "events"),
        (f"vehicle,date,component,event,part_number\n007,2023-08-01,{PUMP},failure,P", (), "events"),
        (
            f"vehicle,date,component,event,description\n007,2023-08-01,{PUMP},failure,\n007,2023-08-01,,,Wash",
            (),
            "jobs",
        ),
        ("vehicle,date,odometer,unit,description\n007,2023-08-01,90000,km,Checked", (), "readings"),
    ],
)
def test_a_file_that_another_kind_can_take_keeps_that_kind(small_fleet, text, options, kind):
    DescriptionRule.objects.create(phrase="fan", component="Fan", event="failure")
    assert f"({kind}):" in load(text, more=options)


def twelve(headings, row):
    return "\n".join([headings, *(row.format(day=f"2023-01-{n:02}", n=n) for n in range(1, 13))])


FULL_EXPORT = twelve(
    "vehicle,date,reference,description,part_number,quantity,cost", "A,{day},W{n},Oil,P,2,{n}"
)


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("vehicle,date,description,quantity,cost", "A,{day},Oil,2,{n}"),
        ("vehicle,date,reference,description,part_number,quantity,cost", "A,{day},W{n},Lube,P,2,{n}"),
        ("vehicle,date,description,quantity", "A,{day},Oil,2"),
        ("vehicle,date,description,part_number", "A,{day},Oil,P"),
    ],
)
def test_the_same_history_in_other_words_is_refused(headings, row):
    other = twelve(headings, row)
    for first, second in ((FULL_EXPORT, other), (other, FULL_EXPORT)):
        load(first)
        number = Upload.objects.first().pk
        with pytest.raises(
            CommandError, match=rf"stored: 12\. .*2023-01-01.*import {number} \(1.csv\).*Undo"
        ):
            load(second)
        assert JobLine.objects.count() == 12
        run("undo_import", number)


def test_similar_lines_are_imported_if_few_or_accounted_for_or_allowed():
    load(FULL_EXPORT)
    assert "look like" not in load(twelve("vehicle,date,description,quantity,cost", "A,{day},Bulb,2,99"))
    second_jobs = FULL_EXPORT.replace(",W", ",X")
    assert "look like" not in load(FULL_EXPORT + "\n" + second_jobs.partition("\n")[2])
    assert "already stored: 1. " in load(f"{LINES}A,2023-01-01,Lamp,,2,99")
    assert "12 added" in load(FULL_EXPORT.replace(",W", ",Y"), more=["--allow-similar"])


def test_consumption_that_loses_its_depot_is_refused_but_another_depots_is_not():
    load(twelve("part_number,date,quantity,depot", "P,{day},{n},North"))
    assert "12 added" in load(twelve("part_number,date,quantity,depot", "P,{day},{n},South"))
    with pytest.raises(CommandError, match=r"already stored: 12\. .*depot “” instead of"):
        load(twelve("part_number,date,quantity", "P,{day},{n}"))


@pytest.mark.parametrize(("job", "part"), [("Job Card", "Stock Code"), ("Works Order No", "SKU")])
def test_jobs_know_the_storerooms_headings(job, part):
    assert "warning" not in load(f"{job},Date,Reg,Details,Item No,{part},Qty\nJ1,2023-01-05,A,Fix,1,P,2")
    assert JobLine.objects.values_list("reference", "part__number").get() == ("J1", "P")


def test_quantities_without_part_numbers_are_warned_of_first():
    note = load("Reg,Date,Details,Fitter,Stock No,Qty\nA,2023-01-05,Fix,Al,P,2").splitlines()[1]
    assert "warning: no heading stands for part_number" in note
    assert 'under “Stock No”, map it: --column "Stock No=part_number"' in note


def test_vehicles_that_seem_to_have_left_are_named_but_not_retired():
    # All had a job every month. B has missed two, and C nine.
    last_months = {"A": 12, "B": 10, "C": 3}
    rows = (
        f"{vehicle},2023-{month:02}-10,Wash,,,5\n"
        for vehicle, last in last_months.items()
        for month in range(1, last + 1)
    )
    assert "before the others': 1, such as C (2023-03-10). " in load(LINES + "".join(rows))
    assert not Vehicle.objects.exclude(retired=None).exists()
