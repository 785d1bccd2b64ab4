from collections.abc import Mapping
from typing import Any

from django.core import exceptions
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.models import Component, VehicleModel
from forecasting.api.answers import AnswerViewSet, SumSerializer
from forecasting.api.fields import AnyByName, list_of_texts
from forecasting.what_if import Question, answer
from reliability.calculators.base import Number


class QuestionSerializer(serializers.Serializer):
    """The page and the command read their input through this too."""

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


class WhatIfSerializer(serializers.Serializer):
    as_of = serializers.DateField()
    plan = SumSerializer()
    scenario = SumSerializer()
    rows = WhatIfRowSerializer(many=True)


class WhatIfViewSet(AnswerViewSet):
    changes_nothing = True  # so it counts against the calculators' lower rate

    @extend_schema(parameters=[QuestionSerializer], responses=WhatIfSerializer)
    def list(self, request: Request) -> Response:
        """Twelve months of demand under other assumptions, beside the plan's. Nothing is stored."""
        return Response(WhatIfSerializer(answer(QuestionSerializer.read(request.query_params))).data)
