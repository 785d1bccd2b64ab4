"""Take many records in one request: all of them or none, and each one once."""

from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import ParseError
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.access import NOT_YOUR_DEPOT, is_limited, visible
from fleet.changes import lock_records
from fleet.importing import storing
from fleet.importing.batch import faults, validated
from fleet.models import Voidable
from fleet.services import Effects
from fleet.web.api import JsonParser

MAX_ROWS = 1000


class BulkResultSerializer(serializers.Serializer):
    added = serializers.IntegerField()
    already_recorded = serializers.IntegerField()


class RowErrorSerializer(serializers.Serializer):
    row = serializers.IntegerField(allow_null=True, help_text="Counted from 1. Null: the request as a whole.")
    column = serializers.CharField(allow_null=True)
    message = serializers.CharField()


class BulkRefusalSerializer(serializers.Serializer):
    problems = RowErrorSerializer(many=True)


class BulkMixin(viewsets.GenericViewSet):
    # It adds the route `bulk/` to a viewset of voidable records. The schema would publish a docstring.
    def get_serializer(self, *args: Any, **kwargs: Any) -> Any:
        if self.action == "bulk":
            kwargs |= {"many": True, "max_length": MAX_ROWS}
        return super().get_serializer(*args, **kwargs)

    def handle_exception(self, error: Exception) -> Response:
        if self.action == "bulk" and isinstance(error, ParseError):
            return _refused([(None, None, error.detail)])
        if (
            self.action == "bulk"
            and isinstance(error, serializers.ValidationError)
            and isinstance(error.detail, dict)
        ):
            # Such as a bad query parameter. The rows' own problems never get here.
            return _refused(
                [(None, name, str(text)) for name, texts in error.detail.items() for text in texts]
            )
        return super().handle_exception(error)

    @extend_schema(
        responses={200: BulkResultSerializer, 201: BulkResultSerializer, 400: BulkRefusalSerializer}
    )
    @action(["post"], detail=False, parser_classes=[JsonParser])
    def bulk(self, request: Request) -> Response:
        """Record a list of up to 1,000: all of them, or none if one is refused.

        Sending a record again adds nothing, even if it has since been corrected or voided.
        """
        rows = request.data
        if not isinstance(rows, list) or len(rows) > MAX_ROWS:
            return _refused(
                [(None, None, _("Send a list of at most {most:,} records.").format(most=MAX_ROWS))]
            )
        with transaction.atomic():
            lock_records()
            records, problems = self._checked(rows)
            if problems:
                return _refused(problems)
            added = _store(records, request.user)
        result = {"added": added, "already_recorded": len(rows) - added}
        return Response(result, status.HTTP_201_CREATED if added else status.HTTP_200_OK)

    def _checked(self, rows: list[Any]) -> tuple[list[Voidable], list[tuple[Any, ...]]]:
        serializer = self.get_serializer().child
        columns = {field.source: name for name, field in serializer.fields.items()}
        records, problems = [], []
        for number, row in enumerate(rows, 1):
            try:
                records.append(validated(serializer.Meta.model(**serializer.run_validation(row))))
            except ValidationError as error:
                problems += [(number, column, message) for message, column in faults(error, columns)]
            except serializers.ValidationError as error:
                named = error.detail if isinstance(error.detail, dict) else {"": error.detail}
                problems += [
                    (number, name if name in serializer.fields else None, message)
                    for name, messages in named.items()
                    for message in messages
                ]
        return records, problems


def _store(records: list[Voidable], user: Any) -> int:
    if not records:
        return 0
    model = type(records[0])
    fresh = storing.never_entered(model, storing.fields_of(model, records))
    if count := storing.count_rows(fresh):
        added = storing.insert(model, fresh, storing.Author(user.pk, _("Sent in bulk through the API")))
        # A record that names no depot belongs to the central store.
        if is_limited(user, model) and visible(added, user).count() < count:
            raise PermissionDenied(NOT_YOUR_DEPOT)
        Effects().include(added).apply()
    return count


def _refused(problems: list[tuple[Any, ...]]) -> Response:
    rows = [dict(zip(("row", "column", "message"), problem, strict=True)) for problem in problems]
    return Response({"problems": rows}, status.HTTP_400_BAD_REQUEST)
