"""A cap on a month's spend. Without one, North orders 8 filters and South 5, at 12.50."""

from itertools import product

import numpy as np
import pytest
from django.core.management import CommandError

from forecasting.demand.rationing import Option, ration
from forecasting.orders.drafting import adjust
from forecasting.orders.publishing import publish
from tests.forecasting.stores import TODAY, add_component, count, line, order, part, person, recompute
from tests.records import import_text, run


def cap(*options):
    run("set_spend_cap", *options)
    recompute()


def test_at_the_points_of_its_curve_rationing_matches_exhaustive_search():
    random = np.random.default_rng(1)
    for _ in range(20):
        lines = [
            [Option(price * step, shortage) for step, shortage in enumerate(np.sort(random.random(4))[::-1])]
            for price in random.integers(1, 20, 4).tolist()
        ]
        every = np.array([np.sum(choice, axis=0) for choice in product(*lines)])
        for multiplier in (0.002, 0.02, 0.1):
            money, least = every[np.argmin(every @ [multiplier, 1])]
            taken = [options[index] for options, index in zip(lines, ration(lines, money), strict=True)]
            assert np.sum(taken, axis=0) == pytest.approx([money, least])


def test_the_cheap_part_is_kept_and_the_dear_one_is_put_off_with_its_risk(stores):
    add_component("Pump")
    import_text("component,part_number,lead_time_days,unit_cost\nPump,P-1,30,1000")
    count("North", 2, number="P-1")
    cap("--amount", "3100", "--depot", "North")
    pump = line(number="P-1")
    assert (line().quantity, pump.suggested, pump.quantity, pump.put_off) == (8, 8, 3, 5)
    # With Poisson(3) a month, E(D(60) - S)+ - E(D(30) - S)+ is 1.383 at a stock of 5, and 0.077 at 10.
    assert pump.put_off_risk == pytest.approx(1.306, abs=0.06)
    assert "puts off 5 of the 8" in " ".join(pump.warnings)
    assert "puts off 5,000.00 in 1 line" in person("view_order").get(order().get_absolute_url()).text
    assert line("South").quantity == 5


def test_a_critical_part_that_is_not_on_the_shelf_comes_first(stores):
    add_component("Pump", mean=100_000)
    import_text(
        "component,part_number,lead_time_days,unit_cost,critical,pinned_level\nPump,P-1,30,1000,yes,1"
    )
    count("North", 0, number="P-1")
    cap("--amount", "1020", "--depot", "North")
    assert (line(number="P-1").quantity, line().quantity) == (1, 1)


def test_stores_share_the_site_s_cap_also_once_one_has_published(stores):
    cap("--amount", "100")
    before = line().quantity, line("South").quantity
    publish(order())
    assert (sum(before), line("South").quantity) == (8, before[1])


def test_a_quantity_set_by_hand_is_kept_and_the_rest_gives_way(stores):
    cap("--amount", "100")
    adjust(order(), part(), 9, "Needed")
    assert (line().quantity, line().put_off, line("South").quantity) == (9, 0, 0)
    assert "cost more than the cap" in person("view_order").get(order().get_absolute_url()).text


def test_a_line_comes_back_when_money_is_freed_or_the_cap_is_lifted(stores):
    cap("--amount", "100")
    count("North", 50, TODAY)
    recompute()
    assert (line("South").quantity, "puts off" in " ".join(line("South").warnings)) == (5, False)
    cap("--amount", "0")
    assert line("South").quantity == 0
    cap("--lift")
    assert line("South").quantity == 5


@pytest.mark.parametrize("amount", ["-1", "much", "nan"])
def test_a_bad_amount_is_refused(db, amount):
    with pytest.raises(CommandError, match="--amount"):
        run("set_spend_cap", f"--amount={amount}")
