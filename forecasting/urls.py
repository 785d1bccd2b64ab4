from django.urls import path

from fleet.web.menu import Entry, listing
from forecasting.views import forecasts, orders

app_name = "forecasting"
urlpatterns = [
    path("forecast/", forecasts.forecast_list, name="forecasts"),
    path("forecast/<int:component_id>/", forecasts.forecast_detail, name="forecast"),
    path("orders/", orders.order_list, name="orders"),
    path("orders/<int:order_id>/", orders.order_detail, name="order"),
    path("orders/<int:order_id>/publish/", orders.publish_order, name="publish"),
    path("orders/<int:order_id>/receive/", orders.receive, name="receive"),
]

MENU = [
    Entry("Orders", "shopping_cart", "forecasting:orders", "forecasting.view_order"),
    Entry("Demand forecast", "bar_chart", "forecasting:forecasts", "forecasting.view_forecastmonth"),
    listing("forecasting.Part", "settings"),
    listing("forecasting.StockCount", "inventory_2"),
    listing("forecasting.Receipt", "local_shipping"),
    listing("forecasting.Supplier", "store"),
]
