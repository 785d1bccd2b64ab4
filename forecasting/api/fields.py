"""Serializer fields that several routes of this app use."""

from django.db.models import QuerySet
from rest_framework import serializers

from fleet.web.api import ByName


class MonthField(serializers.CharField):
    def to_representation(self, value: object) -> str:
        return f"{value:%Y-%m}"


class AnyByName(ByName):
    """A record by its name in any letter case, whichever depots the user is limited to."""

    def candidates(self) -> QuerySet:
        return self.get_queryset()


def list_of_texts() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())
