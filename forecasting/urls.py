from django.urls import path
from django.utils.translation import gettext_lazy as _

from fleet.web.pages import Entry, listing
from forecasting.views import (
    adoption,
    cores,
    count_sheet,
    deliveries,
    forecasts,
    order_forms,
    orders,
    parts,
    plan,
    purchasing,
    stock,
)

app_name = "forecasting"
urlpatterns = [
    path("forecast/", forecasts.forecast_list, name="forecasts"),
    path("forecast/<int:component_id>/", forecasts.forecast_detail, name="forecast"),
    path("forecast/parts/", parts.part_list, name="parts"),
    path("forecast/parts/<int:part_id>/", parts.part_detail, name="part"),
    path("forecast/spend/", forecasts.spend, name="spend"),
    path("forecast/what-if/", forecasts.what_if, name="what-if"),
    path("intervals/<int:component_id>/preview/", adoption.adoption_preview, name="adoption"),
    path("accuracy/", forecasts.accuracy_list, name="accuracy"),
    path("accuracy/<int:component_id>/", forecasts.accuracy_detail, name="component-accuracy"),
    path("stock/", stock.stock_list, name="stock"),
    path("stock/count/", count_sheet.count_sheet, name="count-sheet"),
    path("cores/", cores.cores, name="cores"),
    path("cores/settle/", cores.settle, name="settle-core"),
    path("stock-plan/", plan.stock_plan, name="stock-plan"),
    path("stock-plan/<int:depot_id>/", plan.stock_plan, name="store-plan"),
    path("stock/<int:part_id>/", stock.part_stock, name="part-stock"),
    path("orders/outside/", deliveries.outside_orders, name="outside-orders"),
    path("orders/outside/<int:delivery_id>/arrived/", deliveries.record_arrival, name="arrived"),
    path("orders/", orders.order_list, name="orders"),
    path("orders/<int:order_id>/", orders.order_detail, name="order"),
    path("orders/<int:order_id>/parts/<int:part_id>/", orders.line_detail, name="order-line"),
    path("orders/<int:order_id>/document/", purchasing.document, name="document"),
    path("orders/<int:order_id>/send/", purchasing.send, name="send"),
    path("orders/<int:order_id>/adjust/", orders.adjust, name="adjust"),
    path("orders/<int:order_id>/publish/", orders.publish, name="publish"),
    path("orders/<int:order_id>/revise/", order_forms.revise, name="revise"),
    path("orders/<int:order_id>/receive/", order_forms.receive, name="receive"),
    path("orders/<int:order_id>/close/", orders.close, name="close"),
    path("orders/<int:order_id>/resend/", orders.resend, name="resend"),
]

MENU = [
    Entry(_("Orders"), "shopping_cart", "forecasting:orders", "forecasting.view_order"),
    Entry(_("Stock"), "inventory_2", "forecasting:stock", "forecasting.view_stocklevel"),
    Entry(_("Stock plan"), "savings", "forecasting:stock-plan", "forecasting.view_stockpolicy"),
    Entry(_("Rebuilt units"), "autorenew", "forecasting:cores", "forecasting.view_corereturn"),
    Entry(_("Demand forecast"), "bar_chart", "forecasting:forecasts", "forecasting.view_forecastmonth"),
    Entry(_("Forecast accuracy"), "target", "forecasting:accuracy", "forecasting.view_forecastmonth"),
    listing("fleet.Part", "settings"),
    listing("fleet.Consumption", "output"),
    listing("fleet.Supplier", "store"),
    listing("forecasting.Buyer", "badge"),
]
