import pytest

from forecasting.orders.publishing import publish
from tests.forecasting.poisson import poisson_forecast
from tests.forecasting.stores import open_stores, order


@pytest.fixture
def known_demand(db, monkeypatch):
    monkeypatch.setattr("forecasting.forecasts.forecast_demand", poisson_forecast)


@pytest.fixture
def stores(known_demand, settings):
    open_stores(settings)


@pytest.fixture
def published(stores):
    """North's order of 8."""
    return publish(order())
