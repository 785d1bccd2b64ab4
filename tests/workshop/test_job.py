from decimal import Decimal

import pytest

from fleet.models import Component, Event, Position, Reading, Vehicle, VehicleModel
from fleet.services import save_record
from tests.workshop.support import (
    MECHANIC,
    ago,
    logged_in,
    meter,
    offered,
    part,
    position,
    send_job,
    text_of,
    vehicle,
)

pytestmark = pytest.mark.usefixtures("fleet")


def events():
    return vehicle().events.order_by("pk")


@pytest.mark.parametrize("typed", ["a", " A ", "wvx123456", "3456"])
def test_a_vehicle_is_found_by_number_or_vin_and_shows_its_last_reading(admin_client, typed):
    page = admin_client.get("/admin/job/", {"q": typed}, follow=True)
    assert page.context["vehicle"].number == "A"
    assert "last 99,000 km" in text_of(page)


def test_several_matches_are_listed_and_none_is_explained(admin_client):
    assert len(admin_client.get("/admin/job/?q=456").context["matches"]) == 2
    assert "has “zz” in its number or VIN" in admin_client.get("/admin/job/?q=zz").text


def test_a_job_is_one_event_for_each_part_and_a_double_submit_adds_nothing():
    client = logged_in(*MECHANIC)
    details = part(mode="leak", serial="S1", cost="1 250,50", downtime_hours="1,5")
    fields = meter("100,000") | details | part("rear", "preventive") | {"notes": "Towed in"}
    assert "Recorded on A" in send_job(client, fields).text
    assert "Already recorded on A" in send_job(client, fields).text
    columns = ("position", "kind", "odometer", "mode", "serial", "cost", "downtime_hours", "notes")
    assert list(events().values_list(*columns)) == [
        (position("rear").pk, "preventive", 100000, "", "", None, None, "Towed in"),
        (position().pk, "failure", 100000, "leak", "S1", Decimal("1250.50"), 1.5, "Towed in"),
    ]
    assert Reading.objects.count() == 10
    assert events()[0].history.get().history_user == client.user


@pytest.mark.parametrize(
    ("field", "typed", "message"),
    [
        ("value", "12x", "“12x” is not a number"),
        ("value", "-5", "Enter a number from 0"),
        ("value", "1e400", "is not a number"),
        ("unit", "h", "Select a valid choice"),
        ("cost", "1,250", "can be read in two ways"),
        ("kind", "stolen", "Select a valid choice"),
        ("date", "soon", "Enter a valid date"),
    ],
)
def test_bad_input_is_named_and_the_rest_stays_typed(admin_client, field, typed, message):
    fields = meter("100000", unit="km") | part(serial="S-77", cost="") | {"date": ago(0)}
    fields[next(name for name in fields if name.endswith(field))] = typed
    page = send_job(admin_client, fields)
    assert message in page.text
    assert 'value="S-77"' in page.text
    assert not events()


def test_an_empty_job_is_refused(admin_client):
    assert "Tap Failed, Planned or Repaired" in send_job(admin_client, meter("100000")).text


@pytest.mark.parametrize(
    ("words", "odometer", "flag"), [("too many", 100000, ""), ("Keep", 1000000, "unreachable")]
)
def test_a_doubtful_odometer_waits_for_a_choice(admin_client, words, odometer, flag):
    page = send_job(admin_client, meter("1000000") | part())
    assert not events()
    for _ in range(2):
        send_job(admin_client, meter("1000000", choice=offered(page, words)) | part())
    assert [(event.odometer, event.flag) for event in events()] == [(odometer, flag)]


def test_a_choice_does_not_outlive_the_value_that_it_was_about(admin_client):
    choice = offered(send_job(admin_client, meter("1000000") | part()), "too many")
    assert "Not saved yet" in send_job(admin_client, meter("1000001", choice=choice) | part()).text


def test_a_replaced_meter_is_recorded_with_the_job(admin_client):
    choice = offered(send_job(admin_client, meter("12") | part()), "meter was replaced")
    for _ in range(2):
        send_job(admin_client, meter("12", choice=choice) | part())
    assert list(vehicle().readings.filter(date=ago(0)).values_list("odometer", "new_meter")) == [(100000, 12)]
    assert [(event.odometer, event.flag) for event in events()] == [(12, "")]


@pytest.mark.parametrize(
    ("days", "words", "flag"), [(-3, "in the future", "future"), (1200, "not in service", "out_of_service")]
)
def test_a_doubtful_date_is_asked_about_and_can_be_kept(admin_client, days, words, flag):
    assert words in send_job(admin_client, part(), days).text
    assert not events()
    send_job(admin_client, part() | {"kept_date": ago(days)}, days)
    assert events().get().flag == flag


def test_a_part_changed_again_within_days_is_pointed_out(admin_client):
    send_job(admin_client, part(), days=1)
    assert "also recorded as replaced within days" in send_job(admin_client, part()).text


def test_only_the_parts_of_the_vehicles_model_are_offered(admin_client):
    ramp = save_record(Position(component=save_record(Component(name="ramp"))))
    ramp.vehicle_models.add(save_record(VehicleModel(name="Van")))
    assert "Tap Failed" in send_job(admin_client, part("ramp")).text


def test_the_sites_unit_is_the_default_until_a_vehicle_is_read(admin_client, settings):
    settings.DISTANCE_UNIT = "mi"
    save_record(Vehicle(number="C", model=vehicle().model, in_service=ago(100)))
    for number in "AC":
        send_job(admin_client, meter("99500", number) | part(), number=number)
    assert dict(Event.objects.filter(date=ago(0)).values_list("vehicle__number", "unit")) == {
        "A": "km",
        "C": "mi",
    }


def test_a_cost_that_is_too_large_to_store_is_refused_on_the_form(admin_client):
    page = send_job(admin_client, part(cost="1000000000000"))
    assert "Not saved yet" in page.text
    assert not events()


@pytest.mark.parametrize("kind", ["replaced", "campaign"])
def test_a_part_can_come_off_for_no_known_reason_or_in_a_recall(kind, admin_client):
    send_job(admin_client, part(kind=kind, batch="L-7"))
    assert (events().last().kind, events().last().batch) == (kind, "L-7")
