"""A record that was voided or corrected does not come back when it is sent again."""

import pytest

from fleet.models import Event, Reading
from reliability.planning.models import WearPart
from tests.records import PUMP, import_text, run

pytestmark = pytest.mark.usefixtures("small_fleet")

DAY = {"date": "2023-08-01"}
FAILURE = DAY | {"vehicle": "B-12", "component": PUMP, "event": "failure"}
READING = DAY | {"vehicle": "B-12", "odometer": 47000, "unit": "km"}
# For each route: a record, and a correction of it.
RECORDS = {
    "events": (FAILURE, {"date": "2023-08-02"}),
    "readings": (READING, {"odometer": 47100}),
    "stock-counts": (DAY | {"part_number": "P1", "on_hand": 7}, {"on_hand": 8}),
    # The store holds 10, so the first version could not be entered on top of its correction.
    "transfers": (
        DAY | {"part_number": "P1", "source": None, "target": "Yard", "quantity": 9},
        {"quantity": 8},
    ),
    "wear-measurements": (
        {"group": "A", "item": "1", "age": 100, "wear": 2},
        {"wear": 3},
    ),
}


@pytest.fixture(params=RECORDS)
def posted(request, api):
    """The route, the body that was posted to it, a correction, and the address of the stored record."""
    for route, body in [
        ("depots", {"name": "Yard"}),
        ("parts", {"part_number": "P1"}),
        ("stock-counts", {"part_number": "P1", "date": "2023-07-01", "on_hand": 10}),
        ("wear-studies", {"name": "Pumps"}),
        ("wear-parts", {"study": "Pumps", "name": "Plunger", "wear_limit": 9}),
    ]:
        assert api.post(f"/api/v1/{route}/", body).status_code == 201
    route, (body, correction) = f"/api/v1/{request.param}/", RECORDS[request.param]
    if request.param == "wear-measurements":
        body = body | {"part": WearPart.objects.get().pk}
    answer = api.post(route, body)
    assert answer.status_code == 201, answer.text
    return route, body, correction, f"{route}{answer.json()['id']}/"


def test_a_voided_record_stays_voided_unless_it_is_entered_again_on_purpose(api, posted):
    route, body, _, address = posted
    api.delete(address)
    before = api.get(route).json()
    answer = api.post(route, body)
    assert (answer.status_code, api.get(route).json()) == (200, before)
    shown = answer.json()
    repeat = shown.pop("repeat")
    assert (shown, repeat["since"]) == (api.get(address).json(), "voided")
    assert "again=true" in repeat["detail"]

    again, retry = api.post(f"{route}?again=true", body), api.post(f"{route}?again=true", body)
    assert (again.status_code, again.json()["voided"], retry.status_code) == (201, False, 200)
    assert api.post(route, body).json() == retry.json() == again.json()


def test_a_corrected_record_stays_corrected(api, posted):
    route, body, correction, address = posted
    assert api.patch(address, correction).status_code == 200
    before = api.get(route).json()
    answer = api.post(route, body)
    assert (answer.status_code, api.get(route).json()) == (200, before)
    assert answer.json()["repeat"]["since"] == "corrected"
    assert answer.json().items() >= correction.items()


def test_a_record_whose_import_was_undone_can_be_posted(api):
    import_text("vehicle,date,odometer,unit\nB-12,2023-08-01,47000,km")
    run("undo_import", max(row["id"] for row in api.get("/api/v1/imports/").json()["results"]))
    assert api.post("/api/v1/readings/", READING).status_code == 201


def test_the_job_page_says_that_the_job_was_voided(api, admin_client):
    event = Event.objects.get(pk=api.post("/api/v1/events/", FAILURE).json()["id"])
    api.delete(f"/api/v1/events/{event.pk}/")
    job = DAY | {f"part-{event.position_id}-kind": "failure"}
    page = admin_client.post(f"/admin/job/?vehicle={event.vehicle_id}", job)
    assert not Event.objects.filter(voided=False, **DAY).exists()
    assert "has since been voided" in page.text


def test_the_readings_page_says_that_the_value_was_corrected(api, admin_client):
    reading = Reading.objects.get(pk=api.post("/api/v1/readings/", READING).json()["id"])
    api.patch(f"/api/v1/readings/{reading.pk}/", {"odometer": 46990})
    box = f"distance-{reading.vehicle_id}"
    typed = {f"{box}-value": "47000", f"{box}-unit": "km"}
    page = admin_client.post("/admin/readings/", DAY | typed)
    assert [each.odometer for each in Reading.objects.filter(**DAY)] == [46990]
    assert "has since been corrected" in page.text
