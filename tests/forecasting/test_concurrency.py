import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.db import connection

from fleet.services import record_once
from forecasting.models import Notice, Order, Receipt, Transfer
from forecasting.orders.drafting import refresh_drafts
from forecasting.orders.publishing import publish, publish_due, revise
from forecasting.orders.receiving import receive
from tests.forecasting.stores import (
    TODAY,
    count,
    depot,
    level,
    order,
    part,
    recompute,
)

pytestmark = pytest.mark.django_db(transaction=True)


def at_once(*actions):
    """Each action's result, or None where it was refused."""
    start = threading.Barrier(len(actions))

    def attempt(action):
        start.wait()
        try:
            return action()
        except ValidationError:
            return None
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(attempt, actions))


def test_people_and_the_set_day_together_publish_once(stores, settings):
    settings.ORDER_EMAILS = ["buyer@example.org"]
    day, pk = date(2024, 4, 1), order().pk
    recompute(day)
    by_hand, on_the_day = (lambda: publish(Order(pk=pk))), (lambda: publish_due(day, 1))
    at_once(by_hand, on_the_day, by_hand, on_the_day, lambda: refresh_drafts(day), by_hand)
    orders = Order.objects.filter(status="published")
    assert [(each.depot.name, each.lines.get().quantity) for each in orders] == [("North", 8), ("South", 5)]
    assert Notice.objects.count() == 2


def test_of_several_revisions_at_once_one_stands(published):
    results = at_once(*[lambda n=n: revise(Order(pk=published.pk), {part(): n}, "More") for n in (9, 10, 11)])
    assert sum(result is not None for result in results) == 1
    assert Order.objects.filter(status="published").count() == 1


def test_deliveries_at_once_never_exceed_the_order(published):
    at_once(
        *[lambda note=note: receive(Order(pk=published.pk), {part(): 3}, TODAY, note) for note in "aabbcd"]
    )
    assert sorted(Receipt.objects.values_list("quantity", flat=True)) == [3, 3]
    assert Receipt.objects.values("reference").order_by().distinct().count() == 2


def test_transfers_at_once_add_up_and_never_take_more_than_there_is(stores):
    count("North", 5, date(2024, 3, 1))
    route = {"part": part(), "source": depot("North"), "target": depot("South"), "date": TODAY, "quantity": 2}
    at_once(*[lambda note=note: record_once(Transfer(**route, reference=note)) for note in "abcde"])
    recompute()
    assert (level("North").on_hand, level("South").on_hand) == (1, 5)
