"""Stock policies, from the command to the draft orders.

In `stores`, a month's requests are Poisson(3) at North and Poisson(1.5) at South. The lead time is a month.
"""

import io
from datetime import date

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from fleet.models import Part
from forecasting.demand.months import month_start
from forecasting.models import OrderLine, StockCount, StockPolicy, StoredPlan
from forecasting.orders import drafting
from forecasting.orders.notices import send_notices
from forecasting.orders.publishing import publish, publish_drafts
from forecasting.plan.overview import comparisons
from tests.forecasting.demand.test_stock_plan import exact_shortage
from tests.forecasting.stores import TODAY, change_part, line, order, person, recompute
from tests.records import import_text, report, run

PARTS = 40


def chosen_point(depot=None):
    (point,) = [row for row in report("stock-plan") if row["chosen"] and row["depot"] == depot]
    return point


def levels():
    return dict(OrderLine.objects.filter(order__status="draft").values_list("part_number", "order_up_to"))


def value_of_levels():
    return sum(float(each.unit_cost or 0) * each.order_up_to for each in OrderLine.objects.all())


def open_catalogue(settings):
    """Made up: parts at prices from 1 to 1,000 in the central store, with three years of issues."""
    settings.AS_OF = TODAY
    random = np.random.default_rng(1)
    prices = np.geomspace(1, 1000, PARTS).round(2)
    parts = [f"P{n},{price},30,{3 + n % 3},12" for n, price in enumerate(prices)]
    issues = [
        f"P{n},{month_start(TODAY, -back).replace(day=random.integers(2, 29))},{random.integers(1, 4)}"
        for n in range(PARTS)
        for back in range(1, 37)
        for _ in range(random.poisson(0.7))
    ]
    import_text(
        "\n".join(["part_number,unit_cost,lead_time_days,Min,Max", *parts]),
        "\n".join(["part_number,date,quantity", *issues]),
        "\n".join(["part_number,date,on_hand", *(f"P{n},{TODAY},5" for n in range(PARTS))]),
    )
    recompute()


@pytest.fixture
def catalogue(db, settings):
    open_catalogue(settings)


def test_a_site_keeps_its_service_levels_until_it_chooses_and_can_go_back(stores):
    before = (line().order_up_to, line().workings)
    points = report("stock-plan")
    assert before[0] == 10
    assert len(points) > 10
    assert not any(point["chosen"] for point in points)
    run("set_stock_policy", "--fill-rate", 0.7)
    assert line().order_up_to < 10
    run("set_stock_policy", "--per-part")
    assert (line().order_up_to, line().workings) == before


def test_a_fill_rate_gives_the_least_stock_for_replacements_too(stores):
    def fill_rate(north, south):
        return 1 - (exact_shortage(north, 3, 1) + exact_shortage(south, 1.5, 1)) / 4.5

    least = min(n + s for n in range(20) for s in range(20) if fill_rate(n, s) >= 0.9)
    said = run("set_stock_policy", "--fill-rate", 0.9)
    north, south = line("North"), line("South")
    assert north.order_up_to + south.order_up_to == least
    assert north.quantity == north.order_up_to - 2
    assert chosen_point()["stock_value"] == least * 12.5
    assert chosen_point()["fill_rate"] == pytest.approx(
        fill_rate(north.order_up_to, south.order_up_to), abs=2e-3
    )
    assert f"a stock value of {least * 12.5:.2f}" in said
    assert f"The stock plan for a fill rate of 90% sets the level at {north.order_up_to}." in str(
        north.workings
    )
    assert "About 3 requests a month are expected, of 1 each" in str(north.workings)


def test_a_store_can_have_a_policy_of_its_own(stores):
    run("set_stock_policy", "--budget", 60, "--depot", "south")
    assert (line("North").order_up_to, line("South").order_up_to) == (10, 4)
    assert chosen_point("South")["stock_value"] == 50
    run("set_stock_policy", "--budget", 100)
    assert (line("North").order_up_to, line("South").order_up_to) == (8, 4)
    run("set_stock_policy", "--follow-site", "--depot", "South")
    assert line("North").order_up_to + line("South").order_up_to == 8
    with pytest.raises(CommandError, match="There is no depot “East”"):
        run("set_stock_policy", "--per-part", "--depot", "East")


def test_an_impossible_target_is_refused_with_what_can_be_reached(stores):
    change_part(pinned_level=4)
    most = 1 - (exact_shortage(4, 3, 1) + exact_shortage(4, 1.5, 1)) / 4.5
    reach = rf".* to {int(1000 * most) / 10}% with 100.00"
    for option, value, message in [
        ("--fill-rate", 0.9, "90% cannot be reached"),
        ("--fill-rate", 95, "such as 0.95, not 95"),
        ("--fill-rate", "nan", "such as 0.95, not nan"),
        ("--budget", 99, "does not cover the critical and the pinned parts"),
        ("--budget", 0, "above 0"),
    ]:
        with pytest.raises(CommandError, match=f"{option}: .*{message}{reach}"):
            run("set_stock_policy", option, value)
    assert not StockPolicy.objects.exists()
    assert (line().order_up_to, "The level is pinned at 4." in str(line().workings)) == (4, True)


def test_a_target_that_becomes_impossible_gets_the_nearest_plan_and_a_message(stores):
    run("set_stock_policy", "--budget", 100)
    change_part(critical=True)
    recompute()
    assert (line("North").order_up_to, line("South").order_up_to) == (10, 6)
    notes = io.StringIO()
    call_command("report", "stock-plan", stdout=io.StringIO(), stderr=notes)
    assert "A budget of 100.00 does not cover the critical" in notes.getvalue()


