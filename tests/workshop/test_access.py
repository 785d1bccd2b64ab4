"""Permissions, depot limits, and the number of queries, on all the workshop's pages."""

import pytest
from django.db import connection
from django.template.loader import render_to_string
from django.test.utils import CaptureQueriesContext

from fleet.changes import current_revision
from fleet.models import Vehicle
from fleet.services import save_record
from tests.workshop.support import MECHANIC, ago, logged_in, meter, position, read, vehicle, work
from workshop.home import panel_context
from workshop.models import WorkOrder
from workshop.orders import open_order

pytestmark = pytest.mark.usefixtures("fleet")
LISTS = [
    "/admin/readings/",
    "/admin/work-orders/",
    "/admin/serials/?q=S",
    "/api/v1/work-orders/",
    *(f"/admin/quality/?show={name}" for name in ("readings", "events", "duplicates", "silent")),
]


def make_trouble(number):
    """Returns the addresses that belong to this vehicle."""
    pk = vehicle(number).pk
    reading, _ = read(5, 9950000, number), work(5, number=number, serial="S")
    event = work(4, 9960000, number)
    order = open_order(WorkOrder(vehicle=vehicle(number)), [position()])[0].pk
    pages = [
        *(f"/admin/{name}/?vehicle={pk}" for name in ("job", "readings", "work-orders/open", "quality")),
        f"/admin/vehicles/{pk}/",
        f"/admin/readings/check/?vehicle={pk}&meter=distance",
        f"/admin/work-orders/{order}/",
        f"/admin/work-orders/{order}/complete/",
        f"/api/v1/work-orders/{order}/",
    ]
    actions = [
        *(f"/admin/work-orders/{order}/{step}/" for step in ("assign", "complete", "cancel")),
        *(f"/api/v1/work-orders/{order}/{step}/" for step in ("complete", "cancel")),
        *(f"/admin/quality/{name}/{event.pk}/" for name in ("events", "duplicates")),
        f"/admin/quality/readings/{reading.pk}/",
    ]
    return pages, actions


def test_another_depots_records_are_out_of_reach():
    client = logged_in(*MECHANIC, "change_event", "change_reading", depot="North")
    Vehicle.objects.filter(number="B").update(number="SOUTH-1")
    (own, _), (pages, actions) = make_trouble("A"), make_trouble("SOUTH-1")
    before = current_revision().number
    assert {client.get(address).status_code for address in own + LISTS} == {200}
    assert {client.get(address).status_code for address in pages} == {404}
    assert {client.post(address, {"fix": "void"}).status_code for address in actions} == {404}
    assert not any("SOUTH-1" in client.get(address).text for address in [*LISTS, "/admin/job/?q=WVX9"])
    client.post("/admin/readings/", {"date": ago(0)} | meter("100000", "SOUTH-1"))
    assert client.post("/api/v1/work-orders/", {"vehicle": "SOUTH-1", "description": "x"}).status_code == 400
    assert current_revision().number == before
    assert panel_context(client.user)["workshop"]["checks"] == {
        "readings": 1,
        "events": 1,
        "duplicates": 1,
        "silent": 0,
    }


def test_a_reader_changes_nothing_and_is_offered_no_fix():
    client, (_, actions) = logged_in(*(name for name in MECHANIC if "view" in name)), make_trouble("A")
    forms = [*actions, "/admin/job/", "/admin/readings/", "/admin/work-orders/open/", "/api/v1/work-orders/"]
    assert {client.post(address).status_code for address in forms} == {403}
    assert 'name="fix"' not in client.get("/admin/quality/").text


def test_completing_an_order_needs_the_right_to_record_its_events():
    client, (_, actions) = logged_in("view_workorder", "add_workorder", "change_workorder"), make_trouble("A")
    assert {client.post(address).status_code for address in actions if "complete" in address} == {403}


def test_the_home_panel_shows_what_the_user_may_do():
    make_trouble("A")
    mechanic, nobody = logged_in(*MECHANIC).user, logged_in(name="nobody").user
    shown = render_to_string("workshop/home_panel.html", panel_context(mechanic))
    assert all(
        words in shown for words in ("Record a job", "1 open order is not assigned", "1 doubtful reading")
    )
    assert "<section" not in render_to_string("workshop/home_panel.html", panel_context(nobody))


@pytest.mark.parametrize("asked", ["", "x", "²", "9" * 30, "-1"])
def test_a_vehicle_that_is_not_there_is_not_found(admin_client, asked):
    assert admin_client.get("/admin/job/", {"vehicle": asked}).status_code == 404


def test_more_records_take_no_more_queries(admin_client):
    def add_vehicles(number):
        for name in (number, f"{number}, silent"):
            save_record(Vehicle(number=name, model=vehicle().model, in_service=ago(100)))
        read(50, 5000, number), read(40, 6000, number)
        return make_trouble(number)[0]

    def queries(address):
        with CaptureQueriesContext(connection) as made:
            assert admin_client.get(address).status_code == 200
        return len(made)

    addresses = add_vehicles("C") + LISTS
    few = [queries(address) for address in addresses]
    add_vehicles("D"), add_vehicles("E"), work(30, number="C", part="rear")
    assert [queries(address) for address in addresses] == few
