"""The API routes of what an engineer decides about a life."""

from typing import Any

from rest_framework import serializers

from fleet.models import Component, Record
from fleet.web.api import ByName
from fleet.web.viewsets import (
    DeletableViewSet,
    RecordSerializer,
    ResultFilters,
)
from reliability.analysis.labels import PINNABLE_LABELS
from reliability.analysis.models import (
    EnteredLife,
    FitSettings,
)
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
