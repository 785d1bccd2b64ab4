from datetime import date

import pytest
from django.core.exceptions import ValidationError

from fleet.models import Part
from fleet.services import save_record
from forecasting.models import Order, OrderLine
from forecasting.orders.drafting import adjust
from forecasting.orders.publishing import publish, publish_due
from tests.forecasting.stores import (
    TODAY,
    change_part,
    count,
    depot,
    fit,
    line,
    open_stores,
    order,
    part,
    recompute,
)
from tests.records import report, run


def months_published():
    return sorted(each.month.month for each in Order.objects.filter(status="published", depot=depot("North")))


def sweep(day, publication_day):
    recompute(day)
    return publish_due(day, publication_day)


def test_the_command_publishes_once_and_nothing_is_ordered_twice(stores):
    run("publish_order")
    first = report("orders")
    assert "Nothing changed" in run("publish_order")
    assert report("orders") == first
    assert (line(status="published").quantity, line().on_order, line().quantity) == (8, 8, 0)
    assert order().month == date(2024, 4, 1)


def test_the_set_day_publishes_once_and_a_first_draft_waits_for_it(stores):
    for day in (date(2024, 3, 10), date(2024, 4, 4)):
        assert sweep(day, 5) == []
    assert len(sweep(date(2024, 4, 5), 5)) == 2
    assert sweep(date(2024, 4, 5), 5) == sweep(date(2024, 4, 6), 5) == []
    assert sweep(date(2024, 5, 20), 0) == []
    assert months_published() == [4]


def test_missed_days_are_caught_up_once(published):
    assert sweep(date(2024, 6, 17), 5)
    assert sweep(date(2024, 6, 18), 5) == []
    assert months_published() == [3, 6]


def test_a_day_missed_at_the_end_of_a_month_is_caught_up_in_the_next(stores):
    assert sweep(date(2024, 4, 2), 25)
    assert sweep(date(2024, 4, 3), 25) == []
    assert sweep(date(2024, 4, 25), 25)
    assert months_published() == [3, 4]
    assert line(status="published").quantity == 0


def test_a_first_count_does_not_set_off_a_publication(known_demand, settings):
    open_stores(settings, counts=[])
    count("North", 2)
    assert sweep(date(2024, 4, 12), 5) == []


def test_a_draft_that_moved_is_not_published_even_before_the_recompute(stores, admin_client):
    seen = order()
    url, fingerprint = f"/admin/orders/{seen.pk}/publish/", seen.fingerprint
    count("North", 7, TODAY)
    answer = admin_client.post(url, {"fingerprint": fingerprint}, follow=True)
    assert "has changed since you saw it" in answer.text
    assert (months_published(), line().quantity) == ([], 3)
    admin_client.post(url, {"fingerprint": answer.context["order"].fingerprint})
    assert line(status="published").quantity == 3


def test_a_change_elsewhere_does_not_stop_a_publication(stores, api):
    seen = api.get(f"/api/v1/orders/{order().pk}/").json()
    count("South", 7, TODAY)
    answer = api.post(f"/api/v1/orders/{seen['id']}/publish/", {"fingerprint": seen["fingerprint"]})
    assert answer.json()["status"] == "published"
    assert "published already" in api.post(f"/api/v1/orders/{seen['id']}/publish/").text


def test_later_records_leave_a_published_order_as_it_was(published, api):
    before = api.get(f"/api/v1/orders/{published.pk}/").json()
    change_part(unit_cost=99)
    fit("2024-03-05", "N0")
    recompute()
    assert api.get(f"/api/v1/orders/{published.pk}/").json() == before


@pytest.mark.parametrize(
    "change",
    [
        lambda order: order.save(),
        lambda order: order.delete(),
        lambda order: Order.objects.update(status="draft"),
        lambda order: Order.objects.all().delete(),
        lambda order: order.lines.get().save(),
        lambda order: order.lines.get().delete(),
        lambda order: order.lines.update(quantity=1),
        lambda order: order.lines.all().delete(),
        lambda order: order.lines.create(quantity=1),
        lambda order: OrderLine.objects.bulk_create([OrderLine(order=order)]),
        lambda order: OrderLine.objects.bulk_update(order.lines.all(), ["quantity"]),
    ],
)
def test_the_models_refuse_to_change_a_published_order(published, change):
    with pytest.raises(ValidationError, match="never changes"):
        change(published)


def test_an_adjustment_survives_recomputes_and_applies_to_one_order(stores, api):
    url, body = f"/api/v1/orders/{order().pk}/adjust/", {"part_number": "F-1", "quantity": 20}
    assert api.post(url, body).json() == {"reason": ["Give a reason."]}
    api.post(url, body | {"reason": "Price rises in April"})
    fit("2024-03-05", "N0")
    recompute()
    assert (line().suggested, line().quantity, line().reason) == (9, 20, "Price rises in April")
    publish(order())
    assert (line(status="published").quantity, line().on_order, line().quantity) == (20, 20, 0)
    assert "Revise it" in api.post(url, body | {"reason": "Too late"}).text


def test_an_adjustment_can_be_taken_back(stores, admin_client):
    url = f"/admin/orders/{order().pk}/adjust/"
    admin_client.post(url, {"part": part().pk, "quantity": 0, "reason": "None needed"})
    assert line().quantity == 0
    admin_client.post(url, {"part": part().pk, "quantity": ["0", ""], "reason": "None needed"})
    assert (line().quantity, line().reason) == (8, "")


def test_an_adjustment_of_a_part_that_is_then_superseded_is_listed_and_not_bought(stores):
    adjust(order(), part(), 20, "Price rises in April")
    change_part(superseded_by_id=save_record(Part(number="F-2")).pk)
    recompute()
    assert [each.part_number for each in order().lines_to_buy] == ["F-2"]
    assert "adjustment to 20 is not applied" in line().problem
