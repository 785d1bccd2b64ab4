"""What the OpenAPI schema says of every operation: its refusals, its versions and its repeats."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from rest_framework.serializers import ChoiceField, ModelSerializer

Json = dict[str, Any]

ERROR, PROBLEMS = ({"$ref": f"#/components/schemas/{name}"} for name in ("Error", "Problems"))
COMPONENTS = {
    "Error": {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]},
    "Problems": {
        "type": "object",
        "description": "Messages by field, or under `non_field_errors`. A list's rows are counted from 0.",
        "additionalProperties": {"oneOf": [{"type": "array", "items": {"type": "string"}}, PROBLEMS]},
        "minProperties": 1,
        "example": {"vehicle": ["Unknown vehicle “B7”."]},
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
}
IF_MATCH = {
    "in": "header",
    "name": "If-Match",
    "schema": {"type": "string"},
    "description": "The record's ETag. Without it, the record is changed whatever its version.",
}
ETAG = {"schema": {"type": "string"}, "required": True, "description": "The version, to send as If-Match."}
RETRY_AFTER = {"schema": {"type": "integer"}, "description": "Seconds."}


class Schema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> Json | None:
        if operation := super().get_operation(*args, **kwargs):
            self._add_versions(operation)
            self._add_repeat(operation["responses"])
            self._add_refusals(operation)
        return operation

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
        }
        own = responses.get("400")
        for status in REFUSALS:
            if applies.get(status, True):
                responses[status] = {"$ref": f"#/components/responses/{status}"}
        if own:
            # The middleware refuses in its own shape, before the route is reached.
            responses["400"] = _refusal(
                "400", {"oneOf": [own["content"]["application/json"]["schema"], ERROR]}
            )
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
            # An answer has every field, also those that a request may leave out.
            schema["required"] = sorted(schema["properties"])
        return schema


def add_refusals(result: Json, **context: Any) -> Json:
    """A post-processing hook: the answers that the operations refer to."""
    responses = {status: _refusal(status, ERROR) for status in REFUSALS}
    responses["400"] = _refusal("400", {"oneOf": [PROBLEMS, ERROR]})
    responses["429"]["headers"] = {"Retry-After": RETRY_AFTER}
    result["components"]["schemas"] |= COMPONENTS
    result["components"]["responses"] = responses
    return result


def _refusal(status: str, schema: Json) -> Json:
    return {"description": REFUSALS[status], "content": {"application/json": {"schema": schema}}}
