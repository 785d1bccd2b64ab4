"""From the one export that a fleet has, and a stock count, to a published order."""

import math
from collections import Counter
from decimal import Decimal
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.driving import wait_until_current
from tests.site import Site

pytestmark = pytest.mark.slow

CASE = Path(__file__).parents[1] / "data" / "cases" / "flat_export"
# Read from the two files: the count, the last line's cost over its quantity, and the use in 1,783 days.
PARTS = {
    "ALT-140A": (0, "393.00", 48),
    "BAT-110": (2, "168.93", 152),
    "BP-F-220": (3, "103.01", 171),
    "BP-R-221": (1, "84.13", 117),
    "GSK-778": (1, "9.50", 52),
    "OF-331": (6, "12.40", 542),
    "OIL-5W30": (42.5, "6.50", 4878),
    "ST-24V": (0, "326.47", 45),
    "TY-22575": (4, "181.035", 310),
    "WP-778": (0, "194.22", 52),
}
DAYS_ON_RECORD, DAYS_TO_COVER = 1783, 60


def test_one_export_and_a_count_give_a_published_order_for_every_part(tmp_path, visit):
    with Site(tmp_path / "home") as site:
        site.migrate()
        site.serve("serve", "--as-of", "2026-12-20")
        site.token = site.run("create_token", "admin").stdout.strip()
        page = visit(site)
        screens = {"/admin/login/", "/admin/"}
        page.on("framenavigated", lambda frame: screens.add(urlsplit(frame.url).path))

        page.locator("#content").get_by_role("link", name="Import records").click()
        page.set_input_files("[name=files]", [CASE / "work_orders.xlsx", CASE / "stock.csv"])
        page.get_by_role("button", name="Upload and check").click()
        expect(page.get_by_text("209,653.47").first).to_be_visible(timeout=60_000)
        page.get_by_role("button", name="Import", exact=True).click()
        page.get_by_role("link", name="Check the draft order").click()
        wait_until_current(page)
        page.get_by_role("link", name="December 2026").click()
        page.get_by_role("button", name="Publish").click()
        expect(page.get_by_text("The order is published.")).to_be_visible()
        assert len(screens) <= 6, screens

        [order] = site.api("orders/?status=published")["results"]
        jobs = site.api("job-lines/?page_size=1000")
        lines = jobs["results"]
        while jobs["next"]:
            jobs = site.api(jobs["next"].split("/api/v1/")[1])
            lines += jobs["results"]
        assert site.api("vehicles/")["count"] == 30

    assert (len(lines), sum(Decimal(line["cost"]) for line in lines)) == (2034, Decimal("209653.47"))
    used = Counter()
    for line in lines:
        used[line["part_number"]] += line["quantity"] or 0
    assert +used == {number: quantity for number, (_, _, quantity) in PARTS.items()}

    assert sorted(line["part_number"] for line in order["lines"]) == list(PARTS)
    for line in order["lines"]:
        on_hand, price, quantity = PARTS[line["part_number"]]
        assert (line["on_hand"], line["unit_cost"], line["problem"]) == (on_hand, price, "")
        assert line["expected"] == pytest.approx(quantity * DAYS_TO_COVER / DAYS_ON_RECORD, rel=0.3)
        assert line["quantity"] == math.ceil(line["order_up_to"] - on_hand) > 0
    total = sum(line["quantity"] * Decimal(line["unit_cost"]) for line in order["lines"])
    assert abs(Decimal(order["cost"]) - total) <= Decimal("0.005")
    expect(page.get_by_text(f"10 lines to buy. Cost: {Decimal(order['cost']):,}")).to_be_visible()
