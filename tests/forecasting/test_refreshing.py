"""A refresh computes only the parts that a write touched, and must agree with computing them all."""

from datetime import date

import pytest

from fleet.models import Event, JobLine, Part
from fleet.services import record_once, save_record, void_record
from forecasting.demand import Lessons
from forecasting.models import OrderLine, PartForecast, Transfer
from forecasting.orders import drafting
from forecasting.orders.publishing import publish, revise
from forecasting.orders.receiving import close, receive
from tests.forecasting.records import add_event, add_issue, add_kit, add_line, add_part, months, use_monthly
from tests.forecasting.stores import TODAY, change_part, count, depot, line, order, part, recompute
from tests.records import report

DAY = date(2024, 3, 5)


@pytest.fixture
def catalogue(stores, monkeypatch):
    monkeypatch.setattr("forecasting.parts.demand.learn_catalogue", lambda use: Lessons())
    Part.objects.bulk_create(Part(number=f"IDLE-{n}") for n in range(12))
    add_kit("Filter", add_part("SEAL", unit_cost=1), 2)
    for number in ("A", "B", "C", "UNTOUCHED"):
        add_part(number)
        use_monthly("N0", number, 3, months(3, date(2024, 1, 1)))
        for name in ("North", "South"):
            count(name, 5, number=number)
    add_issue(DAY, "A", 1)
    add_event("N1", DAY, "Filter", part=part("C"), quantity=2)
    recompute()
    publish(order())


def results():
    def plain(value):
        return round(value, 9) if isinstance(value, float) else value

    return [
        {name: plain(value) for name, value in row.items() if name not in ("id", "revision")}
        for kind in ("part-forecast", "stock", "orders")
        for row in report(kind)
    ]


def move_line():
    moved = JobLine.objects.filter(part=part("A")).first()
    moved.part = part("B")
    save_record(moved)


def test_each_kind_of_write_gives_what_a_full_recompute_gives(catalogue):
    transfer = {"part": part("B"), "source": depot("South"), "target": depot("North"), "quantity": 1}
    writes = [
        lambda: add_line("S0", DAY, "A", 2.5),
        move_line,
        lambda: void_record(JobLine.objects.filter(part=part("B")).first()),
        lambda: add_issue(TODAY, "B", 4, depot=depot("South")),
        lambda: count("South", 50, DAY, number="A"),
        lambda: record_once(Transfer(**transfer, date=TODAY)),
        lambda: change_part("SEAL", unit_cost=99),
        lambda: add_line("N1", DAY, "B", 1, event=Event.objects.get()),
        lambda: add_event("S1", DAY, "Filter", quantity=3),
        lambda: change_part("A", superseded_by_id=part("B").pk),
        lambda: change_part("A", superseded_by_id=None),
        lambda: revise(order(status="published"), {part("A"): 40}, "More"),
        lambda: receive(order(status="published"), {part("A"): 4}, TODAY),
        lambda: close(order(status="published"), part("A"), TODAY, "Gone"),
        lambda: drafting.adjust(order("South"), part("B"), 7, "By hand"),
    ]
    for number, write in enumerate(writes):
        before, untouched = results(), line(number="UNTOUCHED").pk
        write()
        recompute()
        refreshed = results()
        assert (number, line(number="UNTOUCHED").pk, refreshed != before) == (number, untouched, True)
        drafting.refresh_drafts(TODAY, everything=True)
        assert refreshed == results(), number


def test_a_refresh_that_a_publication_overtakes_starts_again(stores, monkeypatch):
    compute = drafting._compute

    def compute_and_be_overtaken(*arguments):
        monkeypatch.setattr(drafting, "_compute", compute)
        refresh = compute(*arguments)
        publish(order())
        return refresh

    monkeypatch.setattr(drafting, "_compute", compute_and_be_overtaken)
    drafting.refresh_drafts(TODAY, everything=True)
    assert (line(status="published").quantity, line().on_order, line().quantity) == (8, 8, 0)


def test_a_large_site_publishes_one_store_after_another_and_drafts_again_later(stores, monkeypatch):
    monkeypatch.setattr("forecasting.orders.publishing.MAX_LEVELS_AT_ONCE", 0)
    computed = PartForecast.objects.get().pk
    for name in ("North", "South"):
        publish(order(name))
    assert (PartForecast.objects.get().pk, OrderLine.objects.count()) == (computed, 2)
    recompute()
    assert [(line(name).on_order, line(name).quantity) for name in ("North", "South")] == [(8, 0), (5, 0)]
