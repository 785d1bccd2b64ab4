import pytest

from fleet.models import Event
from tests.records import PUMP

pytestmark = pytest.mark.usefixtures("small_fleet")

FAILURE = {"vehicle": "b-12", "date": "2023-08-01", "component": PUMP, "event": "failure", "odometer": 47000}


def test_a_repeated_post_records_once(api):
    first, second = api.post("/api/v1/events/", FAILURE), api.post("/api/v1/events/", FAILURE)
    assert (first.status_code, second.status_code) == (201, 200)
    assert first.json() == second.json()
    assert Event.objects.get(odometer=47000).history.get().history_user.username == "admin"


@pytest.mark.parametrize(
    ("change", "field", "message"),
    [
        ({"vehicle": "B-21"}, "vehicle", "Unknown vehicle “B-21”"),
        ({"position": "left"}, "position", "has no position “left”"),
        ({"odometer": -4}, "odometer", "Enter a number from 0"),
        ({"odometer": "nan"}, "odometer", "number"),
        ({"date": "01/08/2023"}, "date", "YYYY-MM-DD"),
        ({"event": "broke"}, "event", "not a valid choice"),
    ],
)
def test_bad_input_names_its_field(api, change, field, message):
    answer = api.post("/api/v1/events/", FAILURE | change)
    assert answer.status_code == 400
    assert message in answer.json()[field][0]


def test_a_doubtful_reading_is_stored_and_the_answer_says_so(api):
    answer = api.post(
        "/api/v1/readings/", {"vehicle": "007", "date": "2023-03-01", "odometer": 7000, "unit": "km"}
    )
    assert (answer.status_code, answer.json()["flag"]) == (201, "backwards")
    assert api.patch(f"/api/v1/readings/{answer.json()['id']}/", {"odometer": 70000}).json()["flag"] == ""


def test_delete_voids(api):
    event = Event.objects.first()
    assert api.delete(f"/api/v1/events/{event.pk}/").status_code == 204
    assert api.get(f"/api/v1/events/{event.pk}/").json()["voided"] is True


def test_lists_are_filtered_and_paged(api):
    page = api.get("/api/v1/readings/?vehicle=007&date_from=2022-07-01&page_size=2").json()
    assert (page["count"], [row["odometer"] for row in page["results"]]) == (3, [90000, 60000])
    assert [row["odometer"] for row in api.get(page["next"]).json()["results"]] == [30000]


def test_a_vehicle_number_is_unique_in_any_letter_case(api):
    vehicle = {"vehicle": "b-12", "model": "City 12", "in_service": "2023-01-01"}
    assert api.post("/api/v1/vehicles/", vehicle).json() == {
        "non_field_errors": ["Another vehicle has that number."]
    }
    assert api.post("/api/v1/vehicles/", vehicle | {"vehicle": "E-5"}).status_code == 201


def test_a_catalogue_can_be_built(api):
    api.post("/api/v1/components/", {"name": "Tyre", "unit": "mi"})
    position = api.post(
        "/api/v1/positions/", {"component": "tyre", "name": "Left", "vehicle_models": ["City 12"]}
    )
    assert position.json()["vehicle_models"] == ["City 12"]
    assert (
        api.post("/api/v1/events/", FAILURE | {"component": "Tyre", "position": "left"}).json()["position"]
        == "Left"
    )
