"""Several parts in one job, unknown positions, odometers of 0 and fleets without meters."""

import pytest
from django.core.exceptions import ValidationError

from fleet.models import Component, Event, Reading
from fleet.services import save_record, void_record
from tests.records import SMALL_FLEET, import_files, import_text, lives, report
from workshop.quality.findings import likely_duplicates

pytestmark = pytest.mark.django_db

CASES = SMALL_FLEET.parent / "cases"


def load(case, *names):
    return import_files(*(CASES / case / f"{name}.csv" for name in ("vehicles", *names)))


def failures():
    return [time for _vehicle, time, failed, _entry in lives() if failed]


@pytest.mark.parametrize(
    ("name", "ended"), [("events_qty", 1), ("events_rows", 1), ("events_one_position", 3)]
)
def test_three_parts_are_counted_and_a_life_ends_once(name, ended):
    load("several_of_one_part", "readings", name)
    assert "(events): 0 added" in load("several_of_one_part", name)
    assert sum(event.quantity for event in Event.objects.exclude(flag="duplicate")) == 3
    assert len(failures()) == ended
    assert likely_duplicates(Event.objects.all()) == []


def test_rows_that_differ_in_cost_are_not_merged():
    paths = (CASES / "quantity_column" / name for name in ("vehicles.csv", "events_two_lines.csv"))
    import_files(*paths, options=["--create-missing", "--merge-equal"])
    assert sorted(Event.objects.values_list("occurrence", "cost")) == [(1, 200), (2, 210)]


def test_a_further_equal_event_ends_the_life_once_the_first_is_voided():
    load("several_of_one_part", "readings", "events_rows")
    void_record(Event.objects.get(occurrence=1))
    assert failures() == [20000]  # 200 days at 100 km a day


def test_an_unknown_position_is_flagged_until_someone_gives_it(admin_client):
    load("several_of_one_part", "readings", "events_one_position")
    event = Event.objects.get(position=None)
    assert "Position unknown" in admin_client.get("/admin/quality/").text
    with pytest.raises(ValidationError, match="Say which Cylinder"):
        save_record(Event(vehicle=event.vehicle, component=event.component, date="2020-08-01"))
    event.notes = "It can be edited as it is."
    assert save_record(event).flag == "no_position"
    event.position = event.component.positions.first()
    assert (save_record(event).flag, len(failures())) == ("", 3)


def test_serials_are_traced_through_equal_events_and_unknown_positions(admin_client):
    load("several_of_one_part", "readings", "events_one_position")
    rows = "V0,2020-08-01,Cylinder,failure,1,S-1\n" * 2 + "V0,2020-10-01,Cylinder,failure,,S-1"
    import_text(f"vehicle,date,component,event,position,serial\n{rows}")
    text = admin_client.get("/admin/serials/", {"q": "S-1"}).text
    assert "position is unknown" in text


def test_an_events_file_with_odd_quantities_or_unknown_parts_still_imports():
    load("quantity_column", "parts")
    rows = "A,2023-05-02,Tyre,failure,4.5,T-9\nA,2023-06-02,Tyre,failure,2,t-1"
    output = import_text(f"vehicle,date,component,event,quantity,part_number\n{rows}", options=())
    assert list(Event.objects.values_list("quantity", "part__number")) == [(2, "T-1"), (1, None)]
    assert ("such as 4.5" in output, "such as T-9" in output) == (True, True)


@pytest.mark.parametrize(("name", "zeros"), [("events", 3), ("events_blank", 0)])
def test_an_odometer_of_zero_counts_as_a_blank(name, zeros):
    load("zero_odometer", "readings", name)
    assert (len(failures()), Event.objects.filter(flag="zero").count()) == (6, zeros)
    assert report("fit-history")[0]["median"] == pytest.approx(74065, abs=1)
    assert not Reading.objects.exclude(flag="").exists()


def test_zeros_do_not_outvote_true_readings(admin_client):
    load("zero_odometer", "readings_zeros")
    assert set(Reading.objects.exclude(flag="").values_list("odometer", "flag")) == {(0, "zero")}
    assert Reading.objects.filter(flag="").count() == 3
    assert "It is right" in admin_client.get("/admin/quality/").text


def test_a_job_lines_zero_is_flagged():
    lines = "".join(f"A,2023-0{month}-01,Wash,{km}\n" for month, km in enumerate((0, 90000, 0, 96000), 1))
    import_text(f"vehicle,date,description,odometer\n{lines}", options=["--create-vehicles"])
    assert list(Reading.objects.order_by("date").values_list("flag", flat=True)) == ["zero", "", "zero", ""]


def test_without_any_meter_a_component_ages_in_days():
    load("no_meter", "events")
    assert Component.objects.get().unit == "days"
