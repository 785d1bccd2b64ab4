"""Parts on order count when they arrive in time, and a supplier's real lead time is learnt."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import poisson

from fleet.models import Supplier
from fleet.services import save_record
from forecasting.demand.lead_times import HALF_LIFE_DAYS, LeadTime, Waits, learn_lead_time
from forecasting.models import OrderLine, StockPolicy
from forecasting.orders.drafting import refresh_drafts
from forecasting.orders.publishing import publish
from forecasting.orders.receiving import receive
from forecasting.stock.arrivals import days_to_next_arrival
from tests.forecasting.made_up_store import MadeUpStore
from tests.forecasting.records import add_issue, add_part, months
from tests.forecasting.stores import TODAY, change_part, count, level, line, order, part, recompute
from tests.records import import_files, import_text, report, run

CASE = Path(__file__).parents[1] / "data/cases/late_order_counts"


def test_parts_due_in_ten_months_do_not_stop_an_order_that_comes_in_a_week(db, settings):
    settings.AS_OF = date(2026, 12, 20)
    import_files(
        *(CASE / f"{name}.csv" for name in ("vehicles", "readings", "events", "parts_slow", "stock"))
    )
    run("recompute", "--as-of", "2026-12-20")
    run("publish_order")
    slow = OrderLine.objects.get(order__status="published").quantity
    import_files(CASE / "parts_fast.csv")
    run("recompute", "--as-of", "2026-12-20")
    draft = OrderLine.objects.get(order__status="draft")
    assert (draft.on_order, draft.quantity) == (0, pytest.approx(9, abs=1))
    assert f"{slow} on order are due on 2027-10-16. That is too late" in " ".join(draft.workings)
    assert report("stock")[0]["on_order"] == slow


def test_the_time_until_a_delivery_late_in_the_period_is_bridged_once(published):
    """8 come in 30 days. The level for 35 days is 10 at most, and 2 are on hand."""
    change_part(lead_time_days=5)
    recompute()
    needed = int(np.ceil(poisson.ppf(0.95, 3.5) * 30 / 35)) - 2
    assert (line().on_order, line().quantity) == (8, needed)
    recompute(date(2024, 4, 1))
    assert line().quantity == 0  # the 8 are now as near as a new order


def test_overdue_parts_are_not_ordered_again_and_teach_nothing_without_a_receipt(published):
    recompute(TODAY + timedelta(100))
    assert (line().order_up_to, line().on_order, line().quantity, level().late) == (10, 8, 0, 8)


def waits(*rows, now=None):
    """Each row: the order's age, its lines, the days waited, and whether they arrived. 30 days are stated."""
    columns = [np.array(each) for each in zip(*rows, strict=True)]
    return Waits(*columns, np.full(len(rows), 30), np.full(len(rows), now or 30))


def mean_days(learnt):
    return learnt.mean(learnt.days(30))


def test_punctual_deliveries_and_orders_that_are_not_due_change_nothing():
    assert learn_lead_time(waits((90, 1, 28, True), (60, 1, 33, True), (32, 1, 32, False))).is_as_stated


def test_a_late_order_is_shrunk_to_the_stated_time_however_many_lines_it_has():
    weight = 0.5 ** (90 / HALF_LIFE_DAYS)
    one, many = (learn_lead_time(waits(*[(90, 1, 90, True)] * lines)) for lines in (1, 200))
    assert one == many
    assert mean_days(one) == pytest.approx(30 + 60 * weight / (weight + 2), abs=1)


def test_an_outstanding_order_passes_its_weight_to_longer_waits():
    """The order that has waited 60 days can only take 90, so that has the weight of both."""
    weight = 0.5 ** (90 / HALF_LIFE_DAYS) + 0.5 ** (60 / HALF_LIFE_DAYS)
    learnt = learn_lead_time(waits((90, 1, 90, True), (60, 1, 60, False)))
    assert (mean_days(learnt), learnt.overdue_orders) == (
        pytest.approx(30 + 60 * weight / (weight + 2), abs=1),
        1,
    )


