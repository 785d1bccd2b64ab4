import pytest
from playwright.sync_api import expect

from tests.browser.driving import wait_until_current

pytestmark = pytest.mark.slow


def draft_stock(site, part_number):
    drafts = site.api("orders/?status=draft")["results"]
    return sum(
        line["on_hand"] for order in drafts for line in order["lines"] if line["part_number"] == part_number
    )


def test_log_in_record_a_failure_and_open_the_order(demo, visit):
    page = visit(demo)
    expect(page.locator("canvas").first).to_be_visible()
    wait_until_current(page)
    before = draft_stock(demo, "AL-2814")

    page.goto("/admin/fleet/event/add/")
    page.locator("#select2-id_vehicle-container").click()
    page.keyboard.type("4030")
    page.get_by_role("option", name="4030").click()
    page.select_option("[name=component]", label="Alternator")
    page.locator("[name=_save]").click()
    expect(page.get_by_text("was added successfully")).to_be_visible()

    page.goto("/admin/")
    wait_until_current(page)
    assert draft_stock(demo, "AL-2814") == before - 1
    page.get_by_role("row").filter(has_text="Draft").get_by_role("link", name="Harbour").click()
    page.get_by_role("searchbox", name="Number or name").fill("alternator")
    page.get_by_role("button", name="Find").click()
    page.get_by_role("row").filter(has_text="AL-2814").get_by_role("link", name="Why").click()
    expect(page.locator(".fl-opened")).to_contain_text("On hand of AL-2814")
    page.get_by_role("link", name="AL-2814").click()
    expect(page.locator("canvas")).to_be_visible()
