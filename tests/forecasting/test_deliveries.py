import pytest

from fleet.models import Part
from fleet.services import save_record
from forecasting.models import Cancellation, Receipt
from forecasting.orders.documents import supplier_orders
from tests.forecasting.stores import (
    COUNTED,
    TODAY,
    line,
    order,
    part,
    recompute,
)


def act(api, order_id, action, quantity=None, **body):
    if quantity is not None:
        body["lines"] = [{"part_number": "F-1", "quantity": quantity}]
    return api.post(f"/api/v1/orders/{order_id}/{action}/", body)


def position():
    recompute()
    return line().on_hand, line().on_order, line().quantity


def test_an_order_is_received_in_part_and_then_whole_and_repeats_count_once(published, api):
    for _ in range(2):
        assert act(api, published.pk, "receive", 5).json()["lines"][0]["outstanding"] == 3
    assert position() == (7, 3, 0)
    assert "Only 3 of F-1" in act(api, published.pk, "receive", 4).text
    for _ in range(2):
        assert act(api, published.pk, "receive").json()["lines"][0]["received"] == 8
    assert position() == (10, 0, 0)


def test_a_form_sent_twice_records_once_and_says_so(published, admin_client):
    url, form = f"/admin/orders/{published.pk}/receive/", {"date": TODAY, f"part-{part().pk}": 4}
    assert "delivery is recorded" in admin_client.post(url, form, follow=True).text
    assert "not counted again" in admin_client.post(url, form, follow=True).text
    admin_client.post(url, form | {"reference": "Second van"})
    assert [receipt.quantity for receipt in Receipt.objects.all()] == [4, 4]


@pytest.mark.parametrize(
    ("quantity", "day", "cause"),
    [
        ("9", TODAY, "Only 8"),
        ("-1", TODAY, "greater than"),
        ("", TODAY, "how many"),
        ("1", COUNTED, "cannot be earlier"),
    ],
)
def test_a_wrong_delivery_is_explained_and_not_stored(published, admin_client, quantity, day, cause):
    form = {"date": day, f"part-{part().pk}": quantity}
    assert cause in admin_client.post(f"/admin/orders/{published.pk}/receive/", form).text
    assert not Receipt.objects.exists()


def test_a_draft_cannot_be_received(stores, api):
    assert "not published" in act(api, order().pk, "receive").text
    assert api.post("/api/v1/receipts/", {"line": line().pk, "date": TODAY, "quantity": 1}).status_code == 400


def test_what_will_never_come_is_closed_and_ordered_anew(published, api, admin_client):
    act(api, published.pk, "receive", 5)
    act(api, published.pk, "close", part_number="F-1", reason="Out of production")
    admin_client.post(f"/admin/orders/{published.pk}/close/", {"part": part().pk, "reason": "Again"})
    assert position() == (7, 0, 3)
    api.delete(f"/api/v1/cancellations/{Cancellation.objects.get().pk}/")
    assert position() == (7, 3, 0)


def test_a_revision_supersedes_the_order_and_keeps_its_deliveries(published, api):
    act(api, published.pk, "receive", 5)
    assert "cannot be for fewer" in act(api, published.pk, "revise", 4, reason="Budget").text
    assert "No quantity differs" in act(api, published.pk, "revise", 8, reason="Budget").text
    revised = act(api, published.pk, "revise", 6, reason="Budget").json()
    assert (revised["version"], revised["number"], revised["lines"][0]["outstanding"]) == (
        2,
        published.number,
        1,
    )
    assert line(status="superseded").quantity == 8
    assert position() == (7, 1, 2)
    for action in ("revise", "receive"):
        assert "Open the current one" in act(api, published.pk, action, 1, reason="Again").text

    receipt = f"/api/v1/receipts/{Receipt.objects.get().pk}/"
    assert api.patch(receipt, {"quantity": 7}).status_code == 400
    assert api.patch(receipt, {"quantity": 6}).status_code == 200
    assert position() == (8, 0, 2)


def test_a_revision_can_add_a_part(published, api):
    save_record(Part(number="X-1", unit_cost=3))
    revised = act(
        api, published.pk, "revise", lines=[{"part_number": "X-1", "quantity": 2}], reason="Forgotten"
    )
    assert revised.json()["cost"] == "106.00"


def test_an_order_is_revised_on_its_page(published, admin_client):
    form = {"reason": "Budget", f"part-{part().pk}": 0}
    answer = admin_client.post(f"/admin/orders/{published.pk}/revise/", form, follow=True)
    assert "Version 2" in answer.text
    assert position() == (2, 0, 8)
    # The supplier is told of the line that was dropped.
    assert [each.quantity for each in supplier_orders(answer.context["order"])[0].lines] == [0]
    assert [each.supplier for each in answer.context["suppliers"]] == ["Acme"]


def test_a_corrected_delivery_is_not_received_again(published, api):
    act(api, published.pk, "receive", 5)
    [receipt] = api.get("/api/v1/receipts/").json()["results"]
    api.patch(f"/api/v1/receipts/{receipt['id']}/", {"quantity": 2})
    answer = act(api, published.pk, "receive", 5)
    assert (answer.status_code, "has since been corrected" in answer.text) == (400, True)
    assert api.post("/api/v1/receipts/", receipt).json()["repeat"]["since"] == "corrected"
    assert [each.quantity for each in Receipt.objects.all()] == [2]
