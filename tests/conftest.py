import gc
import os

import pytest
from django.conf import settings
from hypothesis import settings as hypothesis_settings
from rest_framework.test import APIClient
from xdist.scheduler import LoadFileScheduling

from fleetlife.models import ApiToken
from fleetlife.tokens import issue
from tests.records import import_files, small_fleet_files
from tests.servers import Postgres
from tests.site import copy_migrated_database

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


BROWSER_TESTS = "tests/browser/"
# These start first, so that no worker is still busy with one when the others have finished.
LONGEST = (
    BROWSER_TESTS,
    "tests/fleetlife/test_api_schema.py",
    "tests/fleetlife/test_every_route.py",
    "tests/fleetlife/test_faults.py",
    "tests/fleetlife/test_nothing_is_lost.py",
    "tests/forecasting/demand/test_backtest.py",
    "tests/reliability/stats/test_invariance.py",
)


class SharedFixtureScheduling(LoadFileScheduling):
    """Keeps each file with one worker, and all the browser tests too, since they share a demo site."""

    def _split_scope(self, nodeid):
        return BROWSER_TESTS if nodeid.startswith(BROWSER_TESTS) else super()._split_scope(nodeid)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    return SharedFixtureScheduling(config, log) if config.getoption("dist") == "loadfile" else None


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="Also run the tests that are marked slow.")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = sorted(filter(is_wanted, items), key=starting_order)


def is_wanted(item):
    if item.get_closest_marker("slow") and not item.config.getoption("slow"):
        return False
    if os.environ.get("TEST_DATABASE") == "postgresql":
        # Only the tests that use the test database can have anything new to show.
        return uses_test_database(item) and not item.get_closest_marker("sqlite_is_enough")
    return True


def uses_test_database(item):
    return bool(item.get_closest_marker("django_db") or {"db", "transactional_db"} & set(item.fixturenames))


def starting_order(item):
    return not item.nodeid.startswith(LONGEST), not item.get_closest_marker("slow")


def pytest_collection_finish():
    gc.freeze()  # The modules and the tests stay to the end, so no collection need walk them.


def pytest_terminal_summary(terminalreporter, config):
    if not config.getoption("slow"):
        terminalreporter.write_line("Tests that are marked slow were left out. Add --slow to run them too.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("FAIL_ON_SKIP"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    database = settings.DATABASES["default"]
    if "postgresql" in database["ENGINE"]:
        with Postgres(int(database["PORT"])):
            yield
    else:
        copy_migrated_database(database["TEST"]["NAME"])
        yield


@pytest.fixture(scope="session")
def django_db_keepdb():
    """On SQLite, Django is to start from the copy that is made above."""
    return "sqlite" in settings.DATABASES["default"]["ENGINE"]


@pytest.fixture
def small_fleet(db):
    import_files(*small_fleet_files())


@pytest.fixture
def api(admin_user):
    return APIClient(headers={"Authorization": f"Bearer {issue(ApiToken(user=admin_user, name='test'))}"})
