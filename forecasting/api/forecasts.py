from functools import cached_property
from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.web.viewsets import MonthFilter, ResultFilters, ResultSerializer, ResultViewSet
from forecasting.api.access import SEES_FORECASTS
from forecasting.api.answers import AnswerViewSet, SumSerializer
from forecasting.api.fields import MonthField, list_of_texts
from forecasting.models import ForecastMonth, StoredForecast
from forecasting.stale_vehicles import stale_vehicles
from forecasting.totals import depot_names, totals_for

FIGURES = ("expected", "lower", "upper", "failures", "planned")


class DepotDemandSerializer(serializers.Serializer):
    depot = serializers.CharField(allow_null=True)
    expected = serializers.FloatField()


class ForecastSerializer(ResultSerializer):
    month = MonthField()
    by_depot = serializers.SerializerMethodField()

    class Meta:
        model = ForecastMonth
        fields = ["component", "month", *FIGURES, "partial", "by_depot", *ResultSerializer.STAMP]

    @cached_property
    def _depots(self) -> set[str] | None:
        return depot_names(self.context["request"].user) if "request" in self.context else None

    @extend_schema_field(DepotDemandSerializer(many=True))
    def get_by_depot(self, month: ForecastMonth) -> list[dict[str, Any]]:
        return [share for share in month.by_depot if self._depots is None or share["depot"] in self._depots]


class ForecastViewSet(ResultViewSet):
    class Filters(ResultFilters):
        month = MonthFilter()

    queryset = ForecastMonth.objects.select_related("component")
    serializer_class = ForecastSerializer
    filterset_class = Filters


class ForecastSummarySerializer(ResultSerializer):
    component_id = serializers.IntegerField()
    warnings = list_of_texts()

    class Meta:
        model = StoredForecast
        fields = [
            "component",
            "component_id",
            "status",
            "method",
            *FIGURES,
            "explanation",
            "warnings",
            *ResultSerializer.STAMP,
        ]


class StaleVehicleSerializer(serializers.Serializer):
    vehicle = serializers.CharField()
    last_reading = serializers.DateField(help_text="Without any, the day it entered service.")


class SummaryViewSet(ResultViewSet):
    """Each component's twelve whole months together, and how they were forecast."""

    queryset = StoredForecast.objects.select_related("component").defer("packed")
    serializer_class = ForecastSummarySerializer
    filterset_class = ResultFilters
    permission_classes = SEES_FORECASTS
    lookup_field = "component_id"

    @extend_schema(responses=StaleVehicleSerializer(many=True), filters=False)
    @action(detail=True, url_path="stale-vehicles")
    def stale_vehicles(self, request: Request, component_id: str) -> Response:
        """The vehicles with no recent reading, whose usage since is estimated."""
        page = self.paginate_queryset(stale_vehicles(self.get_object(), request.user))
        return self.get_paginated_response(StaleVehicleSerializer(page, many=True).data)


class ForecastTotalSerializer(SumSerializer):
    name = serializers.CharField(allow_null=True)


class ForecastTotalsSerializer(SumSerializer):
    by_component = ForecastTotalSerializer(many=True)
    by_part_number = ForecastTotalSerializer(many=True)
    by_depot = ForecastTotalSerializer(many=True)
    by_month = ForecastTotalSerializer(many=True)
    unpriced = list_of_texts()
    not_forecast = list_of_texts()


class TotalsViewSet(AnswerViewSet):
    @extend_schema(responses=ForecastTotalsSerializer)
    def list(self, request: Request) -> Response:
        """Expected demand and spend in the twelve whole months."""
        return Response(ForecastTotalsSerializer(totals_for(request.user)).data)
