from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from fleet.models import Event
from tests.workshop.support import (
    MECHANIC,
    ago,
    load_fleet,
    logged_in,
    meter,
    part,
    position,
    text_of,
    vehicle,
)
from workshop.home import panel_context
from workshop.jobs import Job, PartWork
from workshop.models import WorkOrder
from workshop.orders import complete_order, open_order


@pytest.fixture
def order(fleet):
    return open_order(WorkOrder(vehicle=vehicle(), origin="planned"), [position("front"), position("rear")])[
        0
    ]


def send(client, order, step, fields=None):
    return client.post(f"/admin/work-orders/{order.pk}/{step}/", fields, follow=True)


def test_the_due_lists_link_fills_the_form_and_a_double_submit_opens_one_order(fleet, admin_client):
    ids = [position("front").pk, position().pk]
    address = (
        f"/admin/work-orders/open/?vehicle={vehicle().pk}&position={ids[0]}&position={ids[1]}&position=x"
    )
    assert admin_client.get(address).context["form"].initial == {"positions": ids, "origin": "planned"}
    assert not WorkOrder.objects.exists()
    for _ in range(2):
        admin_client.post(address, {"origin": "planned", "positions": ids})
    assert {each.pk for each in WorkOrder.objects.get().positions.all()} == set(ids)
    assert "is open already" in admin_client.get(address).text


def test_a_defect_needs_a_description_or_a_part(fleet, admin_client):
    address = f"/admin/work-orders/open/?vehicle={vehicle().pk}"
    assert "Describe the work, or choose a part" in admin_client.post(address, {"origin": "defect"}).text
    page = admin_client.post(address, {"origin": "defect", "description": "<b>Smoke</b>"}, follow=True)
    assert "&lt;b&gt;Smoke" in page.text


def test_an_order_is_assigned_only_to_someone_who_may_do_it(order, admin_client):
    north, south = (logged_in(*MECHANIC, depot=name, name=name).user for name in ("North", "South"))
    for user in (south, logged_in("view_event", name="reader").user):
        assert "Select a valid choice" in send(admin_client, order, "assign", {"assignee": user.pk}).text
    send(admin_client, order, "assign", {"assignee": north.pk, "due": ago(1)})
    [mine] = panel_context(north)["workshop"]["orders"]["mine"]
    assert (mine, mine.is_late) == (order, True)
    assert panel_context(south)["workshop"]["orders"] == {"mine": [], "more": 0, "unassigned": 0}


def test_completing_records_the_events_once_whatever_is_sent_again(order, admin_client):
    form = admin_client.get(f"/admin/work-orders/{order.pk}/complete/").context["form"]
    assert [(each.position.name, each["kind"].value()) for each in form.chosen] == [
        ("front", "preventive"),
        ("rear", "preventive"),
    ]
    fields = {"date": ago(0)} | meter("100000") | part("front", "preventive") | part("rear")
    send(admin_client, order, "complete", fields)
    assert "nothing more was recorded" in send(admin_client, order, "complete", fields | part()).text
    order.refresh_from_db()
    assert (order.status, order.closed, set(order.events.all())) == (
        "completed",
        ago(0),
        set(vehicle().events.all()),
    )
    assert sorted(order.events.values_list("kind", "odometer", "reference")) == [
        ("failure", 100000, order.number),
        ("preventive", 100000, order.number),
    ]


@pytest.mark.django_db(transaction=True)
def test_of_four_people_completing_at_once_only_one_records():
    load_fleet()
    order = open_order(WorkOrder(vehicle=vehicle()), [position()])[0]

    def complete(days):
        try:
            return complete_order(
                order, Job(vehicle(), ago(days), [PartWork(position(), "failure")]), by=None
            )[1]
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(complete, range(4))) == 1
    assert vehicle().events.count() == 1


