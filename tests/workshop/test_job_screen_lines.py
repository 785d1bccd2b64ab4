"""Kits, parts, labour and free lines on the job screen, and on the pages that show and correct them."""

from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from fleet.models import Component, ComponentPart, JobLine, Part, Position
from fleet.services import save_record
from reliability.planning.models import AdoptedInterval
from tests.workshop.support import (
    MECHANIC,
    ago,
    logged_in,
    meter,
    offered,
    part,
    position,
    send_job,
    stocked,
    stored_lines,
    text_of,
    vehicle,
)
from workshop.models import WorkOrder
from workshop.orders import open_order

pytestmark = pytest.mark.usefixtures("store")


def rows(prefix, **quantities):
    parts = [stocked(number.replace("_", "-")).pk for number in quantities]
    return {prefix: "shown", f"{prefix}-part": parts, f"{prefix}-quantity": list(quantities.values())}


def whole_job(kind="failure"):
    """It costs 120 + 2 x 2.50 + 4.5 x 3.20 + 60 + 80 = 279.40."""
    return (
        part(kind=kind)
        | rows(f"part-{position().pk}-kit", P_2="1", G_1="2")
        | rows("other", OIL="4,5")
        | {"labour_hours": "1.5", "labour_cost": "60"}
        | {"free-description": ["<b>Mirror</b>", ""], "free-cost": ["80", ""]}
    )


def admin_fields(client, address):
    form = client.get(address).context["adminform"].form
    return {field.name: field.value() for field in form if field.value() is not None}


def job_screen(client):
    return client.get(f"/admin/job/?vehicle={vehicle().pk}")


def test_nothing_typed_is_lost_to_a_question_and_the_job_is_shown_once():
    client = logged_in(*MECHANIC)  # a group from before there were job lines
    asked = send_job(client, whole_job() | meter("1000000"))
    kept = ['value="4,5"', 'value="1.5"', 'value="80"', "&lt;b&gt;Mirror", "P-2 · Water pump, uprated"]
    assert ([text for text in kept if text not in asked.text], stored_lines()) == ([], [])
    for _ in range(2):
        send_job(client, whole_job() | meter("1000000", choice=offered(asked, "too many")))
    assert stored_lines() == [
        ("P-2", 1, 120, "pump"),
        ("G-1", 2, 5, "pump"),
        ("OIL", 4.5, Decimal("14.40"), None),
        (None, None, 80, None),
        (None, None, 60, None),
    ]
    assert vehicle().events.get().part.number == "P-2"
    vehicle().events.update(cost=999)
    shown = text_of(client.get(f"/admin/vehicles/{vehicle().pk}/"))
    assert (shown.count("4.5 l OIL"), "Total 279.40" in shown, "999.00" in shown) == (1, True, False)


def test_a_repair_takes_no_kit_and_a_released_post_stores_no_lines(admin_client):
    send_job(admin_client, part(cost="70"), days=20)
    assert (stored_lines(), vehicle().events.get().cost) == ([], 70)
    send_job(admin_client, whole_job("repair"))
    assert [line[0] for line in stored_lines()] == ["OIL", None, None]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"other-quantity": ""}, "Enter the quantity"),
        ({"other-quantity": "some"}, "“some” is not a number"),
        ({"other-part": "987654"}, "no longer in the catalogue"),
        ({"free-description": ""}, "Say what this cost was for"),
    ],
)
def test_a_bad_line_is_named(admin_client, fields, message):
    assert message in send_job(admin_client, whole_job() | fields).text
    assert stored_lines() == []


def test_the_kit_is_that_of_the_model_and_position(admin_client):
    front = position("front")
    for number, place in (("P-1", {}), ("OIL", {"position": front, "quantity": 1.125})):
        save_record(ComponentPart(component=front.component, part=stocked(number), **place))
    details = admin_client.get("/admin/job/details/", {"vehicle": vehicle().pk, "position": front.pk}).text
    assert ("Engine oil" in details, 'value="1.1250"' in details, "P-1" in details) == (True, True, False)


def test_what_is_due_comes_first(admin_client):
    save_record(AdoptedInterval(component=position().component, effective_from=ago(1), usage=500, unit="km"))
    order = open_order(WorkOrder(vehicle=vehicle()), [position("rear")])[0]
    form = job_screen(admin_client).context["form"]
    due = [(each.position, each.badges[0].text) for each in form.due]
    assert due == [(position("rear"), f"In {order.number}"), (position(), "Overdue")]


