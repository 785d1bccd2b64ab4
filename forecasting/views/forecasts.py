from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from fleet.access import depots_of
from fleet.web.pages import page, render_page
from forecasting.charts import demand_chart, spend_chart
from forecasting.models import ForecastMonth, StoredForecast
from forecasting.stale_vehicles import stale_vehicles
from forecasting.totals import totals_for

FORECASTS = StoredForecast.objects.select_related("component").defer("packed")


@page("forecasting.view_forecastmonth")
def forecast_list(request: HttpRequest) -> HttpResponse:
    forecasts = Paginator(FORECASTS.all(), 100).get_page(request.GET.get("page"))
    return render_page(request, "forecasting/forecast_list.html", _("Demand forecast"), forecasts=forecasts)


@page("forecasting.view_forecastmonth")
def forecast_detail(request: HttpRequest, component_id: int) -> HttpResponse:
    forecast = get_object_or_404(FORECASTS, component=component_id)
    months = list(ForecastMonth.objects.filter(component=component_id))
    return render_page(
        request,
        "forecasting/forecast.html",
        _("Forecast: %s") % forecast.component,
        forecast=forecast,
        months=months,
        chart=demand_chart(_("Demand by month"), months),
        stale=Paginator(stale_vehicles(forecast, request.user), 25).get_page(request.GET.get("page")),
    )


@page("forecasting.view_forecastmonth")
def spend(request: HttpRequest) -> HttpResponse:
    totals = totals_for(request.user)
    return render_page(
        request,
        "forecasting/spend.html",
        _("Totals and spend"),
        totals=totals,
        limited=depots_of(request.user) is not None,
        chart=spend_chart(totals.by_month),
        tables=[
            (_("Component"), totals.by_component),
            (_("Part number"), totals.by_part_number),
            (_("Month"), totals.by_month),
            (_("Depot"), totals.by_depot),
        ],
    )
