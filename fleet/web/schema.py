"""The OpenAPI schema: what each route takes, and the refusals and conventions that all of them share."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import force_instance, get_class
from drf_spectacular.utils import OpenApiParameter
from rest_framework.serializers import BaseSerializer, ChoiceField, ModelSerializer
from rest_framework.settings import api_settings

Json = dict[str, Any]

STRICT, AGAIN = "strict", "again"
IGNORED_HEADER = "Fleetlife-Ignored"
JSON, BYTES = "application/json", "application/octet-stream"

ERROR, PROBLEMS, IGNORED, REPEAT = (
    {"$ref": f"#/components/schemas/{name}"} for name in ("Error", "Problems", "Ignored", "Repeat")
)
NAMES = {"type": "array", "items": {"type": "string"}}
COMPONENTS = {
    "Error": {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]},
    "Problems": {
        "type": "object",
        "description": "Messages by field, or under `non_field_errors`. A list's rows are counted from 0.",
        "additionalProperties": {"oneOf": [{"type": "array", "items": {"type": "string"}}, PROBLEMS]},
        "minProperties": 1,
        "example": {"vehicle": ["Unknown vehicle “B7”."]},
    },
    "Ignored": {
        "type": "object",
        "description": "What the request held and the route did not use. Left out if there is none.",
        "properties": {"fields": NAMES, "parameters": NAMES},
        "required": ["fields", "parameters"],
    },
    "Repeat": {
        "type": "object",
        "description": "Only if a POST repeats a record that has since been voided or corrected.",
        "properties": {
            "since": {"type": "string", "description": "`voided` or `corrected`."},
            "detail": {"type": "string"},
        },
        "required": ["since", "detail"],
    },
}
NOT_FOUND = None  # as a route's own 404, where neither an id nor a page number implies one
REFUSALS = {
    "400": "The request cannot be read, or its values are refused. Nothing is stored.",
    "401": "The token is missing, unknown, revoked or expired.",
    "403": "The user or the token may not do this.",
    "404": "There is no such record or page, or it belongs to another depot.",
    "412": "Someone has changed the record since its ETag was read.",
    "413": "The request is too large.",
    "415": "The body has a content type that this route does not take.",
    "429": "Too many requests.",
    "503": "The site is busy with a long write, such as an import. Nothing is stored: send it again.",
}
IF_MATCH = {
    "in": "header",
    "name": "If-Match",
    "schema": {"type": "string"},
    "description": "The record's ETag. Without it, the record is changed whatever its version.",
}
SWITCHES = {
    STRICT: "Refuse fields and query parameters that the route does not use. By default they are ignored.",
    AGAIN: "Store the record even though the same was entered before and has since been voided or corrected.",
}
ETAG = {"schema": {"type": "string"}, "required": True, "description": "The version, to send as If-Match."}
RETRY_AFTER = {"schema": {"type": "integer"}, "description": "Seconds."}


class Schema(AutoSchema):
    """Describes one operation."""

    def get_operation(self, *args: Any, **kwargs: Any) -> Json | None:
        if operation := super().get_operation(*args, **kwargs):
            self._add_versions(operation)
            self._add_repeat(operation["responses"])
            self._add_switches(operation)
            self._add_remarks(operation["responses"])
            self._add_refusals(operation)
            _offer_files_as_bytes(operation["responses"])
        return operation

    def body_serializer(self) -> BaseSerializer | None:
        """The serializer that reads the request's body, if the route takes one."""
        takes_body = self.method in ("POST", "PUT", "PATCH")
        return force_instance(self.get_request_serializer()) if takes_body else None

    def query_names(self) -> list[str]:
        """The query parameters that the route takes."""
        names = [*self._switches(), api_settings.URL_FORMAT_OVERRIDE]
        for each in self.get_override_parameters():
            names += [each.name] if isinstance(each, OpenApiParameter) else force_instance(each).fields
        for backend in self.get_filter_backends():
            if hasattr(backend, "get_filterset_class"):
                filters = backend().get_filterset_class(self.view, self.view.get_queryset())
                names += filters.base_filters if filters else []
        return [*names, *(each["name"] for each in self._get_pagination_parameters())]

    def map_parsers(self) -> list[str]:
        # Forms are still read, but client generators stumble over an operation with several kinds of body.
        media_types = super().map_parsers()
        return [JSON] if JSON in media_types else media_types

    def _switches(self) -> list[str]:
        return [STRICT, AGAIN] if self._creates_voidable() else [STRICT]

    def _creates_voidable(self) -> bool:
        return getattr(self.view, "voidable", False) and self.view.action == "create"

    def _add_switches(self, operation: Json) -> None:
        operation.setdefault("parameters", []).extend(
            {"in": "query", "name": name, "schema": {"type": "boolean"}, "description": SWITCHES[name]}
            for name in self._switches()
        )

    def _add_remarks(self, responses: Json) -> None:
        """Add the optional keys that an answer can have beside its serializer's."""
        remarks = {"ignored": IGNORED} | ({"repeat": REPEAT} if self._creates_voidable() else {})
        for status, response in responses.items():
            reference = response.get("content", {}).get(JSON, {}).get("schema", {}).get("$ref")
            if reference and status.startswith("2"):
                self.registry[reference.rpartition("/")[2], "schemas"].schema["properties"] |= remarks

    def _add_versions(self, operation: Json) -> None:
        if not getattr(self.view, "versioned", False):
            return
        if self.view.action in ("update", "partial_update", "destroy"):
            operation["parameters"].append(IF_MATCH)
        if self.view.action in ("retrieve", "update", "partial_update"):
            operation["responses"]["200"]["headers"] = {"ETag": ETAG}

    def _add_repeat(self, responses: Json) -> None:
        if getattr(self.view, "records_once", False) and self.view.action == "create":
            responses["200"] = responses["201"] | {"description": "A repeat: this was stored before."}
            responses["201"]["description"] = "Stored."

    def _add_refusals(self, operation: Json) -> None:
        parameters, responses = operation.get("parameters", []), operation["responses"]
        applies = {
            "404": "404" in responses
            or any(each["in"] == "path" or each["name"] == "page" for each in parameters),
            "412": IF_MATCH in parameters,
            "415": "requestBody" in operation,
            "503": self.method != "GET",
        }
        own = responses.get("400")
        for status in REFUSALS:
            if applies.get(status, True):
                responses[status] = {"$ref": f"#/components/responses/{status}"}
        if own:
            # The middleware refuses in its own shape, before the route is reached.
            responses["400"] = _refusal("400", {"oneOf": [own["content"][JSON]["schema"], ERROR]})
        operation["responses"] = dict(sorted(responses.items()))

    def _resolve_path_parameters(self, variables: Any) -> list[Json]:
        return [
            each | {"schema": {"type": "integer"}} for each in super()._resolve_path_parameters(variables)
        ]

    def _map_serializer_field(self, field: Any, *args: Any, **kwargs: Any) -> Any:
        # DRF forgets that a choice may be blank when it is read-only.
        if isinstance(field, ChoiceField) and field.read_only and isinstance(field.parent, ModelSerializer):
            field.allow_blank = field.parent.Meta.model._meta.get_field(field.source).blank
        return super()._map_serializer_field(field, *args, **kwargs)

    def _map_basic_serializer(self, serializer: Any, direction: Any) -> Json:
        schema = super()._map_basic_serializer(serializer, direction)
        if direction == "response" and "properties" in schema:
            # An answer has every field, also those that a request may leave out, unless it says otherwise.
            schema["required"] = sorted(schema["properties"].keys() - getattr(serializer, "SOMETIMES", set()))
        return schema


