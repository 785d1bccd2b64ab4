"""The API routes for fits, life analyses, fit history, fit settings and entered lives."""

from typing import Any

import django_filters
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, permissions, routers, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.models import Component, Record
from fleet.web.api import ByName
from fleet.web.viewsets import (
    DeletableViewSet,
    RecordSerializer,
    ResultFilters,
    ResultSerializer,
    ResultViewSet,
)
from reliability.analysis import schema
from reliability.analysis.causes import shown_answers
from reliability.analysis.labels import PINNABLE_LABELS
from reliability.analysis.models import (
    EnteredLife,
    FitChange,
    FitSettings,
    StoredAnalysis,
    StoredFit,
    StoredLives,
)
from reliability.analysis.queries import LifeList, stored_goodness, visible_lives
from reliability.calculators.base import Number
from reliability.stats import FAMILIES


class FitSettingsSerializer(RecordSerializer):
    component = ByName(queryset=Component.objects.all())
    family = serializers.ChoiceField(
        FAMILIES, required=False, allow_blank=True, help_text="Empty: automatic."
    )
    method = serializers.ChoiceField(list(PINNABLE_LABELS), required=False)

    class Meta:
        model = FitSettings
        fields = [
            "id",
            "component",
            "family",
            "method",
            "ties",
            "positions",
            "bias_correction",
            "assumed_shape",
        ]


class EnteredLifeSerializer(RecordSerializer):
    component = ByName(queryset=Component.objects.all())
    family = serializers.ChoiceField(FAMILIES)
    params = serializers.DictField(child=Number(), allow_empty=False)

    class Meta:
        model = EnteredLife
        fields = ["id", "component", "source", "note", "family", "params", "unit", "pinned"]

    def update(self, instance: Any, validated_data: dict[str, Any]) -> Record:
        instance.restate(
            validated_data.pop("family", instance.family), validated_data.pop("params", instance.params)
        )
        return super().update(instance, validated_data)


class DecisionViewSet(DeletableViewSet):
    filterset_class = ResultFilters


class FitSettingsViewSet(DecisionViewSet):
    queryset = FitSettings.objects.select_related("component")
    serializer_class = FitSettingsSerializer


class EnteredLifeViewSet(DecisionViewSet):
    queryset = EnteredLife.objects.select_related("component")
    serializer_class = EnteredLifeSerializer


class MayViewFits(permissions.BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        return request.user.has_perm("reliability.view_storedfit")


class FitSerializer(schema.FamilyFitSerializer):
    component = serializers.CharField()
    group = serializers.CharField(
        allow_null=True, help_text="Null for the whole fleet, else “model: …”, “mode: …” or “overhaul: …”."
    )
    unit = serializers.CharField(source="component.unit")
    as_of = serializers.DateField()
    revision = serializers.IntegerField()
    computed_at = serializers.DateTimeField()

    def to_representation(self, instance: StoredFit) -> dict[str, Any]:
        return super().to_representation(
            vars(instance) | vars(instance.fit) | {"component": instance.component}
        )


class FitViewSet(ResultViewSet):
    """Every family for the whole fleet, and the Weibull for each group."""

    class Filters(ResultFilters):
        family = django_filters.CharFilter()
        selected = django_filters.BooleanFilter()
        group = django_filters.CharFilter(lookup_expr="iexact")
        whole_fleet = django_filters.BooleanFilter("group", lookup_expr="isnull")

    queryset = StoredFit.objects.select_related("component")
    serializer_class = FitSerializer
    filterset_class = Filters


class LifeAnalysisSerializer(ResultSerializer):
    component_id = serializers.IntegerField()
    summary = schema.LifeSummarySerializer()
    availability = schema.PartAvailabilitySerializer(allow_null=True)
    repairs = schema.RepairTrendSerializer(allow_null=True)

    class Meta:
        model = StoredAnalysis
        fields = [
            "component",
            "component_id",
            "unit",
            "summary",
            "daily_usage",
            "availability",
            "repairs",
            *ResultSerializer.STAMP,
        ]


class PartLifeSerializer(serializers.Serializer):
    vehicle = serializers.CharField(allow_null=True)
    position = serializers.CharField(allow_null=True, allow_blank=True)
    time = serializers.FloatField(help_text="The age at the end, in the component's unit.")
    failed = serializers.IntegerField()
    entry = serializers.FloatField(help_text="The age from which the part was watched.")
    ending = serializers.CharField(
        help_text="failure, preventive, replaced, campaign, retired, unseen or running."
    )
    age_estimated = serializers.BooleanField(help_text="The part's age or position is not on record.")
    entered_as = serializers.CharField(
        allow_null=True, help_text="The ending on record, where another is inferred."
    )
    fitted = serializers.DateField()
    until = serializers.DateField()
    event = serializers.IntegerField(allow_null=True, help_text="The event that ended the life.")


class AnalysisViewSet(mixins.RetrieveModelMixin, ResultViewSet):
    """What each component's fits, repairs and downtime say."""

    queryset = StoredAnalysis.objects.select_related("component")
    serializer_class = LifeAnalysisSerializer
    filterset_class: Any = ResultFilters
    permission_classes = [MayViewFits]
    lookup_field = "component_id"
    changes_nothing = True

    def _lives(self) -> StoredLives:
        return get_object_or_404(StoredLives, component=self.get_object().component)

    @extend_schema(responses=PartLifeSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def lives(self, request: Request, component_id: str) -> Response:
        """The lives that were fitted, the latest to end first."""
        lives: Any = LifeList(visible_lives(self._lives().lives, request.user))
        return self.get_paginated_response(self.paginate_queryset(lives))

    @extend_schema(responses=schema.CauseSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def causes(self, request: Request, component_id: str) -> Response:
        """Why the parts fail: an answer for each question that the records allow."""
        answers: Any = shown_answers(self.get_object(), request.user)
        return self.get_paginated_response(self.paginate_queryset(answers))

    @extend_schema(request=None, responses=schema.GoodnessSerializer)
    @action(detail=True, methods=["post"])
    def goodness(self, request: Request, component_id: str) -> Response:
        """Run the bootstrap test of the selected life. It may take a while, and stores nothing."""
        return Response(vars(stored_goodness(self._lives())))


class FitChangeSerializer(ResultSerializer):
    unit = serializers.CharField()
    family = serializers.CharField()
    method = serializers.CharField()
    params = serializers.DictField(child=serializers.FloatField())

    class Meta:
        model = FitChange
        fields = [
            "component",
            "family",
            "method",
            "params",
            "unit",
            "failures",
            "b10",
            "median",
            *ResultSerializer.STAMP,
        ]


class FitChangeViewSet(ResultViewSet):
    """The life that was planned on, each time that it changed."""

    queryset = FitChange.objects.select_related("component")
    serializer_class = FitChangeSerializer
    filterset_class = ResultFilters
    permission_classes = [MayViewFits]


router = routers.SimpleRouter()
router.register("fits", FitViewSet)
router.register("fit-history", FitChangeViewSet)
router.register("fit-settings", FitSettingsViewSet)
router.register("entered-lives", EnteredLifeViewSet)
router.register("life-analyses", AnalysisViewSet)
