"""Permissions, fields and base classes that the routes of this app share."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import permissions, serializers, viewsets
from rest_framework.request import Request

from fleet.web.api import ByName
from fleet.web.ignored import CheckedView
from fleet.web.schema import Schema


def needs(*names: str) -> list[type[permissions.BasePermission]]:
    """The permission classes of a route that is open to those who hold all these permissions."""

    class Holds(permissions.BasePermission):
        def has_permission(self, request: Request, view: Any) -> bool:
            return request.user.has_perms([f"forecasting.{name}" for name in names])

    return [Holds]


SEES_FORECASTS = needs("view_forecastmonth")


class MonthField(serializers.CharField):
    def to_representation(self, value: object) -> str:
        return f"{value:%Y-%m}"


class AnyByName(ByName):
    """A record by its name in any letter case, whichever depots the user is limited to."""

    def candidates(self) -> QuerySet:
        return self.get_queryset()


def list_of_texts() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())


class _OneObject(Schema):
    def _is_list_view(self, serializer: Any = None) -> bool:
        return False


class AnswerViewSet(CheckedView, viewsets.ViewSet):
    """A route about the forecasts whose `list` answers with one object."""

    permission_classes = SEES_FORECASTS
    schema = _OneObject()


class SumSerializer(serializers.Serializer):
    expected = serializers.FloatField(help_text="Pieces. Litres and the like are left out.")
    spend = serializers.FloatField(allow_null=True, help_text="At today's prices; null without any.")
