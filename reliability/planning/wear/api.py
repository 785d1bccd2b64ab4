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
    VoidableViewSet,
    by_name,
)
from reliability.planning import schema
from reliability.planning.models import WearMeasurement, WearPart, WearStudy
from reliability.planning.wear.adopting import ADOPTING, adopt_life
from reliability.planning.wear.calculator import JudgmentSerializer

MOST_JUDGMENTS = 5000


class WearJudgmentSerializer(JudgmentSerializer):
    group = serializers.CharField(max_length=100, allow_blank=True, help_text="Empty to compare two groups.")


class WearStudySerializer(RecordSerializer):
    serializer_choice_field = schema.Choice
    component = ByName(queryset=Component.objects.all(), required=False, allow_null=True)
    judgments = WearJudgmentSerializer(many=True, required=False, max_length=MOST_JUDGMENTS)

    class Meta:
        model = WearStudy
        fields = ["id", "name", "component", *WearStudy.EDITABLE, "judgments"]

    def validate_judgments(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        # A PATCH would otherwise let through judgments with fields missing.
        whole = WearJudgmentSerializer(data=rows, many=True)
        whole.is_valid(raise_exception=True)
        return list(whole.validated_data)


class MayAdopt(ModelPermissions):
    perms_map = {**ModelPermissions.perms_map, "POST": list(ADOPTING)}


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
