import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import launch, open_page
from tests.servers import program
from tests.site import Site


@pytest.fixture(scope="package")
def demo(tmp_path_factory):
    """One demo site for all browser tests, which must therefore not undo each other's ground."""
    program("chromium")
    with Site(tmp_path_factory.mktemp("demo")) as site:
        site.serve("demo")
        site.env["FLEETLIFE_HOME"] = str(site.home / "demo")
        site.token = site.run("create_token", "admin").stdout.strip()
        yield site


@pytest.fixture
def visit():
    """Opens a logged-in page. A console error or a request to another host fails the test."""
    faults = []
    with sync_playwright() as playwright:
        browser = launch(playwright)
        yield lambda site, user="admin", width=1280: open_page(browser, site, user, width, faults)
        browser.close()
    assert faults == []
