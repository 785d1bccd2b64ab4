"""An old count, and records that stop: the ordinary state of a first import."""

import pytest
from django.core.management import CommandError

from tests.records import PUMP, import_text, report, run

pytestmark = pytest.mark.usefixtures("small_fleet")


@pytest.fixture(autouse=True)
def old_count(small_fleet):
    import_text(f"component,part_number\n{PUMP},P", "part_number,date,on_hand\nP,2022-01-01,0")


def test_a_negative_balance_does_not_order_again_what_is_on_order():
    run("recompute", "--as-of", "2023-07-01")
    run("publish_order")
    draft, published = report("orders")
    assert (report("stock")[0]["on_hand"], published["quantity"] > 0) == (-6, True)
    assert (draft["on_hand"], draft["on_order"], draft["quantity"]) == (0, published["quantity"], 0)


def test_a_line_says_when_the_records_have_stopped():
    for as_of, warned in (("2023-08-15", False), ("2024-07-01", True)):
        run("recompute", "--as-of", as_of)
        assert ("The records stop on 2023-07-01" in " ".join(report("orders")[0]["warnings"])) == warned


def test_nothing_is_published_before_there_is_a_draft():
    with pytest.raises(CommandError, match="There is no draft yet"):
        run("publish_order")


def test_a_delivery_cannot_be_dated_in_the_future(api):
    run("recompute", "--as-of", "2023-07-01")
    run("publish_order")
    [order] = api.get("/api/v1/orders/?status=published").json()["results"]
    assert "in the future" in api.post(f"/api/v1/orders/{order['id']}/receive/", {"date": "2142-03-05"}).text
