"""The API routes of wear studies, their measurements and their results."""

from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.models import Component
from fleet.web.api import ByName, ModelPermissions
from fleet.web.viewsets import (
    DeletableViewSet,
    RecordSerializer,
    ResultSerializer,
    ResultViewSet,
    VoidableViewSet,
    by_name,
)
from reliability.planning import schema
from reliability.planning.comparisons import JudgmentSerializer
from reliability.planning.models import WearMeasurement, WearPart, WearResult, WearStudy
from reliability.planning.wear.results import ADOPT_PERMISSIONS, adopt_life
from reliability.stats import Fit

MAX_JUDGMENTS = 5000


class WearJudgmentSerializer(JudgmentSerializer):
    group = serializers.CharField(max_length=100, allow_blank=True, help_text="Empty to compare two groups.")


class WearStudySerializer(RecordSerializer):
    serializer_choice_field = schema.Choice
    component = ByName(queryset=Component.objects.all(), required=False, allow_null=True)
    judgments = WearJudgmentSerializer(many=True, required=False, max_length=MAX_JUDGMENTS)

    class Meta:
        model = WearStudy
        fields = ["id", "name", "component", *WearStudy.EDITABLE, "judgments"]

    def validate_judgments(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        # A PATCH would otherwise let through judgments with fields missing.
        whole = WearJudgmentSerializer(data=rows, many=True)
        whole.is_valid(raise_exception=True)
        return list(whole.validated_data)


class MayAdopt(ModelPermissions):
    perms_map = {**ModelPermissions.perms_map, "POST": list(ADOPT_PERMISSIONS)}


class AdoptedLifeSerializer(serializers.Serializer):
    component = serializers.CharField()
    unit = serializers.CharField()
    family = serializers.CharField()
    params = schema.named_numbers()


class WearStudyViewSet(DeletableViewSet):
    queryset = WearStudy.objects.select_related("component")
    serializer_class = WearStudySerializer
    filterset_fields = ["name"]

    @extend_schema(request=None, responses=AdoptedLifeSerializer)
    @action(detail=True, methods=["post"], permission_classes=[MayAdopt])
    def adopt(self, request: Request, pk: str) -> Response:
        """Enter the study's life for its component, which plans on it while it has too few failures."""
        return Response(AdoptedLifeSerializer(adopt_life(self.get_object())).data)


class WearPartSerializer(RecordSerializer):
    study = ByName(queryset=WearStudy.objects.all())

    class Meta:
        model = WearPart
        fields = ["id", "study", "name", "wear_limit"]


class StudyFilters(django_filters.FilterSet):
    study = by_name("study__name")


class WearPartViewSet(DeletableViewSet):
    queryset = WearPart.objects.select_related("study")
    serializer_class = WearPartSerializer
    filterset_class = StudyFilters


class WearMeasurementSerializer(RecordSerializer):
    class Meta:
        model = WearMeasurement
        fields = ["id", "part", "group", "item", "age", "wear", "voided"]


class WearMeasurementViewSet(VoidableViewSet):
    class Filters(django_filters.FilterSet):
        study = by_name("part__study__name")

    queryset = WearMeasurement.objects.all()
    serializer_class = WearMeasurementSerializer
    filterset_class = Filters


class WearLifeSerializer(serializers.Serializer):
    family = serializers.CharField()
    params = schema.named_numbers()
    se = schema.named_numbers()
    b10 = serializers.FloatField(help_text="The age by which a tenth are worn out.")
    median = serializers.FloatField()

    def to_representation(self, life: dict[str, Any]) -> dict[str, Any]:
        # Through Fit, which restores the order of parameters that a database may have changed.
        return super().to_representation(life | Fit.from_dict(life).as_dict())


class WearWeightSerializer(serializers.Serializer):
    item = serializers.CharField()
    local = serializers.FloatField()
    overall = serializers.FloatField(help_text="The global weight.")
    by_alpha = schema.numbers()


class WearLevelSerializer(serializers.Serializer):
    group = schema.text("Empty for the weights of the groups themselves.")
    judged = serializers.BooleanField(help_text="Without judgments, the weights are equal.")
    consistency_ratio = serializers.FloatField()
    warning = schema.text()
    alphas = schema.numbers()
    weights = WearWeightSerializer(many=True)


class WearSpecimenSerializer(serializers.Serializer):
    group = serializers.CharField()
    item = serializers.CharField()
    weight = serializers.FloatField()
    age = serializers.FloatField()
    wear = serializers.FloatField()
    life = schema.number("Null without wear.")


class WearPartResultSerializer(serializers.Serializer):
    part = serializers.CharField()
    wear_limit = serializers.FloatField()
    published = serializers.DictField(
        child=schema.number(), allow_null=True, help_text="beta, lambda and intercept."
    )
    published_problem = schema.text()
    life = WearLifeSerializer(allow_null=True)
    life_problem = schema.text()
    specimens = WearSpecimenSerializer(many=True)
    notes = schema.texts()


class WearPairSerializer(serializers.Serializer):
    largest_gap = serializers.FloatField(help_text="In reliability, between these exact values and the life.")
    ages = schema.numbers()
    reliability = schema.numbers()
    hazard = schema.numbers()


class WearResultSerializer(serializers.ModelSerializer):
    study = serializers.CharField(source="study.name")
    unit = serializers.CharField(source="study.unit")
    life = WearLifeSerializer(
        source="details.life", allow_null=True, help_text="Of the pair, or of its one part."
    )
    pair = WearPairSerializer(source="details.pair", allow_null=True)
    parts = WearPartResultSerializer(source="details.parts", many=True)
    levels = WearLevelSerializer(source="details.levels", many=True)
    notes = serializers.ListField(source="details.notes", child=serializers.CharField())

    class Meta:
        model = WearResult
        fields = [
            "study",
            "unit",
            "problem",
            "life",
            "pair",
            "parts",
            "levels",
            "notes",
            *ResultSerializer.STAMP,
        ]


class WearResultViewSet(ResultViewSet):
    queryset = WearResult.objects.select_related("study")
    serializer_class = WearResultSerializer
    filterset_class = StudyFilters
