"""Orders placed outside Fleetlife, surplus deliveries and returns. North has 2 in stock and needs 10."""

from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.utils import timezone

from exchange.models import Upload
from fleet.importing.storing import Author
from fleet.importing.trail import Trail
from fleet.importing.undo import undo_import
from forecasting.models import Delivery
from tests.exchange.support import Wizard
from tests.forecasting.stores import TODAY, depot, level, line, part, person, recompute
from tests.records import import_files, import_text

HEADINGS = "part_number,quantity,date,due,depot,supplier,ordered_on,reference\n"
OPEN = HEADINGS + "F-1,6,,2024-03-20,North,Quick,2024-03-01,PO-1"


def arrived(quantity, day="2024-03-08"):
    return f"{HEADINGS}F-1,{quantity},{day},,,,,po-1"


def position():
    recompute()
    return level().on_hand, level().on_order


def test_an_open_order_counts_until_a_later_file_brings_it(stores):
    assert "(deliveries): 1 added" in import_text(OPEN)
    assert (position(), line().quantity) == ((2, 6), 2)
    import_text(arrived(4))
    assert position() == (6, 2)
    undo_import(Trail(**Upload.objects.latest("pk").trail), Author(None, "Undone"))
    assert position() == (2, 6)
    for text in (arrived(4), arrived(3, TODAY), OPEN, arrived(4), arrived(3, TODAY)):
        import_text(text)
    assert position() == (9, 0)
    last = Delivery.objects.get(date=TODAY)
    assert (str(last.ordered_on), last.supplier.name, last.depot.name) == ("2024-03-01", "Quick", "North")


def test_a_later_list_restates_an_open_order(stores):
    import_text(OPEN)
    assert "1 updated" in import_text(OPEN.replace("03-20", "03-25").replace(",6,", ",5,"))
    assert (position(), str(level().next_delivery)) == ((2, 5), "2024-03-25")


def test_a_list_of_orders_that_is_older_than_the_arrivals_adds_nothing(stores):
    import_text(f"{HEADINGS}F-1,6,2024-03-08,,North,,,PO-1")
    assert "not counted again" in import_text(OPEN)
    assert position() == (8, 0)


def test_an_order_that_arrived_by_a_click_is_not_counted_again(stores, admin_client):
    import_text(OPEN)
    url = f"/admin/orders/outside/{Delivery.objects.get().pk}/arrived/"
    assert url in admin_client.get("/admin/orders/outside/").text
    assert person("add_delivery", "change_delivery", limited_to="South").post(url).status_code == 404
    assert "Recorded: 6 of F-1" in admin_client.post(url, follow=True).text
    assert "no longer on order" in admin_client.post(url, follow=True).text
    import_text(arrived(6))
    assert position() == (8, 0)


def test_the_api_and_the_form_record_arrivals_and_returns(stores, api, admin_client):
    import_text(OPEN)
    body = {"part_number": "F-1", "quantity": 4, "date": TODAY, "reference": "PO-1"}
    assert [api.post("/api/v1/deliveries/", body).status_code for _ in range(2)] == [201, 200]
    assert [row["quantity"] for row in api.get("/api/v1/deliveries/?open=true").json()["results"]] == [2]
    form = {"part": part().pk, "quantity": -1, "date": TODAY, "depot": depot("North").pk, "reference": "PO-1"}
    assert admin_client.post("/admin/forecasting/delivery/add/", form).status_code == 302
    assert position() == (2 + 4 - 1, 2)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("F-1,6,,,North,,,", "row 2, column date: Give the day"),
        ("F-1,-6,,2024-03-20,North,,,", "A return needs"),
        ("F-1,0,2024-03-02,,North,,,", "other than 0"),
        ("F-1,6,2024-03-02,,North,,2024-03-05,", "cannot be earlier"),
    ],
)
def test_a_wrong_row_is_explained(db, row, cause):
    with pytest.raises(CommandError, match=cause):
        import_text(HEADINGS + row)


def test_a_plain_list_of_quantities_is_still_issues(db):
    said = import_text("part_number,date,quantity,supplier,unit_cost\nA,2024-03-01,2,Acme,5")
    assert "(consumption)" in said and "--kind deliveries" in said


