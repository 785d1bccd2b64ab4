"""Permissions, parsing and fields for the API. Settings name this module, so it cannot import DRF's views."""

import json
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.db.models import QuerySet, Value
from django.db.models.functions import Lower
from django.utils.translation import gettext as _
from rest_framework import exceptions, filters, negotiation, parsers, permissions, serializers, throttling
from rest_framework.request import Request

from fleet.access import visible

DEEPEST_JSON = 20


class ModelPermissions(permissions.DjangoModelPermissions):
    """DRF's own class lets anyone who is logged in read."""

    perms_map = {
        **permissions.DjangoModelPermissions.perms_map,
        **{method: ["%(app_label)s.view_%(model_name)s"] for method in permissions.SAFE_METHODS},
    }


class RequestRate(throttling.ScopedRateThrottle):
    """Counted for each user in each process, so that it holds when Redis is down."""

    def allow_request(self, request: Request, view: Any) -> bool:
        view.throttle_scope = "calculators" if getattr(view, "changes_nothing", False) else "api"
        return super().allow_request(request, view)


class JsonParser(parsers.JSONParser):
    """Refuses what Python can read but no database can store and no error message can quote."""

    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            data = super().parse(*args, **kwargs)
            _check_depth([data], DEEPEST_JSON)
            json.dumps(data, ensure_ascii=False, allow_nan=False).encode()
        except RecursionError:
            raise exceptions.ParseError(_("The JSON is nested too deeply.")) from None
        except UnicodeError:
            raise exceptions.ParseError(_("The JSON holds half of a surrogate pair.")) from None
        except ValueError:
            raise exceptions.ParseError(_("The JSON holds a number that is too large.")) from None
        return data


def _check_depth(values: Any, levels: int) -> None:
    if levels < 0:
        raise RecursionError
    for value in values:
        if isinstance(value, dict | list):
            _check_depth(value.values() if isinstance(value, dict) else value, levels - 1)


class Negotiation(negotiation.DefaultContentNegotiation):
    """No 406: a download is asked for as text/csv, and its refusals are JSON all the same."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        try:
            return super().select_renderer(request, renderers, format_suffix)
        except exceptions.NotAcceptable:
            return renderers[0], renderers[0].media_type


class DepotFilter(filters.BaseFilterBackend):
    def filter_queryset(self, request: Request, queryset: QuerySet, view: Any) -> QuerySet:
        return visible(queryset, request.user)


class ByName(serializers.SlugRelatedField):
    """A related record, given by its name in any letter case."""

    def __init__(self, slug_field: str = "name", **kwargs: Any) -> None:
        super().__init__(slug_field=slug_field, **kwargs)

    def candidates(self) -> QuerySet:
        return visible(self.get_queryset(), self.context["request"].user)

    def to_internal_value(self, data: Any) -> Any:
        name, records = serializers.CharField().run_validation(data), self.candidates()
        try:
            # The unique index is on the lower case, which `iexact` would not use.
            return records.alias(lowered=Lower(self.slug_field)).get(lowered=Lower(Value(name)))
        except ObjectDoesNotExist:
            facts = {"kind": records.model._meta.verbose_name, "name": name}
            raise serializers.ValidationError(_("Unknown %(kind)s “%(name)s”.") % facts) from None
