"""Back-tests and published forecasts in the API."""

from typing import Any

from rest_framework import serializers

from fleet.web.viewsets import MonthFilter, ResultFilters, ResultViewSet
from forecasting.accuracy.published import outcomes
from forecasting.accuracy.stored import HORIZON
from forecasting.accuracy.verdicts import better_method, stored_verdict
from forecasting.api.common import SEES_FORECASTS, MonthField
from forecasting.models import PublishedForecast, StoredBacktest


class RangeSerializer(serializers.Serializer):
    expected = serializers.FloatField()
    lower = serializers.IntegerField()
    upper = serializers.IntegerField()


class BacktestRowSerializer(RangeSerializer):
    origin = serializers.CharField(help_text="The forecast was made at the end of this month.")
    actual = serializers.IntegerField()
    baselines = serializers.DictField(
        child=serializers.FloatField(), help_text="The simple methods' forecasts."
    )


class BacktestScoreSerializer(serializers.Serializer):
    origins = serializers.IntegerField()
    mae = serializers.FloatField(help_text="Mean absolute error.")
    rmse = serializers.FloatField(help_text="Root mean square error.")
    bias = serializers.FloatField(help_text="Forecast less actual.")
    coverage = serializers.FloatField(help_text="Of the 90% range.")
    service_level = serializers.FloatField(allow_null=True)
    fill_rate = serializers.FloatField(allow_null=True)
    average_stock = serializers.FloatField(allow_null=True)


class BacktestSerializer(serializers.ModelSerializer):
    component = serializers.CharField(source="component.name")
    horizon = serializers.SerializerMethodField(help_text="Months.")
    verdict = serializers.SerializerMethodField()
    better_method = serializers.SerializerMethodField(
        help_text="The simple method that did better, if one did."
    )
    scores = serializers.DictField(child=BacktestScoreSerializer(), help_text="By method.")
    rows = BacktestRowSerializer(many=True)

    class Meta:
        model = StoredBacktest
        exclude = ["id", "created", "origins"]

    def get_horizon(self, backtest: StoredBacktest) -> int:
        return HORIZON

    def get_verdict(self, backtest: StoredBacktest) -> str:
        return stored_verdict(backtest)

    def get_better_method(self, backtest: StoredBacktest) -> str | None:
        return better_method(backtest.scores)


class BacktestViewSet(ResultViewSet):
    queryset = StoredBacktest.objects.select_related("component").defer("origins")
    serializer_class = BacktestSerializer
    filterset_class = ResultFilters
    permission_classes = SEES_FORECASTS


class PublishedMonthSerializer(RangeSerializer):
    month = serializers.CharField()
    actual = serializers.IntegerField(allow_null=True, help_text="Null until the month has ended.")


class PublishedForecastSerializer(serializers.Serializer):
    """A published forecast beside the real demand. The totals cover the months that have ended."""

    component = serializers.CharField(source="forecast.component.name")
    order_month = MonthField(source="forecast.order_month")
    as_of = serializers.DateField(source="forecast.as_of")
    months_ended = serializers.IntegerField()
    months_in_range = serializers.IntegerField()
    expected = serializers.FloatField()
    actual = serializers.IntegerField()
    moving_average = serializers.FloatField()
    moving_average_did_better = serializers.BooleanField()
    months = PublishedMonthSerializer(many=True)


class PublishedForecastViewSet(ResultViewSet):
    class Filters(ResultFilters):
        order_month = MonthFilter()

    queryset = PublishedForecast.objects.select_related("component")
    serializer_class = PublishedForecastSerializer
    filterset_class = Filters
    permission_classes = SEES_FORECASTS

    def paginate_queryset(self, queryset: Any) -> Any:
        return outcomes(super().paginate_queryset(queryset) or [])
