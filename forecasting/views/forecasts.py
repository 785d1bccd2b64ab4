"""The pages of the forecast: by component, in total, under other assumptions, and its accuracy."""

import heapq

from django import forms
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from rest_framework import serializers

from fleet.access import depots_of
from fleet.models import Component, Part
from fleet.templatetags.figures import quantity
from fleet.web.pages import StyledForm, page, render_page
from forecasting.accuracy.parts import stored_backtest
from forecasting.accuracy.published import outcomes
from forecasting.accuracy.stored import HORIZON, ORIGINS
from forecasting.accuracy.verdicts import (
    METHOD_NAMES,
    best_baseline,
    better_method,
    pooled,
    stored_parts_verdict,
    stored_verdict,
    totals_verdict,
    verdict,
)
from forecasting.api.forecasts import QuestionSerializer
from forecasting.charts import backtest_chart, demand_chart, spend_chart
from forecasting.demand.origins import FORECAST
from forecasting.forecasts import stale_vehicles
from forecasting.models import ForecastMonth, PartForecast, PublishedForecast, StoredBacktest, StoredForecast
from forecasting.totals import totals_for
from forecasting.what_if import answer

MAX_PARTS_LISTED = 15

FORECASTS = StoredForecast.objects.select_related("component").defer("packed")

FIELD_KINDS = {
    serializers.IntegerField: forms.IntegerField,
    serializers.DateField: forms.DateField,
    serializers.BooleanField: forms.BooleanField,
}

BACKTESTS = StoredBacktest.objects.select_related("component").defer("origins")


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
    dearest = heapq.nlargest(
        MAX_PARTS_LISTED, totals.by_part_number, key=lambda total: (total.spend or 0, total.expected)
    )
    parts = Part.objects.prefetch_related("uses__component").in_bulk([total.part_id for total in dearest])
    return render_page(
        request,
        "forecasting/spend.html",
        _("Totals and spend"),
        totals=totals,
        limited=depots_of(request.user) is not None,
        chart=spend_chart(totals),
        quantities=[
            quantity(round(totals.expected), _("pieces")),
            *(quantity(round(each.expected), each.unit) for each in totals.measured),
        ],
        dearest=[(total, parts.get(total.part_id)) for total in dearest],
        tested=totals_verdict(stored_backtest().totals),
        tables=[
            (_("Component"), totals.by_component, _("Other use of parts")),
            (_("Month"), totals.by_month, ""),
            (_("Depot"), totals.by_depot, _("No depot")),
        ],
    )


def _form_field(field: serializers.Field) -> forms.Field:
    common = {"label": field.label, "help_text": field.help_text, "required": False}
    if isinstance(field, serializers.RelatedField):
        return forms.ChoiceField(choices=[("", "–"), *field.choices.items()], **common)
    return FIELD_KINDS.get(type(field), forms.FloatField)(**common)


@page("forecasting.view_forecastmonth")
def what_if(request: HttpRequest) -> HttpResponse:
    fields = {name: _form_field(field) for name, field in QuestionSerializer().fields.items()}
    asked = request.GET if "usage_percent" in request.GET else None
    initial = {"usage_percent": 100, "component": request.GET.get("component")}
    form = type("WhatIfForm", (StyledForm,), fields)(asked, initial=initial)
    result = None
    if form.is_valid():
        try:
            result = answer(QuestionSerializer.read(form.cleaned_data))
        except serializers.ValidationError as error:
            form.add_error(None, ValidationError(dict(error.detail)))
        except ValidationError as error:
            form.add_error(None, error)
    return render_page(request, "forecasting/what_if.html", _("What if"), form=form, result=result)


def _summary(backtest: StoredBacktest) -> dict[str, object]:
    baseline = best_baseline(backtest.scores)
    return {
        "backtest": backtest,
        "verdict": stored_verdict(backtest),
        "beaten": better_method(backtest.scores) is not None,
        "ours": backtest.scores.get(FORECAST),
        "baseline": baseline and {"name": METHOD_NAMES[baseline], **backtest.scores[baseline]},
    }


def _parts_summary() -> dict[str, object] | None:
    if not PartForecast.objects.filter(from_history__gt=0).exists():
        return None
    backtest = stored_backtest()
    return {
        "backtest": backtest,
        "verdict": stored_parts_verdict(backtest),
        "totals": totals_verdict(backtest.totals),
        "scores": _named(backtest.scores),
    }


def _named(scores: dict[str, dict]) -> list[tuple[object, dict]]:
    return [(name, scores[method]) for method, name in METHOD_NAMES.items() if method in scores]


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
        parts=_parts_summary(),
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
        scores=_named(backtest.scores),
        **_summary(backtest),
        **_published(request, component=component),
    )
