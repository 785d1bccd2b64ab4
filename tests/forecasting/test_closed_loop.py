"""A short closed loop: made-up stores order as Fleetlife drafts, and keep a ledger of their own."""

import pytest

from benchmarks.closed_loop import Scenario, joined, work
from benchmarks.working_stores import Habits, Size, WorkingStores

pytestmark = [pytest.mark.django_db, pytest.mark.sqlite_is_enough]


def test_stores_that_follow_the_plan_reach_its_fill_rate_and_agree_on_the_stock(tmp_path):
    stores = WorkingStores(Habits(), 0, Size(vehicles=120, parts=24, months=5, components=0))
    months = work(stores, Scenario(fill_rate=0.95), tmp_path)

    # The opening stock serves the first two months. In the few hundred requests after them, chance alone
    # moves the fill rate by about two points.
    met = joined(months[2:], "met")
    assert len(met) > 300 and met.mean() == pytest.approx(0.95, abs=0.04)
    assert [month.promised for month in months] == pytest.approx([0.95] * 5, abs=0.005)
    for name in ("counted_wrong", "uncounted_wrong", "orders_held"):
        assert len(joined(months, name)) >= 10 and not joined(months, name).any()
