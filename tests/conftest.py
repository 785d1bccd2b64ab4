import os

import pytest
from django.conf import settings
from hypothesis import settings as hypothesis_settings
from rest_framework.test import APIClient

from fleetlife.models import ApiToken
from fleetlife.tokens import issue
from tests.records import import_files, small_fleet_files
from tests.servers import Postgres

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    """On PostgreSQL, only the tests that use the database have anything new to show."""
    if os.environ.get("TEST_DATABASE") == "postgresql":
        items[:] = [
            item
            for item in items
            if item.get_closest_marker("django_db") or {"db", "transactional_db"} & set(item.fixturenames)
        ]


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
        yield


@pytest.fixture
def small_fleet(db):
    import_files(*small_fleet_files())


@pytest.fixture
def api(admin_user):
    return APIClient(headers={"Authorization": f"Bearer {issue(ApiToken(user=admin_user, name='test'))}"})
