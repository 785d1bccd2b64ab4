"""The API routes of recommended intervals, their settings and adopted intervals."""

import django_filters
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.findings import Touches
from fleet.models import Component, VehicleModel
from fleet.web.api import ByName
from fleet.web.findings import FindingsField
from fleet.web.schema import NOT_FOUND
from fleet.web.viewsets import (
    RecordSerializer,
    RecordViewSet,
    ResultFilters,
    ResultSerializer,
    ResultViewSet,
    by_name,
)
from reliability.planning import schema
from reliability.planning.intervals.evidence import curve_of, uncertainty_of
from reliability.planning.models import AdoptedInterval, IntervalSettings, ModelRecommendation, Recommendation
from reliability.planning.wording import CRITERIA


class YearSerializer(serializers.Serializer):
    failures = serializers.FloatField()
    planned = serializers.FloatField()
    cost = schema.number()
    downtime_hours = schema.number()


class YearlySerializer(serializers.Serializer):
    """Long-run yearly averages for the fleet. `today` is the adopted interval if kept, or the practice."""

    recommended = YearSerializer()
    today = YearSerializer()
    run_to_failure = YearSerializer()


class IntervalSerializer(ResultSerializer):
    inputs = schema.named_numbers(help_text="Times are in the component's unit.")
    yearly = YearlySerializer(allow_null=True)
    saving_against_today = schema.number("Money a year.")
    saving_against_run_to_failure = schema.number("Money a year.")
    findings = FindingsField(Touches.INTERVAL)

    class Meta:
        model = Recommendation
        fields = [
            "component",
            "criterion",
            "chosen",
            "interval",
            "unit",
            "value",
            "run_to_failure_value",
            "near_lower",
            "near_upper",
            "reason",
            "moved",
            "findings",
            "inputs",
            "yearly",
            "saving_against_today",
            "saving_against_run_to_failure",
            *ResultSerializer.STAMP,
        ]


class EvidenceQuery(serializers.Serializer):
    component = ByName(queryset=Component.objects.all())
    criterion = serializers.ChoiceField(CRITERIA, required=False, help_text="By default, the chosen one.")


class IntervalUncertaintySerializer(serializers.Serializer):
    lower = schema.number("Null: run to failure.")
    upper = schema.number("Null: run to failure.")
    confidence = serializers.FloatField()
    run_to_failure_share = serializers.FloatField()


class IntervalEvidenceSerializer(serializers.Serializer):
    intervals = schema.numbers()
    values = schema.numbers()
    uncertainty = IntervalUncertaintySerializer(allow_null=True)


class IntervalViewSet(ResultViewSet):
    """Recommended intervals. Null means "run to failure"; a criterion that lacks inputs has no row."""

    class Filters(ResultFilters):
        criterion = django_filters.CharFilter()
        chosen = django_filters.BooleanFilter()

    queryset = Recommendation.objects.filter(problem="").select_related("component")
    serializer_class = IntervalSerializer
    filterset_class = Filters

    @extend_schema(parameters=[EvidenceQuery], responses={200: IntervalEvidenceSerializer, 404: NOT_FOUND})
    @action(detail=False)
    def evidence(self, request: Request) -> Response:
        """One recommendation's curve, and how far the fit's uncertainty could move it."""
        query = EvidenceQuery(data=request.query_params, context={"request": request})
        query.is_valid(raise_exception=True)
        criterion = query.validated_data.get("criterion")
        rows = self.queryset.filter(criterion=criterion) if criterion else self.queryset.filter(chosen=True)
        row = get_object_or_404(rows, component=query.validated_data["component"])
        return Response(
            IntervalEvidenceSerializer(vars(curve_of(row)) | {"uncertainty": uncertainty_of(row)}).data
        )


class ModelIntervalSerializer(IntervalSerializer):
    model = serializers.CharField(source="vehicle_model.name")

    class Meta:
        model = ModelRecommendation
        fields = ["component", "model", "own", *IntervalSerializer.Meta.fields[1:]]


class ModelIntervalViewSet(ResultViewSet):
    """Recommended intervals for each model that has the component, with that model's yearly figures."""

    class Filters(IntervalViewSet.Filters):
        model = by_name("vehicle_model__name")

    queryset = ModelRecommendation.objects.select_related("component", "vehicle_model")
    serializer_class = ModelIntervalSerializer
    filterset_class = Filters


class IntervalSettingsSerializer(RecordSerializer):
    serializer_choice_field = schema.Choice
    component = ByName(queryset=Component.objects.all())

    class Meta:
        model = IntervalSettings
        fields = ["id", "component", *IntervalSettings.EDITABLE]


class IntervalSettingsViewSet(RecordViewSet):
    queryset = IntervalSettings.objects.select_related("component")
    serializer_class = IntervalSettingsSerializer
    filterset_class = ResultFilters


class AdoptedIntervalSerializer(serializers.ModelSerializer):
    component = ByName(queryset=Component.objects.all())
    model = ByName(
        source="vehicle_model",
        queryset=VehicleModel.objects.all(),
        required=False,
        allow_null=True,
        help_text="Null: all models.",
    )
    run_to_failure = serializers.BooleanField(default=False, help_text="Instead of usage and days.")

    class Meta:
        model = AdoptedInterval
        read_only_fields = ["unit", "adopted_by", "criterion", "recommended"]
        fields = [
            "id",
            "component",
            "model",
            "effective_from",
            "usage",
            "days",
            "run_to_failure",
            "phase_in_months",
            "note",
            *read_only_fields,
        ]
        extra_kwargs = {"effective_from": {"required": False}}
