"""The back-tests of components and parts, and the published forecasts, in the API."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.models import Part
from fleet.web.viewsets import MonthFilter, ResultFilters, ResultViewSet
from forecasting.accuracy.parts import stored_backtest, stored_rows
from forecasting.accuracy.published import outcomes
from forecasting.accuracy.stored import HORIZON
from forecasting.accuracy.verdicts import (
    better_for_parts,
    better_method,
    stored_parts_verdict,
    stored_verdict,
)
from forecasting.api.common import SEES_FORECASTS, AnswerViewSet, AnyByName, MonthField, list_of_texts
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


class PartChoiceSerializer(serializers.Serializer):
    part_number = AnyByName(
        "number", queryset=Part.objects.all(), required=False, help_text="Fills `rows` with this part's."
    )


class PartScoreSerializer(serializers.Serializer):
    """All but the coverage are in units of each part's usual monthly use."""

    error = serializers.FloatField(help_text="Root mean square error.")
    bias = serializers.FloatField(help_text="Forecast less actual.")
    pinball = serializers.FloatField(help_text="The pinball loss of the 95% level.")
    coverage = serializers.FloatField(help_text="How often the 95% level was enough.")
    level = serializers.FloatField(help_text="The mean of that level.")


class PartBacktestTotalsSerializer(serializers.Serializer):
    measure = serializers.CharField(help_text="spend; or pieces, if no part has a price.")
    expected = serializers.FloatField()
    actual = serializers.FloatField()


class PartBacktestRowSerializer(serializers.Serializer):
    origin = serializers.CharField(help_text="The forecast was made at the end of this month.")
    actual = serializers.FloatField()
    expected = serializers.FloatField()
    level = serializers.FloatField(help_text="The sum of the depots' 95% levels.")
    depots = serializers.IntegerField(help_text="How many had used the part by then.")
    depots_covered = serializers.IntegerField(help_text="In how many of them the level was enough.")
    baselines = serializers.DictField(child=serializers.FloatField(), help_text="By simple method.")


class PartBacktestSerializer(serializers.Serializer):
    as_of = serializers.DateField(allow_null=True, help_text="Null until the first run has finished.")
    revision = serializers.IntegerField(allow_null=True)
    horizon = serializers.IntegerField(help_text="Months.")
    origins = list_of_texts()
    parts = serializers.IntegerField(help_text="How many were scored.")
    verdict = serializers.CharField()
    better_method = serializers.CharField(allow_null=True, help_text="A simple method with a smaller error.")
    scores = serializers.DictField(child=PartScoreSerializer(), help_text="By method.")
    totals = PartBacktestTotalsSerializer(allow_null=True)
    error = serializers.CharField()
    rows = PartBacktestRowSerializer(many=True)


class PartBacktestViewSet(AnswerViewSet):
    @extend_schema(parameters=[PartChoiceSerializer], responses=PartBacktestSerializer)
    def list(self, request: Request) -> Response:
        """How well the parts' use apart from component replacements was forecast in the last year."""
        asked = PartChoiceSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        stored, part = stored_backtest(), asked.validated_data.get("part_number")
        judged = {
            "horizon": HORIZON,
            "verdict": stored_parts_verdict(stored),
            "better_method": better_for_parts(stored.scores),
            "rows": stored_rows(stored, part.pk) if part else [],
        }
        return Response(PartBacktestSerializer(vars(stored) | judged).data)
