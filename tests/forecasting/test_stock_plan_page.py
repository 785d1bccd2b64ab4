"""The page and the API routes of the stock plan."""

import pytest

from forecasting.models import StockPolicy
from tests.forecasting.stores import TODAY, change_part, depot, line, person, recompute
from tests.records import import_text

PAGE = "/admin/stock-plan/"


def choose(client, address=PAGE, **values):
    return client.post(address, values)


def test_the_form_sets_a_policy_and_says_why_it_cannot(stores, admin_client):
    page = admin_client.get(PAGE)
    # Levels of 10 and 6, and 2 and 1 on the shelf, at 12.50 each.
    assert [mark.stock_value for _label, mark in page.context["marks"]] == [37.5, 200]
    assert "The levels are set for each part&#x27;s own service level." in page.text
    for values, message in [
        ({"rule": "budget"}, "A value is needed here."),
        ({"rule": "budget", "budget": -5}, "Plans here run from"),
        ({"rule": "fill_rate", "fill_rate": 100}, "No stock meets every request. Plans here run from"),
    ]:
        assert message in choose(admin_client, **values).text
    assert not StockPolicy.objects.exists()

    assert choose(admin_client, rule="budget", budget=150, fill_rate=90).status_code == 302
    recompute()
    assert line("North").order_up_to + line("South").order_up_to == 12
    assert "with stock worth 150." in admin_client.get(PAGE).text
    (site, *stores) = admin_client.get("/api/v1/stock-plans/").json()["results"]
    assert [point["stock_value"] for point in site["points"] if point["chosen"]] == [150]
    assert sum(each["chosen"]["stock_value"] for each in stores) == 150


def test_a_buyer_who_is_limited_to_a_depot_plans_that_store_alone(stores):
    client = person("view_stockpolicy", "add_stockpolicy", "change_stockpolicy", limited_to="South")
    assert "North" not in client.get(PAGE).text
    assert client.get(f"{PAGE}{depot('North').pk}/").status_code == 404
    choose(client, rule="fill_rate", fill_rate=90)
    assert list(StockPolicy.objects.values_list("depot__name", "fill_rate")) == [("South", 0.9)]
    assert [each["depot"] for each in client.get("/api/v1/stock-plans/").json()["results"]] == ["South"]
    assert client.post("/api/v1/stock-policies/", {"budget": 90}, "application/json").status_code == 403
    choose(client, rule="site")
    assert not StockPolicy.objects.exists()
    assert choose(person("view_stockpolicy"), rule="per_part").status_code == 403


def test_the_page_lists_what_is_bought_run_down_dead_unstocked_and_unpriced(stores, admin_client):
    import_text(
        "part_number,unit_cost,critical\nSlow,2,\nDead,7,\nSpare,9,yes\nDear,90000,\nFree,,",
        "part_number,date,quantity\nSlow,2024-01-09,1\nDead,2021-12-09,1\nDear,2024-01-09,1\nFree,2024-01-09,1",
        f"part_number,date,on_hand\nSlow,{TODAY},50\nDead,{TODAY},3\nSpare,{TODAY},1\nDear,{TODAY},0",
    )
    change_part("Slow", pinned_level=10)
    choose(admin_client, rule="fill_rate", fill_rate=90)
    recompute()

    def listed(tab):
        page = admin_client.get(PAGE, {"show": tab}).context["table"].page
        return [(each.part_number, each.value) for each in page]

    assert (listed("run_down"), listed("dead")) == ([("Slow", 80)], [("Dead", 21)])
    assert "Dear" in dict(listed("not_stocked"))
    assert listed("unpriced") == [("Free", None)]
    bought = 12.5 * (line("North").quantity + line("South").quantity)
    assert admin_client.get(PAGE).context["values"]["buy"] == pytest.approx(bought)


def test_the_api_sets_a_policy_and_refuses_a_doubtful_one(stores, admin_client):
    def send(**values):
        return admin_client.post("/api/v1/stock-policies/", values, "application/json")

    assert "not both" in send(fill_rate=0.9, budget=100).text
    assert "Plans here run from" in send(fill_rate=1).text
    assert [send(budget=100).status_code, send(depot="south", budget=25).status_code] == [201, 201]
    assert "There is a policy for that already" in send(fill_rate=0.8).text
    recompute()
    assert (line("North").order_up_to, line("South").order_up_to) == (8, 2)
