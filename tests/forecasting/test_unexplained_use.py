"""Steady shortfalls at counts enter the forecast, the order and the stock between counts."""

from datetime import date, timedelta

import pytest
from django.contrib.auth.models import User

from fleet.models import DepotLimit, StoredFinding
from fleet.stored_findings import answer_finding, findings_for
from forecasting.models import PartForecast
from forecasting.orders.drafting import refresh_drafts
from tests.forecasting.stores import TODAY, count, depot, level, line, open_stores, part, recompute
from tests.records import import_text

FOUND = StoredFinding.objects.filter(kind="unexplained_use")
LAST = date(2024, 2, 9)  # 30 days ago


def lose_monthly(numbers, lost, used=0, counts=6):
    """Every 30 days North uses so many of each part on record, and loses so many more. 50 are left."""
    days = [(back, LAST - timedelta(30 * back)) for back in range(counts)]
    rows = [f"{number},{day},{50 + (lost + used) * back},North" for number in numbers for back, day in days]
    files = ["\n".join(["part_number,date,on_hand,depot", *rows])]
    if used:
        issued = [day for _back, day in days[:-1]] + [TODAY]
        rows = [
            f"{number},{day - timedelta(3 * n)},1,North"
            for number in numbers
            for day in issued
            for n in range(used)
        ]
        files.append("\n".join(["part_number,date,quantity,depot", *rows]))
    import_text(*files)
    recompute()


def test_a_components_part_that_keeps_vanishing_is_ordered_for_until_overruled(known_demand, settings):
    open_stores(settings, counts=[("South", 1)])
    before = PartForecast.objects.get().expected
    lose_monthly(["F-1"], lost=3)
    finding = FOUND.get()
    assert (finding.part, finding.message in line().warnings) == (part(), True)
    assert finding.message not in line("South").warnings
    # Poisson(6) from the renewals, and 3 in each 30 days.
    assert (line().expected, level().on_hand) == (pytest.approx(6 + 6, abs=0.1), 50 - 3)
    assert line().order_up_to >= 18
    assert PartForecast.objects.get().expected - before == pytest.approx(36.5, abs=0.5)
    assert "found 3 fewer than the books" in level().workings[0]
    assert "the records give 50, but past counts show that parts leave" in str(level().warnings)

    user = User.objects.create(username="south", is_staff=True)
    DepotLimit.objects.create(user=user, depot=depot("South"))
    user.has_perm = lambda permission: True
    assert finding not in findings_for(user)

    answer_finding(finding, False)
    recompute()
    assert (line().order_up_to, level().on_hand, FOUND.get().agreed) == (10, 50, False)


def test_a_store_pools_its_parts_and_keeps_that_when_one_part_changes(stores):
    numbers = [f"H-{n}" for n in range(6)]
    lose_monthly(numbers, lost=1, used=5, counts=4)
    finding = FOUND.get(part=None)
    assert "about 20 more leave" in finding.message
    expected = line(number="H-0").expected
    assert level(number="H-0").on_hand == 50 - 5 - 1

    count("North", 44, TODAY, "H-0")
    refresh_drafts(TODAY)
    assert (FOUND.get(part=None), level(number="H-0").on_hand) == (finding, 44)
    assert line(number="H-0").expected == pytest.approx(expected, rel=0.01)

    answer_finding(finding, False)
    recompute()
    assert line(number="H-1").expected == pytest.approx(expected / 1.2, rel=0.02)
