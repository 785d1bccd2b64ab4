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
        Site(site.home / "demo").migrate()
        site.serve("demo")
        site.env["FLEETLIFE_HOME"] = str(site.home / "demo")
        site.token = site.run("create_token", "admin").stdout.strip()
        yield site


@pytest.fixture(scope="package")
def chromium():
    with sync_playwright() as playwright, launch(playwright) as browser:
        yield browser


@pytest.fixture
def visit(chromium):
    """Opens a logged-in page. A console error or a request to another host fails the test."""
    faults = []
    yield lambda site, user="admin", width=1280: open_page(chromium, site, user, width, faults)
    for context in chromium.contexts:
        context.close()
    assert faults == []
