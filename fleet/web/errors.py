"""Turn refusals into API answers, in the shapes that `fleet.web.schema` describes."""

from typing import Any

from django.core.exceptions import (
    RequestDataTooBig,
    TooManyFieldsSent,
    TooManyFilesSent,
    ValidationError,
)
from rest_framework import exceptions, serializers, views
from rest_framework.response import Response

from fleet.tables import TableError
from fleet.web.api import TooLarge


def handle_api_error(error: Exception, context: dict[str, Any]) -> Response | None:
    """DRF's exception handler, extended to Django's refusals and those of the table reader."""
    if isinstance(error, TableError):
        error = exceptions.ValidationError({"file": error.lines})
    elif isinstance(error, ValidationError | exceptions.ValidationError):
        details = serializers.as_serializer_error(error)
        if "__all__" in details:
            details["non_field_errors"] = details.pop("__all__")
        error = exceptions.ValidationError(_by_place(details))
    elif isinstance(error, RequestDataTooBig | TooManyFieldsSent | TooManyFilesSent):
        error = TooLarge()
    return views.exception_handler(error, context)


def _by_place(details: Any) -> Any:
    """Lists of messages, under the names of fields and the numbers of rows."""
    if isinstance(details, str):
        return [details]
    if isinstance(details, list) and all(isinstance(each, str) for each in details):
        return details
    places = details.items() if isinstance(details, dict) else enumerate(details)
    return {str(place): _by_place(inner) for place, inner in places if inner}
