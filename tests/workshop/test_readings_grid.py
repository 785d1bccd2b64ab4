import pytest

from fleet.changes import current_revision
from fleet.models import Component, Position, Reading, Vehicle, VehicleModel
from fleet.services import save_record
from tests.workshop.support import MECHANIC, ago, logged_in, meter, offered, read, text_of, vehicle

pytestmark = pytest.mark.usefixtures("fleet")


def send(client, fields, days=0):
    return client.post("/admin/readings/", {"date": ago(days)} | fields, follow=True)


def stored(days=0):
    return sorted(
        Reading.objects.filter(date=ago(days)).values_list("vehicle__number", "odometer", "unit", "flag")
    )


def test_a_depots_readings_are_one_change_with_history_and_a_double_submit_adds_nothing():
    client, before = logged_in(*MECHANIC), current_revision().number
    fields = meter("100 000") | meter("62100", "B", unit="mi")
    assert "2 readings are saved" in send(client, fields).text
    assert "2 readings were there already" in send(client, fields).text
    assert stored() == [("A", 100000, "km", ""), ("B", 62100, "mi", "")]
    assert current_revision().number == before + 1
    assert Reading.history.filter(history_user=client.user).count() == 2


def test_sound_values_are_saved_and_only_the_doubtful_one_comes_back(admin_client):
    page = send(admin_client, meter("100000") | meter("1000000", "B"))
    assert [row.vehicle.number for row in page.context["rows"]] == ["B"]
    assert stored() == [("A", 100000, "km", "")]
    send(admin_client, meter("1000000", "B", choice=offered(page, "Keep")))
    assert stored()[1] == ("B", 1000000, "km", "too_high")


def test_an_empty_box_is_skipped_and_a_bad_one_is_named(admin_client):
    page = send(admin_client, meter("") | meter("many", "B"))
    assert "“many” is not a number" in page.text
    assert stored() == []


def test_a_future_date_saves_nothing_until_it_is_kept(admin_client):
    assert 'value="100100"' in send(admin_client, meter("100100"), days=-1).text
    assert stored(-1) == []
    send(admin_client, meter("100100") | {"kept_date": ago(-1)}, days=-1)
    assert stored(-1) == [("A", 100100, "km", "future")]


def test_the_grid_lists_one_depots_vehicles_in_service(admin_client):
    north = vehicle().depot
    save_record(Vehicle(number="C", model=vehicle().model, depot=north, in_service=ago(90), retired=ago(5)))
    rows = admin_client.get("/admin/readings/", {"depot": north.pk}).context["rows"]
    assert [row.vehicle.number for row in rows] == ["A"]


def test_a_doubtful_value_is_not_shown_as_the_last_reading(admin_client):
    read(2, 998000)
    assert "998,000" not in admin_client.get("/admin/readings/").text


def test_a_value_is_checked_as_it_is_typed_and_nothing_is_stored(admin_client):
    def check(value):
        query = {"vehicle": vehicle().pk, "meter": "distance", "date": ago(0)} | meter(value)
        return text_of(admin_client.get("/admin/readings/check/", query))

    assert "100,000 km: one digit too many" in check("1000000")
    assert check("100000") == ""
    assert stored() == []


def test_a_vehicle_has_a_box_for_each_meter_that_was_read_or_that_its_parts_age_by(admin_client):
    van = save_record(VehicleModel(name="Van"))
    save_record(Vehicle(number="C", model=van, in_service=ago(90)))
    save_record(Position(component=save_record(Component(name="fan", unit="h")))).vehicle_models.add(van)
    read(5, 62000, unit="mi"), read(5, 4000, "B", unit="h")
    rows = admin_client.get("/admin/readings/").context["rows"]
    units = {row.vehicle.number: [box.chosen_unit for box in row.meters] for row in rows}
    assert units == {"A": ["mi"], "B": ["km", "h"], "C": ["km", "h"]}