def test_a_draft_whose_plan_misses_its_target_says_so_and_waits(stores, settings, mailoutbox, admin_client):
    settings.ORDER_EMAILS = ["buyer@example.com"]
    run("set_stock_policy", "--budget", 100)
    change_part(critical=True)
    recompute()
    why, url = "A budget of 100.00 does not cover", order().get_absolute_url()
    assert why in admin_client.get(url).text
    assert "cannot meet its target" in admin_client.get("/admin/").text
    limited = person("view_order", limited_to="North").get(url).text
    assert ("cannot meet its target" in limited, why in limited) == (True, False)
    assert publish_drafts(unattended=True) == []
    send_notices()
    assert [why in each.body and "far above" not in each.body for each in mailoutbox] == [True, True]
    notes = io.StringIO()
    call_command("publish_order", stdout=io.StringIO(), stderr=notes)
    assert why in notes.getvalue()


def test_a_budget_beyond_all_need_is_not_spent(stores):
    assert "the rest is not spent" in run("set_stock_policy", "--budget", 1e6)
    assert line().order_up_to < 20


def test_a_budget_goes_to_cheap_parts_unless_a_part_is_critical_pinned_or_unpriced(catalogue):
    own, budget = levels(), value_of_levels() / 3
    run("set_stock_policy", "--budget", budget)
    assert 0.99 * budget < value_of_levels() <= budget
    assert chosen_point()["stock_value"] == pytest.approx(value_of_levels())
    assert (levels()["P0"] > own["P0"], levels()["P39"]) == (True, 0)
    assert "keeps none" in str(line(None, number="P39").workings)

    import_text("part_number,critical,pinned_level\nP39,yes,\nP38,,1")
    change_part("P37", unit_cost=None)
    said = run("set_stock_policy", "--budget", budget)
    assert [levels()[number] for number in ("P39", "P38", "P37")] == [own["P39"], 1, own["P37"]]
    assert value_of_levels() <= budget
    assert "keep their own service level (1): P37." in said
    assert "has no price" in str(line(None, number="P37").workings)
    points = report("stock-plan")
    assert np.all(np.diff([[each["fill_rate"], each["stock_value"]] for each in points], axis=0) > 0)


def test_the_past_is_replayed_under_each_rule(catalogue):
    run("set_stock_policy", "--fill-rate", 0.9)
    plan = StoredPlan.objects.get()
    assert chosen_point()["fill_rate"] == pytest.approx(0.9, abs=0.003)
    rows = {row.rule: row for row in comparisons(plan)}
    assert rows["one_service_level"].saving > 0.2 * rows["one_service_level"].stock_value
    assert rows["per_part"].fill_rate == pytest.approx(plan.per_part[0], abs=0.04)
    # After ordering, the stock lies between the min of 3 to 5 and the max of 12.
    assert 7 < rows["min_max"].stock_value / np.geomspace(1, 1000, PARTS).sum() < 11


def test_one_entry_keeps_the_multiplier_and_a_large_change_plans_all_again(catalogue, monkeypatch):
    run("set_stock_policy", "--fill-rate", 0.9)
    before, whole_runs, plan_all = levels(), [], drafting.plan_all
    monkeypatch.setattr(drafting, "plan_all", lambda *given: whole_runs.append(1) or plan_all(*given))
    import_text("\n".join(["part_number,date,on_hand", *(f"P{n},2024-03-09,1" for n in range(20, 39))]))
    recompute()
    assert (levels(), whole_runs) == (before, [])
    change_part("P1", pinned_level=0)
    recompute()
    assert (levels()["P1"], whole_runs) == (0, [1])
    assert chosen_point()["fill_rate"] == pytest.approx(0.9, abs=0.003)


def test_the_levels_of_the_last_order_change_only_for_a_clear_gain(catalogue):
    run("set_stock_policy", "--fill-rate", 0.9)
    before = levels()
    publish(order(None))
    # A month like any other: 0.7 requests a part, for 2 each.
    usual = [f"P{n},2024-03-20,2" for n in range(PARTS) if n % 10 < 7]
    import_text("\n".join(["part_number,date,quantity", *usual]))
    recompute(date(2024, 4, 1))
    held = levels()
    assert "the level of the last order" in str(list(OrderLine.objects.values_list("workings")))
    # Choosing again starts afresh.
    run("set_stock_policy", "--fill-rate", 0.9)
    changed = [sum(each[number] != before[number] for number in before) for each in (held, levels())]
    assert changed[0] < changed[1]


def test_a_stock_list_gives_the_min_and_max_of_each_store_or_else_of_the_part(db):
    plain = "Part No,Warehouse,Count date,Qty on hand\nA,North,2024-03-01,3\nA,South,2024-03-01,4"
    import_text(plain)
    rows = zip(plain.splitlines(), ("Reorder point,Max qty", "2,6", "1,"), strict=True)
    assert "Known counts that get another min or max: 2" in import_text("\n".join(map(",".join, rows)))
    import_text("Part No,Count date,Qty on hand,Minimum,Maximum\nB,2024-03-01,3,5,9")
    stated = StockCount.objects.order_by("part__number", "on_hand").values_list("min_stock", "max_stock")
    assert list(stated) == [(2, 6), (1, None), (None, None)]
    assert list(Part.objects.values_list("min_stock", "max_stock")) == [(None, None), (5, 9)]
