import csv
import io

import pytest
from python_calamine import CalamineWorkbook

from forecasting.orders.publishing import publish
from forecasting.orders.receiving import close, receive
from tests.forecasting.stores import TODAY, add_component, count, order, part, recompute
from tests.records import import_text

SUPPLIER = "=Müller & <b>Sons</b>/2"


@pytest.fixture
def two_suppliers(stores):
    add_component("Belt")
    import_text(f"component,part_number,supplier\nBelt,007,{SUPPLIER}")
    count("North", 1, number="007")
    recompute()
    return publish(order())


def test_each_supplier_gets_only_its_own_lines(two_suppliers, api, admin_client):
    from_api = api.get(f"/api/v1/orders/{two_suppliers.pk}/document/?supplier=Acme")
    from_page = admin_client.get(f"/admin/orders/{two_suppliers.pk}/document/?supplier=Acme&file_type=csv")
    assert from_api.content == from_page.content
    (row,) = csv.DictReader(io.StringIO(from_api.content.decode("utf-8-sig")))
    assert (
        row.items() >= {"part_number": "F-1", "quantity": "8", "cost": "100.00", "due": "2024-04-09"}.items()
    )
    assert api.get(f"/api/v1/orders/{two_suppliers.pk}/document/?supplier=Nobody").status_code == 404


def test_names_stay_text_in_every_form(two_suppliers, admin_client):
    def get(file_type):
        query = {"supplier": SUPPLIER, "file_type": file_type}
        return admin_client.get(f"/admin/orders/{two_suppliers.pk}/document/", query)

    header, cells = (
        CalamineWorkbook.from_filelike(io.BytesIO(get("xlsx").content)).get_sheet_by_index(0).to_python()
    )
    row = dict(zip(header, cells, strict=True))
    assert (row["supplier"], row["part_number"], row["quantity"]) == (SUPPLIER, "007", 9)
    assert f"'{SUPPLIER}" in get("csv").text
    printable = get("").text
    assert "&lt;b&gt;Sons" in printable and "F-1" not in printable


def test_a_closed_line_is_marked_on_the_order_and_its_printed_form(published, admin_client):
    pages = [f"/admin/orders/{published.pk}/", f"/admin/orders/{published.pk}/document/?supplier=Acme"]
    receive(published, {part(): 5}, TODAY)
    assert not any("no longer expected" in admin_client.get(page).text for page in pages)
    close(published, part(), TODAY, "Out of production")
    assert all("3 cancelled" in admin_client.get(page).text for page in pages)
