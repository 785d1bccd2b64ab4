import pytest

from forecasting.orders.publishing import publish
from tests.forecasting.stores import open_stores, order


@pytest.fixture
def stores(db, settings):
    open_stores(settings)


@pytest.fixture
def published(stores):
    """North's order of 8."""
    return publish(order())
