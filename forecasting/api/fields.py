"""Serializer fields that several routes of this app use."""

from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers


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


def list_of_texts() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())
