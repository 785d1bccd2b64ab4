"""Routes that answer with one object in place of a list."""

from typing import Any

from rest_framework import serializers, viewsets

from fleet.web.schema import Schema
from forecasting.api.access import SEES_FORECASTS


class _OneObject(Schema):
    def _is_list_view(self, serializer: Any = None) -> bool:
        return False


class AnswerViewSet(viewsets.ViewSet):
    """Its `list` answers with one object about the forecasts."""

    permission_classes = SEES_FORECASTS
    schema = _OneObject()


class SumSerializer(serializers.Serializer):
    expected = serializers.FloatField(help_text="Parts.")
    spend = serializers.FloatField(allow_null=True, help_text="At today's prices; null without any.")
