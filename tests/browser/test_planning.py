import pytest
from playwright.sync_api import expect

from tests.browser.driving import wait_until_current

pytestmark = pytest.mark.slow


def water_pumps_due(page):
    page.goto("/admin/due/")
    return page.locator("td", has_text="Water pump").count()


def test_adopting_an_interval_changes_the_due_list(demo, visit):
    page = visit(demo)
    assert water_pumps_due(page) == 0
    assert page.locator("td", has_text="Brake pads").count() > 0

    page.goto("/admin/intervals/")
    page.get_by_role("link", name="Water pump").click()
    expect(page.locator(".fl-chart canvas").first).to_be_visible()
    page.get_by_label("Replace at (km)").fill("200000")
    page.get_by_role("button", name="Preview and adopt").click()
    expect(page.locator(".fl-lead")).to_contain_text("already past this interval")
    page.get_by_role("button", name="Adopt at once").click()
    page.get_by_role("heading", name="In force: Replace at 200,000 km").wait_for()
    wait_until_current(page)

    assert water_pumps_due(page) > 0
    assert "Replace at 200,000 km" in page.locator("td", has_text="Water pump").first.inner_text()


def test_a_models_own_interval_is_previewed_on_a_phone(demo, visit):
    page = visit(demo, width=390)
    page.goto("/admin/intervals/")
    page.get_by_role("link", name="Turbocharger").click()
    page.get_by_role("row", name="City 18").get_by_role("link", name="Preview").click()
    expect(page.locator(".fl-lead")).to_contain_text("City 18: Replace at")
    expect(page.get_by_role("button", name="Phase in over 6 months")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_demo_has_an_allocation_and_a_wear_study_that_fit_a_phone(demo, visit):
    page = visit(demo, width=390)
    for address, name, answer in (
        ("/admin/allocations/", "City 12", "Improve"),
        ("/admin/wear/", "Rings and liners", "Half are worn out by"),
    ):
        page.goto(address)
        page.get_by_role("link", name=name).click()
        expect(page.locator(".fl-lead")).to_contain_text(answer)
        expect(page.locator(".fl-chart canvas").first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
