"""Jobs with lines, through the API. The pump's kit is one pump at 100 and two gaskets at 2.50."""

from decimal import Decimal

import pytest

from fleet.changes import current_revision
from fleet.models import JobLine, Part
from tests.workshop.support import ago, position, stored_lines, vehicle
from workshop.models import WorkOrder
from workshop.orders import open_order

pytestmark = pytest.mark.usefixtures("store")

KIT = [{"part_number": "g-1", "quantity": 2}, {"part_number": "P-1", "quantity": 1}]
OIL = {"part_number": "OIL", "quantity": 4.5}
PUMP = {"component": "pump", "event": "failure", "kit": KIT}


def send(api, **job):
    return api.post("/api/v1/jobs/", {"vehicle": "A", "date": ago(0)} | job)


def correct(api, **changes):
    answer = api.patch(f"/api/v1/events/{vehicle().events.get().pk}/", changes)
    assert answer.status_code == 200, answer.text


def test_a_job_is_one_change_and_is_stored_once_even_if_a_price_has_changed(api):
    job = {"odometer": 100000, "parts": [PUMP], "lines": [OIL, OIL, {"labour_hours": 1.5}]}
    before = current_revision().number
    first = send(api, **job)
    Part.objects.update(unit_cost=999)
    again = send(api, **job)
    assert (first.status_code, again.status_code, again.data["already_recorded"]) == (201, 200, 6)
    assert current_revision().number == before + 1
    assert stored_lines() == [
        ("G-1", 2, 5, "pump"),
        ("P-1", 1, 100, "pump"),
        ("OIL", 4.5, Decimal("14.40"), None),
        ("OIL", 4.5, Decimal("14.40"), None),
        (None, None, None, None),
    ]
    assert first.data["events"][0]["part_number"] == "P-1"
    assert set(JobLine.objects.values_list("depot__name", flat=True)) == {"North"}


def test_a_job_needs_no_component_and_its_odometer_becomes_a_reading(api):
    send(api, odometer=100000, lines=[{"description": "Mirror", "cost": "80"}], notes="Hit a post")
    assert sorted(JobLine.objects.values_list("description", "cost")) == [
        ("Hit a post", None),
        ("Mirror", 80),
    ]
    assert (vehicle().events.count(), vehicle().readings.first().odometer) == (0, 100000)


def test_equal_kits_of_two_positions_are_both_kept_when_sent_apart(api):
    for name in ("front", "rear"):
        send(api, parts=[{"component": "brake", "position": name, "event": "preventive", "kit": KIT[:1]}])
    assert stored_lines() == [("G-1", 2, 5, "brake")] * 2


def test_a_cost_entered_for_the_work_is_what_its_lines_add_up_to(api):
    for _ in range(2):
        send(api, parts=[PUMP | {"cost": "300"}])
    assert [line[2] for line in stored_lines()] == [5, 100, 195]
    correct(api, cost="250")
    assert [line[2] for line in stored_lines()] == [5, 100, 195, -50]


def test_a_replacement_that_took_nothing_from_the_store_says_so(api):
    send(api, parts=[PUMP | {"kit": []}])
    assert stored_lines() == [("G-1", 0, None, "pump")]


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ({}, "A job needs"),
        ({"lines": [OIL, {"part_number": "OIL"}]}, "Say how many of OIL"),
        ({"lines": [{"cost": "5"}]}, "A line needs a part"),
        ({"lines": [OIL, {"part_number": "P-1", "quantity": 1e12}]}, "P-1"),
        ({"lines": [OIL], "parts": [PUMP | {"kit": [KIT[0], OIL]}]}, "already recorded with other parts"),
    ],
)
def test_a_refused_job_stores_nothing(api, job, message):
    send(api, parts=[PUMP])
    answer = send(api, **job)
    assert (answer.status_code, message in answer.text, len(stored_lines())) == (400, True, 2)


def test_a_voided_line_does_not_come_back_with_its_job(api):
    api.delete(f"/api/v1/job-lines/{send(api, lines=[OIL]).data['lines'][0]['id']}/")
    assert "has since been voided" in send(api, lines=[OIL]).text
    assert stored_lines() == []


def test_an_events_lines_are_voided_and_brought_back_with_it(api):
    gaskets = send(api, parts=[PUMP], lines=[OIL]).data["lines"][0]
    api.delete(f"/api/v1/job-lines/{gaskets['id']}/")
    correct(api, voided=True)
    assert [line[0] for line in stored_lines()] == ["OIL"]
    correct(api, voided=False)
    assert [line[0] for line in stored_lines()] == ["P-1", "OIL"]


def test_an_events_lines_follow_its_corrections(api):
    event = send(api, parts=[PUMP], lines=[OIL]).data["events"][0]
    correct(api, quantity=2, part_number="P-2")
    assert stored_lines()[:2] == [("G-1", 4, 10, "pump"), ("P-2", 2, 240, "pump")]
    api.patch(f"/api/v1/events/{event['id']}/", {"vehicle": "B", "date": ago(3)})
    places = JobLine.objects.values_list("vehicle__number", "date", "depot__name")
    assert list(places) == [("B", ago(3), "South")] * 3


def test_a_work_order_completes_into_a_job_and_a_released_body_stores_no_lines(api):
    plain, full = (open_order(WorkOrder(vehicle=vehicle(each)), [position()])[0] for each in "BA")
    api.post(f"/api/v1/work-orders/{plain.pk}/complete/", {})
    assert (stored_lines(), plain.events.get().cost) == ([], None)
    api.post(f"/api/v1/work-orders/{full.pk}/complete/", {"parts": [PUMP], "lines": [OIL]})
    assert api.get("/api/v1/job-lines/", {"reference": full.number}).data["count"] == 3


def test_equal_lines_in_one_bulk_request_are_both_kept_and_not_again(api):
    rows = [{"vehicle": "A", "date": str(ago(1))} | OIL] * 2
    answers = [api.post("/api/v1/job-lines/bulk/", rows).data["added"] for _ in range(2)]
    assert answers == [2, 0]
    assert api.get("/api/v1/job-lines/", {"part_number": "oil", "depot": "north"}).data["count"] == 2
