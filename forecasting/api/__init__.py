from rest_framework import routers

from forecasting.api.forecasts import ForecastViewSet
from forecasting.api.orders import OrderViewSet, ReceiptViewSet
from forecasting.api.parts import PartViewSet, StockCountViewSet, SupplierViewSet

router = routers.SimpleRouter()
router.register("forecasts", ForecastViewSet)
router.register("orders", OrderViewSet)
router.register("receipts", ReceiptViewSet)
router.register("suppliers", SupplierViewSet)
router.register("parts", PartViewSet)
router.register("stock-counts", StockCountViewSet)
