"""The tables of orders and stock, on an order whose lines are written out here."""

from datetime import date
from decimal import Decimal

import pytest

from fleet.models import Depot, Part
from forecasting.models import Order, OrderLine, Receipt, StockLevel
from forecasting.orders.overview import order_totals, supplier_totals

DAY = date(2024, 3, 10)
# Number, name, supplier, quantity, price, and the rest.
LINES = [
    ("A-1", "Wiper blade", "Acme", 0, "9", {}),
    ("B-2", "Engine oil", "Acme", 200, "4.10", {"unit": "l"}),
    ("C-3", "Clip", "Brücke", 250, "0.0041", {}),
    ("D-4", "Mirror", "Brücke", None, "80", {"problem": "D-4 has no stock count here."}),
    ("E-5", "Oil filter", "", 1, "1.005", {"warnings": ["It may run out."]}),
    ("F-6", "Door glass", "Acme", 2, None, {"warnings": ["It may run out."], "reason": "Two are enough"}),
]


def make_order(settings, status):
    settings.AS_OF = DAY
    order = Order.objects.create(month=DAY.replace(day=1), as_of=DAY, revision=0)
    OrderLine.objects.bulk_create(
        OrderLine(
            order=order,
            part=Part.objects.create(number=number, name=name),
            part_number=number,
            part_name=name,
            supplier=supplier,
            quantity=quantity,
            unit_cost=price and Decimal(price),
            due=DAY,
            workings=[f"The arithmetic of {number}."],
            **rest,
        )
        for number, name, supplier, quantity, price, rest in LINES
    )
    Order.objects.update(status=status)
    return Order.objects.get()


@pytest.fixture
def draft(db, settings):
    return make_order(settings, "draft")


@pytest.fixture
def sent(db, settings):
    return make_order(settings, "published")


def letters(client, url, **query):
    return "".join(line.part_number[0] for line in client.get(url, query).context["table"].page)


def test_lines_are_filtered_searched_and_sorted(draft, admin_client):
    cases = [
        ({}, "EDBCFA"),  # warned, not computed, to buy by cost, nothing to buy
        ({"show": "decide"}, "ED"),
        ({"show": "buy"}, "EBCF"),
        ({"show": "not_computed"}, "D"),
        ({"show": "nothing"}, "A"),
        ({"supplier": "Brücke"}, "DC"),
        ({"supplier": "-"}, "E"),
        ({"supplier": "Gone"}, ""),
        ({"q": "OIL"}, "EB"),
        ({"q": "oil b-"}, "B"),
        ({"q": "%"}, ""),
        ({"q": "oil", "show": "buy", "supplier": "Acme"}, "B"),
        ({"sort": "-quantity"}, "CBFEAD"),
        ({"sort": "quantity"}, "AEFBCD"),
        ({"sort": "-part_number"}, "FEDCBA"),
        ({"sort": "workings", "page": "x", "show": "?"}, "EDBCFA"),
    ]
    assert [(query, letters(admin_client, draft.get_absolute_url(), **query)) for query, _ in cases] == cases


def test_the_database_adds_up_the_lines_as_they_are_printed(draft):
    # 250 × 0.0041 = 1.025 and 1.005 both lie on half a cent, and are rounded up.
    assert supplier_totals(draft) == [
        ("", 1, 0, Decimal("1.01"), None),
        ("Acme", 2, 1, Decimal("820.00"), None),
        ("Brücke", 1, 0, Decimal("1.03"), None),
    ]
    (total,) = order_totals([draft])
    assert (total.to_buy, total.not_computed, total.cost, draft.cost) == (4, 1, *[Decimal("822.04")] * 2)
    assert Order.objects.prefetch_related("lines").get().fingerprint == draft.fingerprint


