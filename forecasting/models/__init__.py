from forecasting.models.forecast import ForecastMonth, StoredForecast
from forecasting.models.orders import Order, OrderLine, Receipt
from forecasting.models.parts import ComponentPart, Part, StockCount, Supplier

__all__ = [
    "ComponentPart",
    "ForecastMonth",
    "Order",
    "OrderLine",
    "Part",
    "Receipt",
    "StockCount",
    "StoredForecast",
    "Supplier",
]
