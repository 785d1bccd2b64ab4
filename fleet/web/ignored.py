"""Tell a client which of its fields and query parameters a route ignores, or refuse them in strict mode."""

import difflib
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any
from urllib.parse import quote

from django.http import HttpResponseBase, QueryDict
from django.utils.translation import gettext as _
from rest_framework import exceptions, serializers, status
from rest_framework.request import Request
from rest_framework.views import APIView

from fleet.web.schema import IGNORED_HEADER, STRICT, Schema, schema_of

MAX_NAMES = 100
MAX_NAME_LENGTH = 100
# A proxy drops an answer whose headers are long.
MAX_HEADER_LENGTH = 1000

# Each ignored name, with the names that could have been meant. None stands for a read-only field.
Ignored = dict[str, list[str] | None]


class CheckedView(APIView):
    # The base of every API route. It compares a request with what the route's schema describes.
    # A docstring here would become the description of every operation.
    ignored: Mapping[str, list[str]] = {}

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method == "OPTIONS" or not hasattr(self, request.method.lower()):
            return
        schema = schema_of(self)
        fields, parameters = self._ignored_fields(schema), self._ignored_parameters(schema)
        if fields or parameters:
            self.ignored = {"fields": list(fields), "parameters": list(parameters)}
        if _is_strict(request) and self.ignored:
            raise exceptions.ParseError(_strict_refusal(fields, parameters))

    def finalize_response(
        self, request: Request, response: Any, *args: Any, **kwargs: Any
    ) -> HttpResponseBase:
        if self.ignored:
            names = [*self.ignored["fields"], *self.ignored["parameters"]]
            response[IGNORED_HEADER] = ", ".join(quote(name, safe="") for name in names)[:MAX_HEADER_LENGTH]
            if status.is_success(response.status_code) and isinstance(getattr(response, "data", None), dict):
                response.data = {**response.data, "ignored": self.ignored}
        return super().finalize_response(request, response, *args, **kwargs)

    def shown_record(self) -> Mapping[str, Any]:
        """What a GET shows of the record that this request changes. Sending that back is no mistake."""
        return {}

    def _body(self) -> Any:
        try:
            return self.request.data
        except exceptions.APIException:
            if getattr(self, "detail", False):
                self.get_object()  # A record that is not there is a 404, whatever the body.
            raise

    def _ignored_parameters(self, schema: Schema) -> Ignored:
        sent = self.request.query_params
        known = schema.query_names() if sent else []
        return _first((name, known) for name in sent if name not in known)

    def _ignored_fields(self, schema: Schema) -> Ignored:
        if (serializer := schema.body_serializer()) is not None:
            sent = _without_form_syntax(self._body())
        else:
            # The route reads no body, so one that cannot be parsed does no harm.
            serializer, sent = serializers.Serializer(), {}
            with suppress(exceptions.ParseError, exceptions.UnsupportedMediaType):
                sent = _without_form_syntax(self.request.data)
        ignored = _first(_unused(serializer, sent))
        if None not in ignored.values():
            return ignored
        shown = self.shown_record()
        unchanged = {name for name in ignored if name in shown and shown[name] == sent[name]}
        return {name: known for name, known in ignored.items() if name not in unchanged}


def _without_form_syntax(data: Any) -> Any:
    """A form writes nested values as `params.shape` or `parts[0]component`. Only the outer name counts."""
    if not isinstance(data, QueryDict):
        return data
    return {re.split(r"[.\[]", name)[0]: data[name] for name in data if name != "csrfmiddlewaretoken"}


def _unused(field: Any, sent: Any, prefix: str = "") -> Iterator[tuple[str, list[str] | None]]:
    """The keys that this serializer would not read, at any depth."""
    if isinstance(sent, list) and isinstance(getattr(field, "child", None), serializers.Serializer):
        for row in sent:
            yield from _unused(field.child, row, prefix)
    elif isinstance(sent, dict) and isinstance(field, serializers.Serializer):
        writable = [name for name, each in field.fields.items() if not each.read_only]
        for name, value in sent.items():
            if name in writable:
                yield from _unused(field.fields[name], value, f"{prefix}{name}.")
            else:
                yield prefix + name, None if name in field.fields else writable


def _first(found: Iterator[tuple[str, list[str] | None]]) -> Ignored:
    distinct = {name[:MAX_NAME_LENGTH]: known for name, known in found}
    return dict(islice(distinct.items(), MAX_NAMES))


def _is_strict(request: Request) -> bool:
    """Whether the request asks for strict mode, in its query or with the header of RFC 7240."""
    preferred = re.search(r'\bhandling\s*=\s*"?strict\b', request.headers.get("Prefer", ""))
    return switch(request, STRICT) or bool(preferred)


def switch(request: Request, name: str) -> bool:
    """A query parameter that is true or false, and false if it is left out."""
    try:
        return serializers.BooleanField().run_validation(request.query_params.get(name, False))
    except serializers.ValidationError as error:
        raise serializers.ValidationError({name: error.detail}) from None


def _strict_refusal(fields: Ignored, parameters: Ignored) -> str:
    sentences = []
    kinds = [
        (fields, _("There is no field “{name}”.")),
        (parameters, _("There is no query parameter “{name}”.")),
    ]
    for ignored, unknown in kinds:
        for name, known in ignored.items():
            sentence = _("The field “{name}” is read-only.") if known is None else unknown
            sentences.append(sentence.format(name=name))
            if near := difflib.get_close_matches(name.rpartition(".")[2], known or [], n=1):
                sentences.append(_("Did you mean “{name}”?").format(name=near[0]))
    return " ".join(sentences)
