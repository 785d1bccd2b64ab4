from forecasting.models.accuracy import PublishedForecast, StoredBacktest
from forecasting.models.deliveries import Cancellation, Receipt
from forecasting.models.forecast import ForecastMonth, StoredForecast
from forecasting.models.orders import Adjustment, Order, OrderLine
from forecasting.models.outbox import Notice
from forecasting.models.stock import StockCount, StockLevel, Transfer

__all__ = [
    "Adjustment",
    "Cancellation",
    "ForecastMonth",
    "Notice",
    "Order",
    "OrderLine",
    "PublishedForecast",
    "Receipt",
    "StockCount",
    "StockLevel",
    "StoredBacktest",
    "StoredForecast",
    "Transfer",
]
