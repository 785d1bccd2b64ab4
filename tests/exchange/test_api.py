import pytest

from exchange.background import run_waiting_imports
from fleet.changes import current_revision
from fleet.models import Event, Reading
from fleet.services import void_record
from tests.exchange.support import TWO_DEPOTS, as_files
from tests.records import PUMP, import_text
from tests.workshop.support import logged_in

pytestmark = pytest.mark.usefixtures("small_fleet")

BULK = "/api/v1/readings/bulk/"
READING = {"vehicle": "007", "date": "2023-08-01", "odometer": 90000, "unit": "km"}
EVENT = {"vehicle": "b-12", "date": "2023-08-01", "component": PUMP, "event": "failure", "cost": "9.99"}


def test_a_retried_request_adds_nothing(api, admin_user):
    rows, revision = (
        [READING, READING | {"date": "2023-08-02", "odometer": 900000}],
        current_revision().number,
    )
    first = api.post(BULK, rows)
    assert (first.status_code, first.json()) == (201, {"added": 2, "already_recorded": 0})
    assert current_revision().number > revision
    doubtful = Reading.objects.exclude(flag="").get()
    assert (doubtful.odometer, doubtful.history.get().history_user) == (900000, admin_user)
    void_record(doubtful)
    again = api.post(BULK, rows)
    assert (again.status_code, again.json()) == (200, {"added": 0, "already_recorded": 2})


def test_events_get_their_position(api):
    assert api.post("/api/v1/events/bulk/", [EVENT, EVENT]).json() == {"added": 1, "already_recorded": 1}
    event = Event.objects.get(date="2023-08-01")
    assert (event.position is not None, str(event.cost)) == (True, "9.99")


def test_one_bad_row_stops_all_and_each_is_named(api):
    rows = [EVENT, EVENT | {"vehicle": "Z"}, 5, EVENT | {"position": "left"}, EVENT | {"odometer": -1}, None]
    answer = api.post("/api/v1/events/bulk/", rows)
    places = [(problem["row"], problem["column"]) for problem in answer.json()["problems"]]
    assert places == [(2, "vehicle"), (3, None), (4, "position"), (5, "odometer"), (6, None)]
    assert (answer.status_code, Event.objects.count()) == (400, 6)


@pytest.mark.parametrize("body", [READING, [READING] * 1001])
def test_the_request_is_a_bounded_list(api, body):
    assert "at most 1,000" in api.post(BULK, body).json()["problems"][0]["message"]


def test_bulk_entry_honours_permissions_and_depots():
    import_text(TWO_DEPOTS)
    client = logged_in("add_reading", depot="North")

    def status(path, row):
        return client.post(path, [row], content_type="application/json").status_code

    assert [status(BULK, READING | {"vehicle": number}) for number in ("S1", "N1")] == [400, 201]
    assert status("/api/v1/events/bulk/", EVENT) == 403


def test_a_file_is_uploaded_committed_and_undone(api):
    form = {"files": as_files("Day,Odometer\n01/08/2023,90000"), "date_order": "dmy"}
    form |= {"columns": '{"Day": "date"}', "defaults": '{"vehicle": "007", "unit": "km"}'}
    url = f"/api/v1/imports/{api.post('/api/v1/imports/', form, format='multipart').json()['id']}/"
    assert api.post(f"{url}commit/").status_code == 400
    run_waiting_imports()
    assert api.get(url).json()["outcome"]["added"] == 1
    for step, state, count in (("commit", "imported", 1), ("undo", "undone", 0)):
        assert api.post(f"{url}{step}/").status_code == 202
        run_waiting_imports()
        assert (api.get(url).json()["state"], Reading.objects.filter(date="2023-08-01").count()) == (
            state,
            count,
        )
    assert logged_in("add_reading").get(url).status_code == 403
