import pytest

from tests.workshop.support import load_fleet


@pytest.fixture
def fleet(db):
    load_fleet()
