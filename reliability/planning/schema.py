"""Serializer fields that planning's API routes and calculators share."""

from typing import Any

from drf_spectacular.extensions import OpenApiSerializerFieldExtension
from rest_framework import serializers


class Choice(serializers.ChoiceField):
    """Its choices stand in place in the schema, so they cannot clash with those of another `method`."""


class _ChoiceSchema(OpenApiSerializerFieldExtension):  # registers itself
    target_class = Choice

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        blank = [""] if self.target.allow_blank else []
        return {"type": "string", "allOf": [{"enum": [*self.target.choices, *blank]}]}


def number(help_text: str | None = None) -> serializers.FloatField:
    """A figure that may be null."""
    return serializers.FloatField(allow_null=True, help_text=help_text)


def numbers() -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField())


def named_numbers(**options: Any) -> serializers.DictField:
    return serializers.DictField(child=serializers.FloatField(), **options)


def text(help_text: str | None = None) -> serializers.CharField:
    """A sentence that may be empty."""
    return serializers.CharField(allow_blank=True, help_text=help_text)


def texts() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())