def test_old_lateness_is_forgotten_and_a_corrected_lead_time_is_not_stretched_again():
    def orders(first, days):
        return [(first + 30 * n, 1, days, True) for n in range(12)]

    mended, worsened = (waits(*orders(60, new), *orders(700, old)) for new, old in ((30, 60), (60, 30)))
    assert mean_days(learn_lead_time(mended)) < 40 < 46 < mean_days(learn_lead_time(worsened))
    assert learn_lead_time(waits(*orders(60, 60), now=60)).is_as_stated


def test_one_early_delivery_does_not_lower_the_stock_but_many_do():
    assert learn_lead_time(waits((30, 1, 0, True))).is_as_stated
    assert mean_days(learn_lead_time(waits(*[(30 * n, 1, 10, True) for n in range(1, 13)]))) < 15


def test_a_delay_that_has_passed_gives_way_to_the_next():
    dues = [TODAY - timedelta(10), TODAY - timedelta(50)]
    assert days_to_next_arrival(TODAY, dues, [0, 15, 40], [60, 75, 100]) == [5, 5, 30]


def test_the_level_and_the_risk_are_those_of_the_mixture_of_lead_times(stores, monkeypatch):
    """North's renewals are Poisson at 0.1 a day, and draws are stored for 60 days only."""
    learnt = LeadTime((0.75, 2.0), (0.5, 0.5), 5, 30, 52)
    monkeypatch.setattr("forecasting.stock.lead_times.LeadTimes.of", lambda *_: learnt)
    refresh_drafts(TODAY, everything=True)
    enough = poisson.cdf(np.arange(40)[:, None], [4.5, 12]).mean(axis=1) >= 0.95
    assert line().order_up_to == enough.argmax()
    assert level().stockout_chance == pytest.approx(poisson.sf(2, [1.5, 9]).mean(), abs=0.005)


def test_a_late_receipt_reaches_the_suppliers_other_parts_in_a_refresh_of_some(stores):
    for number in range(8):
        add_part(f"X-{number}", supplier=None if number else part().supplier)
    for month in months(16):
        add_issue(month, "X-0", 20)
    count(None, 0, number="X-0")
    recompute()
    placed, day = publish(order()), TODAY + timedelta(70)
    recompute(day)
    before = line(None, number="X-0").order_up_to
    receive(placed, None, day)
    refresh_drafts(day)
    some = line(None, number="X-0")
    assert some.order_up_to > before
    assert "Acme: One order has arrived. It took 70 days, against 30 stated." in " ".join(some.workings)
    refresh_drafts(day, everything=True)
    assert line(None, number="X-0").workings == some.workings


def test_outside_deliveries_teach_too_and_the_supplier_shows_it(stores, admin_client):
    import_text(
        """
        part_number,quantity,depot,ordered_on,date,due
        F-1,1,North,2023-10-01,2023-11-30,
        F-1,1,North,2023-11-01,2024-01-10,
        F-1,1,North,,2024-01-20,
        F-1,1,North,2024-01-01,,2024-01-31
        """
    )
    recompute()
    assert line().order_up_to > 10
    words = "2 orders have arrived. They took 65 days on average, against 30 stated."
    words += " Orders that are overdue now: 1."
    for path in ("", f"{part().supplier_id}/change/"):
        assert words in admin_client.get(f"/admin/fleet/supplier/{path}").text
    (row,) = admin_client.get("/api/v1/suppliers/").json()["results"]
    assert (row["lead_time"]["orders"], row["lead_time"]["real_days"]) == (2, pytest.approx(65, abs=0.5))


@pytest.mark.slow
def test_two_years_with_a_late_supplier_reach_the_promised_fill_rate(db, settings):
    """It states 30 days, and takes 40 to 80."""
    supplier, random = save_record(Supplier(name="Late")), np.random.default_rng(0)
    a_month = {
        add_part(f"P{number}", supplier=supplier, unit_cost=round(random.lognormal(3, 1)) + 1): rate
        for number, rate in enumerate(np.geomspace(0.5, 10, 40))
    }
    store = MadeUpStore(a_month, lambda random: int(random.integers(40, 81)), seed=1)
    save_record(StockPolicy(fill_rate=0.95))
    assert store.run(24, settings) == pytest.approx(0.95, abs=0.03)