@pytest.mark.parametrize("text", ["quantity,supplier\nA,2024-03-01,2,Acme", "Qty received\nA,2024-03-01,2"])
def test_a_supplier_or_a_received_quantity_marks_deliveries(db, text):
    assert "(deliveries)" in import_text(f"part_number,date,{text}")


def test_a_surplus_is_kept_when_asked_for_and_counts_once(published, api):
    url, body = f"/api/v1/orders/{published.pk}/receive/", {"lines": [{"part_number": "F-1", "quantity": 10}]}
    assert "keep the surplus" in api.post(url, body, format="json").text
    for _ in range(2):
        assert api.post(url, body | {"surplus": True}, format="json").status_code == 200
    assert (position(), line(status="published").received) == ((12, 0), 8)


def test_a_reference_marks_an_arrival_and_the_import_says_so(stores):
    import_text(OPEN)
    said = import_text("part_number,quantity,date,reference\nF-1,6,2024-03-08,PO-1")
    assert "(deliveries)" in said and "--kind consumption" in said
    assert position() == (2 + 6, 0)


@pytest.mark.parametrize(
    ("name", "more", "cells", "doubt"),
    [
        ("list.csv", ",reference,remark", ",po-1,Boxed", "“po-1” is an open order"),
        ("Deliveries March.csv", "", "", "name speaks of deliveries"),
        ("issues.csv", ",reference", ",WO-7", "name speaks of issues"),
    ],
)
def test_a_file_that_may_be_of_either_kind_is_asked_about(db, tmp_path, name, more, cells, doubt):
    import_text(OPEN)
    path = tmp_path / name
    path.write_text(f"part_number,quantity,date{more}\nF-1,6,2024-03-08{cells}")
    with pytest.raises(CommandError, match=f"{doubt}.*--kind"):
        import_files(path)
    assert "(consumption): 1 added" in import_files(path, options=("--kind", "consumption"))


def test_parts_for_no_counted_store_are_warned_of(stores):
    import_text(OPEN.replace("North", ""))
    assert position() == (2, 0)
    for warnings in (level().warnings, line("South").warnings):
        assert "6 on order are left out" in " ".join(warnings)
    import_text(arrived(6))
    assert position() == (2, 0)
    assert "6 that arrived are left out" in " ".join(level().warnings)


def test_an_arrival_that_is_yet_to_come_is_on_order(stores):
    import_text(f"{HEADINGS}F-1,30,{timezone.localdate() + timedelta(14)},,North,,,")
    assert position() == (2, 30)


def test_a_delivery_for_an_order_of_our_own_is_sent_to_that_order(published, api, admin_client):
    reference, advice = f"{published.number}-1", "Record a delivery"
    body = {"quantity": 8, "date": TODAY, "reference": reference}
    answer = api.post("/api/v1/deliveries/", body | {"part_number": "F-1", "depot": "North"})
    assert answer.status_code == 400 and advice in answer.text
    page = admin_client.post("/admin/forecasting/delivery/add/", body | {"part": part().pk})
    assert "would count twice" in page.text
    with pytest.raises(CommandError, match=f"row 2, column reference.*{advice}"):
        import_text(f"{HEADINGS}F-1,8,{TODAY},,North,,,PO {published.number}")
    assert not Delivery.objects.exists()


def test_a_return_of_more_than_is_there_is_refused_or_named(stores, api):
    body = {"part_number": "F-1", "depot": "North", "date": TODAY}
    assert "Only 2 of F-1" in api.post("/api/v1/deliveries/", body | {"quantity": -50}).text
    url = f"/api/v1/deliveries/{api.post('/api/v1/deliveries/', body | {'quantity': -1}).json()['id']}/"
    assert [api.patch(url, {"quantity": each}).status_code for each in (-3, -2)] == [400, 200]
    import_text(f"{HEADINGS}F-1,-48,2024-03-08,,North,,,")
    assert position() == (-48, 0)
    assert "after 50 went back to the supplier" in level().warnings[0]


def test_the_import_page_asks_whether_the_parts_arrived(db, admin_client):
    import_text(OPEN)
    wizard = Wizard(admin_client, "part_number,quantity,date,reference,remark\nF-1,6,2024-03-08,PO-1,Boxed")
    assert 'name="kind" value="deliveries"' in wizard.text
    wizard.post("columns/0/", kind="deliveries")
    assert wizard.upload.outcome["files"][0]["kind"] == "deliveries"
