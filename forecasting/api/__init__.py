from rest_framework import routers

from forecasting.api.accuracy import BacktestViewSet, PartBacktestViewSet, PublishedForecastViewSet
from forecasting.api.adoption import AdoptedIntervalViewSet
from forecasting.api.cores import CoreReturnViewSet
from forecasting.api.count_sheet import CountSheetViewSet
from forecasting.api.forecasts import ForecastViewSet, SummaryViewSet, TotalsViewSet, WhatIfViewSet
from forecasting.api.orders import BuyerViewSet, CancellationViewSet, OrderViewSet, ReceiptViewSet
from forecasting.api.parts import PartForecastViewSet
from forecasting.api.plan import SpendCapViewSet, StockPlanViewSet, StockPolicyViewSet
from forecasting.api.stock import (
    ConsumptionViewSet,
    DeliveryViewSet,
    StockCountViewSet,
    StockLevelViewSet,
    TransferViewSet,
)
from forecasting.api.suppliers import SupplierViewSet

router = routers.SimpleRouter()
router.register("forecasts", ForecastViewSet)
router.register("forecast-summaries", SummaryViewSet)
router.register("forecast-totals", TotalsViewSet, basename="forecast-totals")
router.register("part-forecasts", PartForecastViewSet)
router.register("what-if", WhatIfViewSet, basename="what-if")
router.register("adopted-intervals", AdoptedIntervalViewSet)
router.register("backtests", BacktestViewSet)
router.register("part-backtest", PartBacktestViewSet, basename="part-backtest")
router.register("published-forecasts", PublishedForecastViewSet)
router.register("orders", OrderViewSet)
router.register("suppliers", SupplierViewSet)
router.register("buyer", BuyerViewSet)
router.register("receipts", ReceiptViewSet)
router.register("cancellations", CancellationViewSet)
router.register("stock", StockLevelViewSet)
router.register("spend-caps", SpendCapViewSet)
router.register("stock-plans", StockPlanViewSet)
router.register("stock-policies", StockPolicyViewSet)
router.register("stock-counts", StockCountViewSet)
router.register("count-sheet", CountSheetViewSet, basename="count-sheet")
router.register("consumption", ConsumptionViewSet)
router.register("deliveries", DeliveryViewSet)
router.register("core-returns", CoreReturnViewSet)
router.register("transfers", TransferViewSet)