def test_a_long_order_is_paged_and_its_reasons_are_read_on_demand(draft, admin_client):
    OrderLine.objects.bulk_create(OrderLine(order=draft, part_number=f"Z{n}", quantity=0) for n in range(60))
    url = draft.get_absolute_url()
    assert (len(letters(admin_client, url)), letters(admin_client, url, page=2)) == (50, "Z" * 16)
    page = admin_client.get(url).text
    assert ('<span class="fl-quiet">l</span>' in page, "The arithmetic" in page) == (True, False)
    panel = admin_client.get(f"{url}parts/{Part.objects.get(number='B-2').pk}/?show=buy").text
    assert ("The arithmetic of B-2." in panel, f"{url}adjust/?show=buy" in panel) == (True, True)
    assert admin_client.post(f"{url}adjust/?show=buy").url == f"{url}?show=buy"
    assert "not in this order" in admin_client.get(f"{url}parts/0/").text


def test_one_suppliers_delivery_is_received_whole_and_the_rest_falls_overdue(sent, admin_client, settings):
    url, everything = sent.get_absolute_url(), {"date": DAY, "everything": ""}
    admin_client.post(f"{url}receive/?supplier=Gone", everything)
    admin_client.post(f"{url}receive/?supplier=Acme", everything)
    assert sorted(Receipt.objects.values_list("line__part_number", "quantity")) == [("B-2", 200), ("F-6", 2)]
    assert letters(admin_client, f"{url}receive/") == "EC"
    assert [letters(admin_client, url, show=tab) for tab in ("outstanding", "decide")] == ["CE", ""]
    settings.AS_OF = date(2024, 3, 11)
    assert (letters(admin_client, url, show="decide"), order_totals([sent])[0].is_complete) == ("CE", False)
    admin_client.post(f"{url}receive/", everything)
    assert order_totals([sent])[0].is_complete


def test_a_revision_lists_what_was_ordered_and_names_a_wrong_entry(sent, admin_client):
    url, oil = f"{sent.get_absolute_url()}revise/", Part.objects.get(number="B-2")

    def listed(**query):
        return "".join(part.number[0] for part in admin_client.get(url, query).context["table"].page)

    assert (listed(), listed(show="all", q="wiper")) == ("BCEF", "A")
    page = admin_client.post(url, {"reason": "Less", f"part-{oil.pk}": "-3"}).text
    assert ("B-2: Ensure this value" in page, 'value="-3"' in page) == (True, True)


def test_stock_that_needs_a_decision_comes_first(draft, admin_client):
    north = Depot.objects.create(name="North")
    usual = {"as_of": DAY, "revision": 0, "on_order": 0, "late": 0, "next_delivery": DAY}
    for number, depot, on_hand, chance, warnings in [
        ("A-1", None, 5, 0.01, []),
        ("B-2", north, 4.5, 0.6, ["It may run out."]),
        ("C-3", north, -2, None, ["It is below 0."]),
        ("D-4", None, 1, 0.1, []),
    ]:
        figures = {"on_hand": on_hand, "stockout_chance": chance, "warnings": warnings}
        StockLevel.objects.create(part=Part.objects.get(number=number), depot=depot, **usual, **figures)

    def listed(**query):
        page = admin_client.get("/admin/stock/", query).context["table"].page
        return "".join(level.part.number[0] for level in page)

    assert [listed(), listed(show="at_risk"), listed(store="-"), listed(store=north.pk, q="oil")] == [
        "CBDA",
        "B",
        "DA",
        "B",
    ]
    assert listed(sort="-on_hand") == "ABDC"


def test_the_api_gives_an_orders_lines_in_pages(draft, api):
    def listed(answer):
        return "".join(line["part_number"][0] for line in answer.json()["results"])

    url = f"/api/v1/orders/{draft.pk}/lines/"
    first = api.get(url, {"state": "buy", "page_size": 3})
    assert (listed(first), first.json()["count"], listed(api.get(first.json()["next"]))) == ("BCE", 4, "F")
    assert "ignored" not in first.json()
    assert [listed(api.get(url, query)) for query in ({"supplier": "BRÜCKE"}, {"search": "oil"})] == [
        "CD",
        "BE",
    ]
    assert (listed(api.get(url, {"state": "outstanding"})), api.get(url, {"state": "?"}).status_code) == (
        "",
        400,
    )
