"""Following a list while it changes, and asking for what has changed."""

from datetime import date, timedelta
from urllib.parse import quote

import pytest
from django.utils import timezone

from fleet.models import Depot, Event, Reading
from fleet.services import save_record
from forecasting.models import Order
from tests.records import PUMP, import_text, run

pytestmark = pytest.mark.usefixtures("small_fleet")


def follow(api, address, between_pages=lambda: None):
    rows = []
    while address:
        page = api.get(address).json()
        rows += page["results"]
        address = page["next"]
        between_pages()
        assert len(rows) < 200
    return rows


def ids(rows):
    return [row["id"] for row in rows]


def test_rows_that_are_added_or_leave_meanwhile_do_not_shift_the_pages(api):
    route, days = "/api/v1/readings/?voided=false", iter(range(100))
    expected = ids(api.get(route).json()["results"])

    def add_one():
        day = str(date(2024, 1, 1) + timedelta(next(days)))
        api.post("/api/v1/readings/", {"vehicle": "007", "date": day, "odometer": 1, "unit": "km"})

    assert ids(follow(api, f"{route}&page_size=2", add_one)) == expected

    expected = ids(api.get(route).json()["results"])
    leaving = iter(expected)
    rows = follow(api, f"{route}&page_size=2", lambda: api.delete(f"/api/v1/readings/{next(leaving)}/"))
    assert ids(rows) == expected


def test_a_list_that_is_ordered_by_a_column_with_gaps_is_followed_whole(api):
    stamp = {"as_of": date(2024, 1, 1), "revision": 1, "status": "published"}
    depots = [None, save_record(Depot(name="Yard")), save_record(Depot(name="Quay"))]
    Order.objects.bulk_create(
        Order(month=date(2024, month, 1), depot=depot, **stamp) for month in (1, 2) for depot in depots
    )
    assert ids(follow(api, "/api/v1/orders/?page_size=1")) == list(Order.objects.values_list("pk", flat=True))


def test_results_that_are_recomputed_meanwhile_are_listed_once(api):
    days = iter(date(2023, 12, 1) + timedelta(number) for number in range(100))

    def recompute():
        run("recompute", "--as-of", next(days))

    recompute()
    months = [row["month"] for row in follow(api, "/api/v1/forecasts/?page_size=7", recompute)]
    assert len(months) == len(set(months)) == api.get("/api/v1/forecasts/").json()["count"] > 7


def test_page_numbers_work_as_before(api):
    everything, route = ids(api.get("/api/v1/readings/").json()["results"]), "/api/v1/readings/?page_size=2"
    first = api.get(route).json()
    assert (list(first), first["previous"]) == (["count", "next", "previous", "results"], None)
    assert ids(api.get(f"{route}&page=2").json()["results"]) == everything[2:4]
    assert ids(api.get(first["next"].replace("page=2", "page=3")).json()["results"]) == everything[4:6]
    assert api.get(api.get(first["next"]).json()["previous"]).json() == first


def test_a_cursor_of_another_list_is_refused(api):
    link = api.get("/api/v1/readings/?page_size=1").json()["next"]
    for address in (link.replace("readings", "vehicles"), "/api/v1/readings/?cursor=x"):
        answer = api.get(address)
        assert (answer.status_code, list(answer.json())) == (400, ["cursor"])


def test_changed_since_lists_corrections_voids_and_imported_rows(api):
    def changes(moment):
        return api.get(f"/api/v1/readings/?changed_since={quote(moment)}").json()

    assert changes(timezone.now().isoformat())["count"] == 0
    everything = changes("1970-01-01")
    assert everything["count"] == Reading.objects.count()
    corrected, voided = ids(everything["results"])[:2]
    api.patch(f"/api/v1/readings/{corrected}/", {"confirmed": True})
    api.delete(f"/api/v1/readings/{voided}/")
    import_text("vehicle,date,odometer,unit\nB-12,2023-08-01,47000,km")

    changed = changes(everything["changed_until"])
    assert ids(changed["results"]) == [corrected, voided, Reading.objects.get(odometer=47000).pk]
    assert changes(changed["changed_until"])["count"] == 0


def test_a_write_that_commits_after_a_poll_is_in_the_next_one(api):
    began = timezone.now()
    until = api.get("/api/v1/readings/?changed_since=1970-01-01").json()["changed_until"]
    import_text("vehicle,date,odometer,unit\nB-12,2023-08-01,47000,km")
    Reading.history.filter(odometer=47000).update(history_date=began)
    assert api.get(f"/api/v1/readings/?changed_since={until}").json()["count"] == 1


def test_a_change_while_paging_is_in_the_next_poll(api):
    first = api.get("/api/v1/readings/?changed_since=1970-01-01&page_size=2").json()
    api.patch(f"/api/v1/readings/{first['results'][0]['id']}/", {"confirmed": True})
    until = api.get(first["next"]).json()["changed_until"]
    assert (
        ids(api.get(f"/api/v1/readings/?changed_since={until}").json()["results"])
        == ids(first["results"])[:1]
    )


def test_a_time_that_cannot_be_read_is_refused(api):
    answer = api.get("/api/v1/vehicles/?changed_since=yesterday")
    assert (answer.status_code, list(answer.json())) == (400, ["changed_since"])


def test_records_are_found_by_their_reference(api):
    failure = {"vehicle": "B-12", "date": "2023-08-01", "component": PUMP, "event": "failure"}
    for reference in ("Job 7", "Job 77"):
        api.post("/api/v1/events/", failure | {"reference": reference})
    found = api.get("/api/v1/events/?reference=job 7").json()["results"]
    assert ids(found) == [Event.objects.get(reference="Job 7").pk]
    for route in ("receipts", "transfers"):
        assert api.get(f"/api/v1/{route}/?reference=7&strict=true").status_code == 200


@pytest.mark.parametrize(
    ("moment", "status"),
    [
        ("0208-09-26T06:09:40-19:26", 200),
        ("0001-01-01T00:00:00+05:00", 400),
        ("9999-12-31T23:00:00-05:00", 400),
    ],
)
def test_changed_since_takes_any_offset_within_the_calendar(api, moment, status):
    assert api.get(f"/api/v1/readings/?changed_since={quote(moment)}").status_code == status