def test_an_order_that_needed_no_part_closes_with_a_note_and_keeps_its_reading(order, admin_client):
    fields = {"date": ago(0)} | meter("100000")
    assert "say so in the notes" in send(admin_client, order, "complete", fields).text
    assert "Still good" in send(admin_client, order, "complete", fields | {"notes": "Still good"}).text
    assert (vehicle().events.count(), vehicle().readings.first().odometer) == (0, 100000)


def test_a_cancelled_order_stays_closed(order, admin_client):
    send(admin_client, order, "cancel")
    send(admin_client, order, "complete", {"date": ago(0)} | part())
    assert "cannot be changed" in send(admin_client, order, "assign", {}).text
    assert admin_client.post(f"/admin/workshop/workorder/{order.pk}/change/").status_code == 403
    assert not vehicle().events.exists()


def test_an_open_order_is_edited_with_history(order, admin_client):
    address = f"/admin/workshop/workorder/{order.pk}/"
    hidden = admin_client.get(address + "change/").context["adminform"].form.hidden_fields()
    fields = {field.name: field.value() for field in hidden} | {"origin": "planned"}
    assert "Describe the work" in admin_client.post(address + "change/", fields).text
    page = admin_client.post(address + "change/", fields | {"positions": [position().pk]}, follow=True)
    assert list(page.context["order"].positions.all()) == [position()]
    assert "pump" in text_of(admin_client.get(address + "history/"))


class TestApi:
    ADDRESS = "/api/v1/work-orders/"

    def test_open_assign_and_complete(self, fleet, api):
        body = {"vehicle": "a", "parts": [{"component": "Pump"}, {"component": "brake", "position": "REAR"}]}
        first, again = api.post(self.ADDRESS, body), api.post(self.ADDRESS, body)
        assert (first.status_code, again.status_code, again.data["id"]) == (201, 200, first.data["id"])
        address = f"{self.ADDRESS}{first.data['id']}/"
        changed = api.patch(address, {"assignee": "admin"}).json()
        assert (changed["assignee"], len(changed["parts"])) == ("admin", 2)
        done = api.post(address + "complete/", {"odometer": 100000}).json()
        assert api.post(address + "complete/", {"odometer": 100100}).json() == done
        recorded = Event.objects.filter(pk__in=done["events"]).values_list("kind", "odometer", "unit")
        assert list(recorded) == [("failure", 100000, "km")] * 2
        assert api.post(address + "cancel/").status_code == 400
        assert api.get(self.ADDRESS, {"status": "completed", "assignee": "admin"}).data["count"] == 1

    def test_the_work_done_may_differ_from_the_order(self, order, api):
        parts = [{"component": "pump", "event": "repair", "cost": "12.50"}]
        api.post(f"{self.ADDRESS}{order.pk}/complete/", {"parts": parts, "date": ago(2)})
        assert list(vehicle().events.values_list("kind", "cost", "date")) == [("repair", 12.5, ago(2))]

    @pytest.mark.parametrize(
        ("body", "message"),
        [
            ({"parts": [{"component": "brake"}]}, "Say which brake: front, rear"),
            ({"parts": [{"position": "rear"}]}, "needs its component"),
            ({"parts": []}, "Describe the work"),
            ({"vehicle": "B"}, "cancel it and open another"),
            ({"assignee": "nobody"}, "Unknown user"),
        ],
    )
    def test_bad_input_names_its_cause(self, order, api, body, message):
        answer = api.patch(f"{self.ADDRESS}{order.pk}/", body)
        assert (answer.status_code, message in answer.text) == (400, True)

    def test_a_refused_completion_stores_nothing(self, order, api):
        parts = [{"component": "pump", "event": "failure"}, {"component": "brake", "event": "failure"}]
        assert api.post(f"{self.ADDRESS}{order.pk}/complete/", {"parts": parts}).status_code == 400
        assert (WorkOrder.objects.get().is_open, vehicle().events.count()) == (True, 0)
