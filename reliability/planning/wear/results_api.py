"""The API route of wear studies' results."""

from typing import Any

from rest_framework import serializers

from fleet.web.viewsets import (
    ResultSerializer,
    ResultViewSet,
)
from reliability.planning import schema
from reliability.planning.models import WearResult
from reliability.planning.wear.api import StudyFilters
from reliability.stats import Fit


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
