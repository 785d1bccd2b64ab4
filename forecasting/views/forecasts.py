from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from fleet.web.pages import page, render_page
from forecasting.charts import demand_chart
from forecasting.models import ForecastMonth, StoredForecast

FORECASTS = StoredForecast.objects.select_related("component").defer("packed")


@page("forecasting.view_forecastmonth")
def forecast_list(request: HttpRequest) -> HttpResponse:
    return render_page(
        request, "forecasting/forecast_list.html", "Demand forecast", forecasts=FORECASTS.all()
    )


@page("forecasting.view_forecastmonth")
def forecast_detail(request: HttpRequest, component_id: int) -> HttpResponse:
    forecast = get_object_or_404(FORECASTS, component=component_id)
    months = list(ForecastMonth.objects.filter(component=component_id))
    return render_page(
        request,
        "forecasting/forecast.html",
        f"Forecast: {forecast.component}",
        forecast=forecast,
        months=months,
        chart=demand_chart("Demand by month", months),
    )
