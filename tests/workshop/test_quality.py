from datetime import date, timedelta

import pytest

from fleet.models import Component, Event, Reading, Vehicle
from fleet.services import save_record
from fleet.snapshot import ComponentRecords, take_snapshot
from tests.records import import_files, import_text, lives
from tests.shared_data import shared_path
from tests.workshop.support import ago, offered, read, vehicle, work
from workshop.meters.logbook import load_logbook
from workshop.quality import findings
from workshop.quality.fixes import apply_fix, fixes_for


def counts(client):
    return {name: count for name, _, count in client.get("/admin/quality/").context["tabs"] if count}


def click(client, record, words):
    section = f"{record._meta.model_name}s"
    key = offered(client.get("/admin/quality/", {"show": section}), words)
    page = client.post(f"/admin/quality/{section}/{record.pk}/", {"fix": key}, follow=True)
    record.refresh_from_db()
    return page


@pytest.mark.parametrize(
    ("words", "after"),
    [
        ("one digit too many", (99500, False, False)),
        ("It is right", (995000, True, False)),
        ("Void", (995000, False, True)),
    ],
)
def test_one_click_settles_a_flagged_reading(fleet, admin_client, words, after):
    reading = read(5, 995000)
    assert counts(admin_client) == {"readings": 1}
    click(admin_client, reading, words)
    assert (reading.odometer, reading.confirmed, reading.voided) == after
    assert counts(admin_client) == {}


def test_a_stale_click_does_nothing(fleet, admin_client):
    reading = read(5, 995000)
    click(admin_client, reading, "too many")
    page = admin_client.post(f"/admin/quality/readings/{reading.pk}/", {"fix": "void"}, follow=True)
    assert "nothing was done" in page.text
    assert not Reading.objects.filter(voided=True).exists()


def test_where_the_right_value_is_there_already_the_wrong_one_is_voided(fleet, admin_client):
    reading = read(10, 990000)
    click(admin_client, reading, "too many")
    assert (reading.odometer, reading.voided) == (990000, True)


def test_one_click_at_the_first_low_reading_records_the_new_meter_for_all(fleet, admin_client):
    first, _ = read(6, 20), read(2, 420)
    assert admin_client.get("/admin/quality/").text.count("the meter was replaced") == 1
    click(admin_client, first, "the meter was replaced")
    assert (first.odometer, first.new_meter, counts(admin_client)) == (99400, 20, {})


@pytest.mark.parametrize(
    ("typed", "words", "after"),
    [
        (995000, "too many", (5, 99500)),
        (995000, "estimate the odometer", (5, None)),
        (25, "meter was replaced", (5, 25)),
        (95000, "the day on which", (50, 95000)),
    ],
)
def test_one_click_settles_all_events_of_a_job(fleet, admin_client, typed, words, after):
    event, _ = work(5, typed), work(5, typed, part="front")
    assert counts(admin_client) == {"events": 2}
    click(admin_client, event, words)
    assert (
        list(vehicle().events.values_list("date", "odometer", "flag")) == [(ago(after[0]), after[1], "")] * 2
    )


def test_a_confirmed_event_odometer_ends_the_life_there(fleet, admin_client):
    click(admin_client, work(5, 995000), "It is right")
    assert counts(admin_client) == {}
    assert ("A", 995000, 1, 0) in lives(ago(0))


def test_confirming_says_first_how_many_other_values_it_overrules(fleet, admin_client):
    read(5, 94000)
    assert "It is right: doubt 2 other values" in admin_client.get("/admin/quality/").text


def test_a_new_part_that_ran_and_failed_is_no_duplicate(fleet, admin_client):
    work(7, 99300), work(6, 99400)
    assert counts(admin_client) == {}


def test_a_wrong_year_is_offered_its_correction(fleet, admin_client):
    meant = date(ago(0).year, ago(0).month, 1)
    event = work((ago(0) - meant.replace(year=meant.year + 1)).days)
    click(admin_client, event, "the year was wrong")
    assert (event.date, event.flag) == (meant, "")


@pytest.mark.parametrize(("fix", "counted"), [("void", 1), ("both", 2)])
def test_a_replacement_repeated_within_days_is_voided_or_confirmed(fleet, admin_client, fix, counted):
    work(30), work(7), work(6, part="front"), work(6, kind="repair")
    second = work(5)
    assert counts(admin_client) == {"duplicates": 1}
    for _ in range(2):
        admin_client.post(f"/admin/quality/duplicates/{second.pk}/", {"fix": fix})
    assert counts(admin_client) == {}
    assert (
        vehicle().events.filter(voided=False, kind="failure", component__name="pump").count() == 1 + counted
    )


def test_a_flagged_repeat_is_the_suspect_and_is_found_at_any_age(fleet, monkeypatch):
    monkeypatch.setattr(findings, "LATEST_SEARCHED", 2)
    bare, full = work(900), work(900, 10000)
    assert findings.likely_duplicates(Event.objects.all()) == [(full.pk, bare.pk)]


def test_a_large_fleets_latest_replacements_are_searched_for_near_repeats(fleet, monkeypatch):
    monkeypatch.setattr(findings, "LATEST_SEARCHED", 3)
    work(50), work(49), work(6, part="front")
    first, second = work(7), work(5)
    assert findings.likely_duplicates(Event.objects.all()) == [(first.pk, second.pk)]


def test_a_vehicle_is_unread_without_a_usable_value_in_two_months(fleet, admin_client):
    for number, days, retired in (
        ("quiet", 400, None),
        ("new", 30, None),
        ("gone", 400, ago(9)),
        ("busy", 400, None),
    ):
        save_record(Vehicle(number=number, model=vehicle().model, in_service=ago(days), retired=retired))
    read(200, 20000, "quiet"), read(61, 33900, "quiet"), read(5, 3950, "quiet"), work(60, 34000, "busy")
    page = admin_client.get("/admin/quality/?show=silent")
    assert [each.number for each in page.context["page"]] == ["quiet"]
    assert f"/admin/readings/?vehicle={vehicle('quiet').pk}" in page.text


def bus_lives():
    found = ComponentRecords.of(Component.objects.get(), take_snapshot(date(1985, 12, 31))).lives.fittable()
    return sorted(zip(found.vehicle, found.time, found.failed, found.entry, strict=True))


def test_moving_the_real_buses_events_to_the_offered_dates_clears_them_and_keeps_the_lives(db):
    names = ("vehicles", "readings", "events_as_recorded")
    import_files(*(shared_path(f"buses/{name}.csv") for name in names))
    before, flagged = bus_lives(), list(Event.objects.exclude(flag=""))
    for event in flagged:
        apply_fix(event, next(fix for fix in fixes_for(event, load_logbook(event.vehicle_id)) if fix.likely))
    assert len(flagged) > 50
    assert not Event.objects.exclude(flag="").exists()
    assert bus_lives() == before


def test_an_unrecorded_swap_is_offered_when_the_new_meter_outvotes_the_old(admin_client):
    """100 km a day: the old meter would have shown 21,000 when the new one showed 3,000."""
    days = {0: 0, 90: 9000, 180: 18000, 210: 3000, 240: 6000, 270: 8900, 300: 12000}
    rows = "".join(f"\nA,{date(2022, 1, 1) + timedelta(day)},{value},km" for day, value in days.items())
    import_text("vehicle,model,in_service\nA,Bus,2022-01-01", "vehicle,date,odometer,unit" + rows)
    click(admin_client, Reading.objects.get(odometer=18000), "the meter was replaced")
    assert not Reading.objects.exclude(flag="").exists()
    assert Reading.objects.get(new_meter=3000).odometer == 21000
