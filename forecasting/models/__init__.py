from forecasting.models.cores import CoreReturn
from forecasting.models.deliveries import Cancellation, Receipt
from forecasting.models.forecast import ForecastMonth, PublishedForecast, StoredBacktest, StoredForecast
from forecasting.models.orders import Adjustment, Notice, Order, OrderLine
from forecasting.models.outside import Delivery
from forecasting.models.part_forecasts import (
    DraftBasis,
    PartForecast,
    PublishedPartForecast,
    StoredPartBacktest,
)
from forecasting.models.plan import StockPolicy, StoredPlan
from forecasting.models.purchasing import Buyer, SpendCap
from forecasting.models.stock import StockCount, StockLevel
from forecasting.models.transfers import Transfer

__all__ = [
    "Adjustment",
    "Buyer",
    "Cancellation",
    "CoreReturn",
    "Delivery",
    "DraftBasis",
    "ForecastMonth",
    "Notice",
    "Order",
    "OrderLine",
    "PartForecast",
    "PublishedForecast",
    "PublishedPartForecast",
    "Receipt",
    "SpendCap",
    "StockCount",
    "StockLevel",
    "StockPolicy",
    "StoredBacktest",
    "StoredForecast",
    "StoredPartBacktest",
    "StoredPlan",
    "Transfer",
]
