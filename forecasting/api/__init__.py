from rest_framework import routers

from forecasting.api.accuracy import BacktestViewSet, PublishedForecastViewSet
from forecasting.api.deliveries import CancellationViewSet, ReceiptViewSet
from forecasting.api.forecasts import ForecastViewSet, SummaryViewSet, TotalsViewSet
from forecasting.api.orders import OrderViewSet
from forecasting.api.stock import StockCountViewSet, StockLevelViewSet, TransferViewSet
from forecasting.api.what_if import WhatIfViewSet

router = routers.SimpleRouter()
router.register("forecasts", ForecastViewSet)
router.register("forecast-summaries", SummaryViewSet)
router.register("forecast-totals", TotalsViewSet, basename="forecast-totals")
router.register("what-if", WhatIfViewSet, basename="what-if")
router.register("backtests", BacktestViewSet)
router.register("published-forecasts", PublishedForecastViewSet)
router.register("orders", OrderViewSet)
router.register("receipts", ReceiptViewSet)
router.register("cancellations", CancellationViewSet)
router.register("stock", StockLevelViewSet)
router.register("stock-counts", StockCountViewSet)
router.register("transfers", TransferViewSet)
