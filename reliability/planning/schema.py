"""Serializer fields that planning's API routes and calculators share."""

from typing import Any

from drf_spectacular.extensions import OpenApiSerializerFieldExtension
from rest_framework import serializers


class Choice(serializers.ChoiceField):
    """A choice field whose values stand inline in the schema, so that fields of one name cannot clash."""


class _ChoiceSchema(OpenApiSerializerFieldExtension):  # registers itself
    target_class = Choice

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        blank = [""] if self.target.allow_blank else []
        return {"type": "string", "allOf": [{"enum": [*self.target.choices, *blank]}]}


def number(help_text: str | None = None) -> serializers.FloatField:
    """Return a field for a number that may be null."""
    return serializers.FloatField(allow_null=True, help_text=help_text)


def numbers() -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField())


def named_numbers(**options: Any) -> serializers.DictField:
    return serializers.DictField(child=serializers.FloatField(), **options)


def text(help_text: str | None = None) -> serializers.CharField:
    """Return a field for text that may be empty."""
    return serializers.CharField(allow_blank=True, help_text=help_text)


def texts() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())
