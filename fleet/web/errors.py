"""Turn the services' refusals into API answers."""

from typing import Any

from django.core.exceptions import ValidationError
from rest_framework import exceptions, serializers, views
from rest_framework.response import Response

from fleet.tables import TableError


def handle_api_error(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, TableError):
        error = exceptions.ValidationError({"file": error.lines})
    elif isinstance(error, ValidationError):
        details = serializers.as_serializer_error(error)
        if "__all__" in details:
            details["non_field_errors"] = details.pop("__all__")
        error = exceptions.ValidationError(details)
    return views.exception_handler(error, context)
