"""What the routes of this app share."""

from typing import Any

from django.utils.translation import gettext as _
from rest_framework import permissions, serializers, viewsets
from rest_framework.request import Request

from fleet.web.schema import Schema


class MonthField(serializers.CharField):
    def to_representation(self, value: object) -> str:
        return f"{value:%Y-%m}"


class AnyByName(serializers.SlugRelatedField):
    """A record by its name in any letter case, whichever depots the user is limited to."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(slug_field="name", **kwargs)

    def to_internal_value(self, data: Any) -> Any:
        name, records = serializers.CharField().run_validation(data), self.get_queryset()
        if found := records.filter(name__iexact=name).first():
            return found
        facts = {"kind": records.model._meta.verbose_name, "name": name}
        raise serializers.ValidationError(_("Unknown %(kind)s “%(name)s”.") % facts)


def sentences() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())


def needs(*names: str) -> list[type[permissions.BasePermission]]:
    """The permission classes of a route that is open to those who hold all these permissions."""

    class Holds(permissions.BasePermission):
        def has_permission(self, request: Request, view: Any) -> bool:
            return request.user.has_perms([f"forecasting.{name}" for name in names])

    return [Holds]


SEES_FORECASTS = needs("view_forecastmonth")


class _OneObject(Schema):
    def _is_list_view(self, serializer: Any = None) -> bool:
        return False


class AnswerViewSet(viewsets.ViewSet):
    """Its `list` answers with one object about the forecasts."""

    permission_classes = SEES_FORECASTS
    schema = _OneObject()