def schema_of(view: Any) -> Schema:
    """The schema of the operation that this view is answering, with what `extend_schema` says of it."""
    handler = getattr(view, view.request.method.lower())
    schema = get_class(getattr(handler, "kwargs", {}).get("schema") or view.schema or Schema)()
    schema.view, schema.method, schema.path = view, view.request.method, view.request.path
    return schema


def _offer_files_as_bytes(responses: Json) -> None:
    """Client generators go by the first content type, and would read a download as text."""
    content = responses.get("200", {}).get("content", {})
    if content and JSON not in content:
        responses["200"]["content"] = {BYTES: {"schema": {"type": "string", "format": "binary"}}} | content


def add_refusals(result: Json, **context: Any) -> Json:
    """Add the shared answers that the operations refer to. This is a post-processing hook."""
    responses = {status: _refusal(status, ERROR) for status in REFUSALS}
    responses["400"] = _refusal("400", {"oneOf": [PROBLEMS, ERROR]})
    for status in ("429", "503"):
        responses[status]["headers"] = {"Retry-After": RETRY_AFTER}
    result["components"]["schemas"] |= COMPONENTS
    result["components"]["responses"] = responses
    return result


def _refusal(status: str, schema: Json) -> Json:
    return {"description": REFUSALS[status], "content": {JSON: {"schema": schema}}}
