"""Permissions, parsing and fields for the API. Settings name this module, so it cannot import DRF's views."""

import io
import json
from collections import Counter
from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from rest_framework import exceptions, filters, negotiation, parsers, permissions, serializers, throttling
from rest_framework.request import Request

from fleet.access import visible

MAX_JSON_DEPTH = 20
# Parsed, each value takes up to a hundred times its bytes. A full `bulk/` request has about 17,000.
MAX_JSON_VALUES = 100_000


class TooLarge(exceptions.APIException):
    status_code = 413
    default_detail = gettext_lazy("The request is too large, or has too many fields or files.")


class ModelPermissions(permissions.DjangoModelPermissions):
    """The model's permissions, also for reading. DRF's own class lets anyone who is logged in read."""

    perms_map = {
        **permissions.DjangoModelPermissions.perms_map,
        **{method: ["%(app_label)s.view_%(model_name)s"] for method in permissions.SAFE_METHODS},
    }


class RequestRate(throttling.ScopedRateThrottle):
    """Limits a user's requests a minute. Each process counts for itself, so it holds without Redis."""

    def allow_request(self, request: Request, view: Any) -> bool:
        view.throttle_scope = "calculators" if getattr(view, "changes_nothing", False) else "api"
        return super().allow_request(request, view)


class JsonParser(parsers.JSONParser):
    """Refuses what Python can read but no database can store and no error message can quote."""

    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        content = stream.read()
        if _has_too_many_values(content, parser_context["encoding"]):
            raise TooLarge(_("The JSON holds more than {most:,} values.").format(most=MAX_JSON_VALUES))
        try:
            data = super().parse(io.BytesIO(content), media_type, parser_context)
            _check_depth([data], MAX_JSON_DEPTH)
            json.dumps(data, ensure_ascii=False, allow_nan=False).encode()
        except RecursionError:
            raise exceptions.ParseError(_("The JSON is nested too deeply.")) from None
        except UnicodeError:
            raise exceptions.ParseError(_("The JSON holds half of a surrogate pair.")) from None
        except ValueError:
            raise exceptions.ParseError(_("The JSON holds a number that is too large.")) from None
        return data


def _has_too_many_values(content: bytes, encoding: str) -> bool:
    """Count without parsing: every value follows a comma or an opening bracket that is outside a string."""
    if len(content) <= MAX_JSON_VALUES:
        return False
    try:
        text = content.decode(encoding)
    except (LookupError, UnicodeError):
        return False  # The parser refuses it.
    text = text.replace("\\\\", "").replace('\\"', "")
    # A value and its key have four quotation marks at most.
    if text.count('"') > 4 * MAX_JSON_VALUES:
        return True
    outside_strings = "".join(text.split('"')[::2])
    return sum(map(outside_strings.count, ",[{")) > MAX_JSON_VALUES


def _check_depth(values: Any, levels: int) -> None:
    if levels < 0:
        raise RecursionError
    for value in values:
        if isinstance(value, dict | list):
            _check_depth(value.values() if isinstance(value, dict) else value, levels - 1)


class Negotiation(negotiation.DefaultContentNegotiation):
    """Never answers 406: a download is asked for as text/csv, and its refusals are JSON all the same."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        try:
            return super().select_renderer(request, renderers, format_suffix)
        except exceptions.NotAcceptable:
            return renderers[0], renderers[0].media_type


class DepotFilter(filters.BaseFilterBackend):
    """Leaves out the records of depots that the user may not see."""

    def filter_queryset(self, request: Request, queryset: QuerySet, view: Any) -> QuerySet:
        return visible(queryset, request.user)


def counts_by_kind(records: Iterable[Model]) -> list[str]:
    """Such as “3 vehicles”. It names no record, so it may be shown to someone from another depot."""
    counts = Counter(record._meta for record in records)
    return sorted(
        f"{count:,} {meta.verbose_name if count == 1 else meta.verbose_name_plural}"
        for meta, count in counts.items()
    )


class ByName(serializers.SlugRelatedField):
    """A related record, given by its name in any letter case."""

    def __init__(self, slug_field: str = "name", **kwargs: Any) -> None:
        super().__init__(slug_field=slug_field, **kwargs)

    def candidates(self) -> QuerySet:
        return visible(self.get_queryset(), self.context["request"].user)

    def to_internal_value(self, data: Any) -> Any:
        name, records = serializers.CharField().run_validation(data), self.candidates()
        try:
            return records.get(**{f"{self.slug_field}__iexact": name})
        except ObjectDoesNotExist:
            facts = {"kind": records.model._meta.verbose_name, "name": name}
            raise serializers.ValidationError(_("Unknown %(kind)s “%(name)s”.") % facts) from None