def test_hundreds_of_components_are_searched_and_not_listed(admin_client):
    def measure():
        with CaptureQueriesContext(connection) as queries:
            return len(job_screen(admin_client).content), len(queries)

    size, queries = measure()
    components = Component.objects.bulk_create(Component(name=f"valve {n}") for n in range(300))
    Position.objects.bulk_create(Position(component=each) for each in components)
    larger_size, more_queries = measure()
    assert (larger_size < size + 1000, more_queries <= queries + 1) == (True, True)
    for address in ("/admin/job/components/", "/admin/work-orders/open/components/"):
        found = admin_client.get(address, {"vehicle": vehicle().pk, "q": "217 VALVE"}).text
        assert (found.count("data-position"), "valve 217" in found) == (1, True)
    assert "valve 217" in send_job(admin_client, part("valve 217", cost="x")).text


@pytest.mark.parametrize(
    ("typed", "numbers"), [("p1", ["P-1"]), ("PUMP water", ["P-1", "P-2"]), ("g", ["G-1", "OIL"]), ("%", [])]
)
def test_a_mechanic_finds_parts_by_number_or_name(api, typed, numbers):
    found = logged_in(*MECHANIC).get("/admin/parts/search/", {"term": typed}).json()["results"]
    assert [each["text"].split()[0] for each in found] == numbers
    assert [
        each["part_number"] for each in api.get("/api/v1/parts/", {"search": typed}).data["results"]
    ] == numbers


def test_the_search_is_closed_to_people_who_enter_no_parts():
    assert logged_in("view_vehicle").get("/admin/parts/search/").status_code == 403


def test_no_admin_form_lists_the_catalogue(admin_client):
    Part.objects.create(number="UNUSED-1")
    forms = ["forecasting/stockcount/add", "forecasting/transfer/add", "fleet/event/add", "fleet/jobline/add"]
    forms += [f"fleet/component/{position().component_id}/change", f"fleet/part/{stocked('G-1').pk}/change"]
    pages = [admin_client.get(f"/admin/{form}/").text for form in forms]
    assert [("UNUSED-1" in page, "/admin/parts/search/" in page) for page in pages] == [(False, True)] * 6


@pytest.mark.parametrize(("keep", "left", "said"), [({}, 3, True), ({"keep_lines": "on"}, 5, False)])
def test_voiding_an_event_says_what_happens_to_its_lines(admin_client, keep, left, said):
    send_job(admin_client, whole_job())
    address = f"/admin/fleet/event/{vehicle().events.get().pk}/change/"
    fields = admin_fields(admin_client, address)
    page = admin_client.post(address, fields | {"voided": "on"} | keep, follow=True)
    assert (len(stored_lines()), "2 job lines were voided" in page.text) == (left, said)


def test_the_list_of_lines_is_searched_and_exported_without_counting_them(admin_client):
    send_job(admin_client, whole_job())
    for words, count in (("a", 5), ("A oil", 1), ("gask", 1), ("mirror", 1), ("b", 0)):
        with CaptureQueriesContext(connection) as queries:
            listing = admin_client.get("/admin/fleet/jobline/", {"q": words}).context["cl"]
        assert len(listing.result_list) == count
        assert not any("COUNT(" in query["sql"] and "jobline" in query["sql"] for query in queries)
    assert admin_client.get("/admin/fleet/jobline/?export=xlsx").status_code == 200
    line = JobLine.objects.exclude(event=None).first()
    assert admin_client.get(f"/admin/fleet/jobline/{line.pk}/change/").status_code == 200


def test_a_corrected_quantity_keeps_the_price_of_its_day(admin_client):
    send_job(admin_client, rows("other", OIL="4.5") | meter("100000"))
    Part.objects.update(unit_cost=9)
    address = f"/admin/fleet/jobline/{JobLine.objects.get().pk}/change/"
    admin_client.post(address, admin_fields(admin_client, address) | {"quantity": 5})
    assert stored_lines() == [("OIL", 5, 16, None)]
    assert "Job 100,000 km 5 l OIL" in text_of(admin_client.get(f"/admin/vehicles/{vehicle().pk}/"))


def test_kit_lines_in_the_api_leave_a_parts_components_working(api):
    line = {"component": "brake", "part_number": "G-1", "quantity": 4, "model": "bus", "position": "REAR"}
    assert [api.post("/api/v1/kit-lines/", line).status_code for _ in range(2)] == [201, 400]
    address = f"/api/v1/parts/{stocked('G-1').pk}/"
    assert sorted(api.put(address, api.get(address).json()).data["components"]) == ["brake", "pump"]
    kit = api.get("/api/v1/kit-lines/", {"part_number": "g-1"}).data["results"]
    assert [(each["quantity"], each["model"], each["position"]) for each in kit] == [
        (2, None, None),
        (4, "Bus", "rear"),
    ]
