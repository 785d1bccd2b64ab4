from datetime import date

import pytest
from scipy.stats import poisson

from fleet.services import void_record
from forecasting.orders.receiving import receive
from tests.forecasting.stores import (
    COUNTED,
    TODAY,
    count,
    fit,
    level,
    line,
    open_stores,
    part,
    recompute,
)
from tests.records import report


def transfer(api, **changes):
    body = {"part_number": "F-1", "source": "North", "target": "South", "date": TODAY, "quantity": 2}
    return api.post("/api/v1/transfers/", body | changes)


def test_stock_follows_counts_deliveries_transfers_and_replacements(published, api):
    receive(published, {part(): 5}, TODAY)
    fit("2024-02-29", "N0")  # The count of that evening has seen it.
    fit("2024-03-01", "N1", event="preventive")
    fit("2024-03-02", "N2", event="repair")
    fit("2024-03-11", "N3")
    assert [transfer(api).status_code for _ in range(2)] == [201, 200]
    recompute()
    rows = {row["depot"]: (row["on_hand"], row["on_order"]) for row in report("stock")}
    assert rows == {"North": (2 + 5 - 1 - 2, 3), "South": (1 + 2, 0)}


def test_a_backdated_count_that_makes_stock_negative_is_flagged(stores, api, admin_client):
    fit("2024-03-05", "N0", "N1")
    backdated = count("North", 0, date(2024, 3, 1))
    recompute()
    (row,) = api.get("/api/v1/stock/?depot=north").json()["results"]
    assert (row["on_hand"], row["negative"]) == (-2, True)
    assert "Negative</span>" in admin_client.get("/admin/stock/?show=negative").text
    assert (line().on_hand, line().quantity) == (0, 10)
    assert "works out at -2" in line().warnings[0]

    void_record(backdated)
    recompute()
    assert (level().on_hand, level().negative) == (0, False)


def test_a_negative_balance_counts_as_none_and_leaves_the_open_order_alone(published):
    fit(TODAY, "N0", "N1", "N2", "N3", "N4")
    recompute()
    assert (line().on_hand, line().on_order, line().quantity) == (0, 8, 2)


def test_a_depot_draws_on_the_central_store_until_its_own_count(known_demand, settings):
    open_stores(settings, counts=[(None, 20)])
    fit("2024-03-01", "N0", "S0")
    count("North", 3, date(2024, 3, 4))
    fit("2024-03-06", "N1", "S1")
    recompute()
    assert (level(None).on_hand, level("North").on_hand) == (17, 2)


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ({"quantity": 3}, "quantity", "Only 2 of F-1"),
        ({"target": "North"}, "target", "two different"),
        ({"target": None}, "target", "no count"),
        ({"date": COUNTED}, "source", "no count"),
        ({"target": "West"}, "target", "Unknown depot"),
    ],
)
def test_an_impossible_transfer_is_refused(stores, api, changes, field, cause):
    assert cause in transfer(api, **changes).json()[field][0]


def test_a_likely_stock_out_is_warned_of_and_met_from_a_surplus(published, api):
    count("South", 9, date(2024, 3, 9))
    recompute()
    short = level()
    assert short.next_delivery == date(2024, 4, 9)
    assert short.stockout_chance == pytest.approx(poisson.sf(2, 3), abs=0.005)
    # North lacks 6 - 2 for those 30 days, but South has only 9 - 6 above its own level.
    assert (short.transfer_from.name, short.transfer_quantity) == ("South", 3)
    assert "Transfer 3 of F-1 from South" in " ".join(line().warnings)
    assert level("South").warnings == []

    transfer(api, source="South", target="North", quantity=3)
    recompute()
    assert not level().at_risk and line("South").quantity == 0


def test_no_transfer_is_suggested_from_a_depot_that_is_short_itself(stores):
    assert level().at_risk and level().transfer_quantity == 0


def test_an_overdue_delivery_is_flagged_and_still_not_ordered_again(published):
    recompute(date(2024, 4, 10))
    assert level().late == 8 and "overdue" in level().warnings[0]
    assert line().quantity == 0
