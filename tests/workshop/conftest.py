import pytest

from tests.workshop.support import load_fleet, load_store


@pytest.fixture
def fleet(db):
    load_fleet()


@pytest.fixture
def store(fleet):
    load_store()
