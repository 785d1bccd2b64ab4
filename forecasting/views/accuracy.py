from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from fleet.models import Component
from fleet.web.pages import page, render_page
from forecasting.accuracy.published import outcomes
from forecasting.accuracy.stored import HORIZON, ORIGINS
from forecasting.accuracy.verdicts import (
    METHOD_NAMES,
    best_rival,
    better_method,
    pooled,
    stored_verdict,
    verdict,
)
from forecasting.charts import backtest_chart
from forecasting.demand.origins import FORECAST
from forecasting.models import PublishedForecast, StoredBacktest

BACKTESTS = StoredBacktest.objects.select_related("component").defer("origins")


def _summary(backtest: StoredBacktest) -> dict[str, object]:
    rival = best_rival(backtest.scores)
    return {
        "backtest": backtest,
        "verdict": stored_verdict(backtest),
        "beaten": better_method(backtest.scores) is not None,
        "ours": backtest.scores.get(FORECAST),
        "rival": rival and {"name": METHOD_NAMES[rival], **backtest.scores[rival]},
    }


def _published(request: HttpRequest, **chosen: object) -> dict[str, object]:
    forecasts = PublishedForecast.objects.filter(**chosen).select_related("component")
    shown = Paginator(forecasts, 50).get_page(request.GET.get("page"))
    return {"published": shown, "outcomes": outcomes(list(shown)), "horizon": HORIZON, "origins": ORIGINS}


@page("forecasting.view_forecastmonth")
def accuracy_list(request: HttpRequest) -> HttpResponse:
    backtests = BACKTESTS.defer("rows")
    rows = [_summary(backtest) for backtest in backtests]
    return render_page(
        request,
        "forecasting/accuracy_list.html",
        _("Forecast accuracy"),
        rows=rows,
        overall=verdict(pooled([backtest.scores for backtest in backtests if backtest.scores])),
        unfinished=sum(bool(each.as_of or each.error) for each in backtests) < Component.objects.count(),
        tested=sum(bool(row["ours"]) for row in rows),
        beaten=sum(bool(row["beaten"]) for row in rows),
        **_published(request),
    )


@page("forecasting.view_forecastmonth")
def accuracy_detail(request: HttpRequest, component_id: int) -> HttpResponse:
    component = get_object_or_404(Component, pk=component_id)
    backtest = BACKTESTS.filter(component=component).first() or StoredBacktest(component=component)
    title = _("Forecast and real demand in the following %s months") % HORIZON
    return render_page(
        request,
        "forecasting/accuracy.html",
        _("Accuracy: %s") % component,
        component=component,
        chart=backtest_chart(title, backtest.rows),
        scores=[
            (name, backtest.scores[method])
            for method, name in METHOD_NAMES.items()
            if method in backtest.scores
        ],
        **_summary(backtest),
        **_published(request, component=component),
    )
