from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.driving import wait_until_current

pytestmark = pytest.mark.slow

DRAWN = "[...document.querySelectorAll('.fl-chart canvas')].filter((canvas) => Chart.getChart(canvas)).length"


def open_component(page, name):
    page.goto("/admin/lives/")
    page.get_by_role("link", name=name).click()
    page.wait_for_load_state()


@pytest.mark.parametrize("width", [1280, 390])
def test_the_page_draws_every_plot_within_the_screen(demo, visit, width):
    page = visit(demo, width=width)
    open_component(page, "Water pump")
    expect(page.locator("[data-finding]")).to_contain_text("wear out")
    page.wait_for_load_state()
    assert page.evaluate(DRAWN) == page.locator(".fl-chart").count() >= 8
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_plot_downloads_and_the_fit_is_tested_on_request(demo, visit):
    page = visit(demo)
    open_component(page, "Alternator")
    with page.expect_download() as download:
        page.locator("[data-download]").first.click()
    assert download.value.suggested_filename == "Probability plot.png"
    assert Path(download.value.path()).read_bytes().startswith(b"\x89PNG")
    page.get_by_role("button", name="Test the fit").click()
    expect(page.locator("[data-goodness]")).to_contain_text("bootstrap p", timeout=60_000)


def test_a_pinned_handbook_life_is_labelled(demo, visit):
    page = visit(demo)
    open_component(page, "Control unit")
    page.get_by_role("link", name="Enter a handbook life").click()
    page.select_option("[name=family]", "exponential")
    expect(page.locator("[name=shape]")).to_be_hidden()
    page.fill("[name=mean]", "2000000")
    page.check("[name=pinned]")
    page.locator("[name=_save]").click()
    page.wait_for_url("**/admin/lives/*/")
    wait_until_current(page)
    expect(page.locator("[data-finding]")).to_contain_text("Handbook life")
