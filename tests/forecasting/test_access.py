import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from fleet.models import Component, Depot
from fleet.services import save_record
from forecasting.models import Transfer
from forecasting.orders.publishing import publish, revise
from tests.forecasting.stores import (
    TODAY,
    add_component,
    count,
    depot,
    line,
    order,
    part,
    person,
    recompute,
)
from tests.records import import_text

ACTIONS = ("adjust", "publish", "revise", "receive", "close", "resend")
VIEWS = ("view_order", "view_stocklevel", "view_forecastmonth")
WRITES = ("add_adjustment", "publish_order", "add_receipt", "add_cancellation", "add_transfer")
LISTS = [
    "/admin/orders/",
    "/admin/stock/",
    "/admin/forecast/",
    "/admin/forecast/spend/",
    "/admin/forecast/parts/",
    "/admin/accuracy/",
    "/api/v1/part-backtest/",
    "/api/v1/orders/",
    "/api/v1/stock/",
    "/api/v1/forecasts/",
    "/api/v1/forecast-summaries/",
    "/api/v1/forecast-totals/",
    "/api/v1/backtests/",
    "/api/v1/published-forecasts/",
]


def test_reading_and_acting_need_their_permissions(stores):
    nobody, reader = person(), person(*VIEWS)
    for url in [*LISTS, "/admin/forecast/what-if/", "/api/v1/what-if/"]:
        assert (nobody.get(url).status_code, reader.get(url).status_code) == (403, 200), url
    for root in ("admin", "api/v1"):
        assert {reader.post(f"/{root}/orders/{order().pk}/{action}/").status_code for action in ACTIONS} == {
            403
        }


def test_people_limited_to_a_depot_see_and_change_only_its_own(published):
    south = person(*VIEWS, *WRITES, limited_to="South")
    for url in LISTS:
        assert "North" not in south.get(url).text, url
    for root in (f"/admin/orders/{published.pk}", f"/api/v1/orders/{published.pk}"):
        assert (
            south.get(f"{root}/").status_code
            == south.get(f"{root}/document/?supplier=Acme").status_code
            == 404
        )
        assert {south.post(f"{root}/{action}/").status_code for action in ACTIONS} == {404}
    receipt = {"line": line(status="published").pk, "date": TODAY, "quantity": 1}
    assert south.post("/api/v1/receipts/", receipt).status_code == 403
    move = {"part_number": "F-1", "date": TODAY, "quantity": 1}
    for source, target, status in (("North", "South", 400), ("South", "North", 201)):
        assert (
            south.post("/api/v1/transfers/", move | {"source": source, "target": target}).status_code
            == status
        )


def test_more_rows_cost_no_more_queries(published, admin_client):
    def queries(url):
        with CaptureQueriesContext(connection) as made:
            assert admin_client.get(url).status_code == 200
        return len(made)

    def measure():
        recompute()
        current = order(status="published").get_absolute_url()
        pages = [order().get_absolute_url(), current, f"{current}receive/", f"{current}revise/"]
        return [queries(url) for url in [*LISTS, *pages]]

    few = measure()
    for name in "ABC":
        add_component(name)
        import_text(f"component,part_number,supplier\n{name},{name}-1,{name} Ltd")
        count("North", 0, number=f"{name}-1")
    recompute()
    publish(order("South"))
    revise(published, {part(f"{name}-1"): 4 for name in "ABC"}, "More")
    assert measure() == few


@pytest.mark.parametrize("model", ["fleet/part", "forecasting/stockcount", "forecasting/transfer"])
def test_an_empty_admin_form_is_explained(stores, admin_client, model):
    answer = admin_client.post(f"/admin/{model}/add/", {"uses-TOTAL_FORMS": 0, "uses-INITIAL_FORMS": 0})
    assert "This field is required" in answer.text


def test_the_pages_of_an_empty_site_open(db, admin_client):
    for url in [*LISTS, "/admin/forecast/what-if/?usage_percent=100"]:
        assert admin_client.get(url).status_code == 200, url
    add_component("Filter")
    recompute()
    for page in ("forecast", "accuracy"):
        assert admin_client.get(f"/admin/{page}/{Component.objects.get().pk}/").status_code == 200


def test_both_ends_see_a_transfer_and_only_the_giver_changes_it(stores):
    save_record(Depot(name="West"))
    moved = Transfer(part=part(), source=depot("South"), target=depot("North"), date=TODAY, quantity=1)
    moved.reference = "By the van"
    save_record(moved)
    rights = [f"{verb}_transfer" for verb in ("view", "add", "change", "delete")]
    giver, taker, other = (person(*rights, limited_to=name) for name in ("South", "North", "West"))
    pages, resource = "/admin/forecasting/transfer/", f"/api/v1/transfers/{moved.pk}/"
    form = f"{pages}{moved.pk}/change/"
    for url in (pages, f"{pages}?export=csv", form, "/api/v1/transfers/", resource):
        seen = [b"By the van" in client.get(url).getvalue() for client in (giver, taker, other)]
        assert seen == [True, True, False], url

    reversed_ = {"source": "North", "target": "South"}
    assert taker.patch(resource, reversed_, "application/json").status_code == 403
    assert taker.delete(resource).status_code == taker.post(form, {"voided": "on"}).status_code == 403
    count(None, 5)
    fetched = {"part_number": "F-1", "source": None, "target": "North", "date": TODAY, "quantity": 1}
    assert taker.post("/api/v1/transfers/", fetched, "application/json").status_code == 403
    assert Transfer.history.count() == 1
    assert giver.delete(resource).status_code == 204
