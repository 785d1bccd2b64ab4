"""Forecasts, their totals and what-if questions in the API."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from django.core import exceptions
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.findings import Touches
from fleet.models import Component, VehicleModel
from fleet.web.findings import FindingsField
from fleet.web.viewsets import MonthFilter, ResultFilters, ResultSerializer, ResultViewSet
from forecasting.api.common import (
    SEES_FORECASTS,
    AnswerViewSet,
    AnyByName,
    MonthField,
    SumSerializer,
    list_of_texts,
)
from forecasting.forecasts import stale_vehicles
from forecasting.models import ForecastMonth, StoredForecast
from forecasting.totals import depot_names, totals_for
from forecasting.what_if import Question, answer
from reliability.calculators.base import Number

FIGURES = ("expected", "lower", "upper", "failures", "planned")


class DepotDemandSerializer(serializers.Serializer):
    depot = serializers.CharField(allow_null=True)
    expected = serializers.FloatField()


class ForecastSerializer(ResultSerializer):
    month = MonthField()
    by_depot = serializers.SerializerMethodField()
    findings = FindingsField(Touches.FORECAST)

    class Meta:
        model = ForecastMonth
        fields = ["component", "month", *FIGURES, "partial", "by_depot", "findings", *ResultSerializer.STAMP]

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
    findings = FindingsField(Touches.FORECAST)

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
            "findings",
            *ResultSerializer.STAMP,
        ]


class StaleVehicleSerializer(serializers.Serializer):
    vehicle = serializers.CharField()
    last_reading = serializers.DateField(help_text="Without any, the day it entered service.")


class SummaryViewSet(ResultViewSet):
    """Each component's next twelve months together, and how they were forecast."""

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


class TotalInUnitSerializer(ForecastTotalSerializer):
    expected = serializers.FloatField(help_text="In `unit`.")
    unit = serializers.CharField(help_text="Empty: pieces.")


class ForecastTotalsSerializer(SumSerializer):
    by_component = ForecastTotalSerializer(
        many=True, help_text="A row without a name is the parts' other use."
    )
    by_part_number = TotalInUnitSerializer(many=True)
    by_depot = ForecastTotalSerializer(many=True)
    by_month = ForecastTotalSerializer(many=True, help_text="The first and the last may be parts of months.")
    measured = TotalInUnitSerializer(many=True, help_text="The total of each unit other than pieces.")
    unpriced = list_of_texts()
    unpriced_parts = list_of_texts()
    not_forecast = list_of_texts()


class TotalsViewSet(AnswerViewSet):
    @extend_schema(responses=ForecastTotalsSerializer)
    def list(self, request: Request) -> Response:
        """Expected demand and spend in the twelve months after the planning date."""
        return Response(ForecastTotalsSerializer(totals_for(request.user)).data)


class QuestionSerializer(serializers.Serializer):
    """The assumptions of a what-if, as the API, the page and the command read them."""

    component = AnyByName(
        queryset=Component.objects.all(), required=False, label=_("Component"), help_text=_("Empty: all.")
    )
    usage_percent = Number(
        min_value=0,
        max_value=1000,
        required=False,
        label=_("Usage in percent"),
        help_text=_("120 is a fifth more. It does not affect parts that age by the calendar."),
    )
    added_vehicles = serializers.IntegerField(
        min_value=0,
        max_value=10_000,
        required=False,
        label=_("Added vehicles"),
        help_text=_("How many new ones."),
    )
    model = AnyByName(
        queryset=VehicleModel.objects.all(),
        required=False,
        label=_("Model"),
        help_text=_("Of the added vehicles."),
    )
    arriving = serializers.DateField(
        required=False, label=_("Arriving on"), help_text=_("When they enter service. Empty: at once.")
    )
    interval = Number(
        min_value=1,
        max_value=1e12,
        required=False,
        label=_("Another interval"),
        help_text=_("Replace at this age, in the component's own unit."),
    )
    interval_days = serializers.IntegerField(
        min_value=1,
        max_value=36_500,
        required=False,
        label=_("Another interval in days"),
        help_text=_("With both, whichever comes first."),
    )
    run_to_failure = serializers.BooleanField(
        required=False, label=_("Run to failure"), help_text=_("No planned replacements at all.")
    )

    @classmethod
    def read(cls, entered: Mapping[str, Any]) -> Question:
        given = cls(data={name: value for name, value in entered.items() if value not in ("", None)})
        given.is_valid(raise_exception=True)
        try:
            return Question(**given.validated_data)
        except exceptions.ValidationError as error:
            raise serializers.ValidationError(error.message_dict) from error


class WhatIfYearSerializer(SumSerializer):
    expected = serializers.FloatField(help_text="Replacements.")
    pieces = serializers.FloatField(help_text="In their kits.")
    lower = serializers.IntegerField()
    upper = serializers.IntegerField()
    failures = serializers.FloatField()
    planned = serializers.FloatField()


class WhatIfRowSerializer(serializers.Serializer):
    component = serializers.CharField()
    plan = WhatIfYearSerializer(allow_null=True, help_text="Null without a forecast.")
    scenario = WhatIfYearSerializer(allow_null=True)
    explanation = serializers.CharField(help_text="Of the scenario's forecast.")
    warnings = list_of_texts()


class WhatIfOtherUseSerializer(serializers.Serializer):
    plan = SumSerializer()
    scenario = SumSerializer()
    warnings = list_of_texts()


class WhatIfSerializer(serializers.Serializer):
    as_of = serializers.DateField()
    plan = SumSerializer()
    scenario = SumSerializer()
    rows = WhatIfRowSerializer(many=True)
    other_use = WhatIfOtherUseSerializer(
        allow_null=True, help_text="Of parts, apart from replacements. Null if a component is named."
    )


class WhatIfViewSet(AnswerViewSet):
    changes_nothing = True  # so it counts against the calculators' lower rate

    @extend_schema(parameters=[QuestionSerializer], responses=WhatIfSerializer)
    def list(self, request: Request) -> Response:
        """Twelve months of demand under other assumptions, beside the plan's. Nothing is stored."""
        return Response(WhatIfSerializer(answer(QuestionSerializer.read(request.query_params))).data)
