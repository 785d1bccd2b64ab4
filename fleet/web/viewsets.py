"""API routes that write through the services."""

import hashlib
import re
from typing import Any

import django_filters
from django.db import transaction
from django.db.models import ProtectedError
from django.utils.http import quote_etag
from django.utils.translation import gettext_lazy as _
from rest_framework import exceptions, mixins, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.access import require_visible
from fleet.changes import lock_records
from fleet.models import Named, Record, Voidable
from fleet.services import delete_record, record_once, save_record, void_record


def by_name(path: str) -> django_filters.CharFilter:
    return django_filters.CharFilter(path, lookup_expr="iexact")


class MonthFilter(django_filters.DateFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, input_formats=["%Y-%m", "%Y-%m-%d"], help_text="YYYY-MM", **kwargs)


class DatedFilters(django_filters.FilterSet):
    date_from = django_filters.DateFilter("date", lookup_expr="gte")
    date_to = django_filters.DateFilter("date", lookup_expr="lte")


class RecordSerializer(serializers.ModelSerializer):
    def get_validators(self) -> list[Any]:
        return []  # The services check the model's constraints.

    @transaction.atomic
    def save(self, **kwargs: Any) -> Record:
        record = super().save(**kwargs)
        require_visible(record, self.context["request"].user)
        return record

    def create(self, validated_data: dict[str, Any]) -> Record:
        model = self.Meta.model
        if not issubclass(model, Voidable):
            return self.update(model(), validated_data)
        record, self.context["is_new"] = record_once(model(**validated_data))
        return record

    @transaction.atomic
    def update(self, instance: Record, validated_data: dict[str, Any]) -> Record:
        sets = {field.name for field in instance._meta.many_to_many} & validated_data.keys()
        for name in validated_data.keys() - sets:
            setattr(instance, name, validated_data[name])
        save_record(instance)
        for name in sets:
            getattr(instance, name).set(validated_data[name])
        return instance


class ChangedMeanwhile(exceptions.APIException):
    status_code = status.HTTP_412_PRECONDITION_FAILED
    default_detail = _("Someone else has changed this record since you read it. Read it again.")


class ById(viewsets.GenericViewSet):
    # Any text reaches the view, so that a malformed id gets the API's 404 and not the site's page.
    lookup_value_regex = "[^/]+"

    def get_object(self) -> Any:
        if not re.fullmatch("[0-9]{1,18}", str(self.kwargs[self.lookup_field])):
            raise exceptions.NotFound
        return super().get_object()


class RecordViewSet(mixins.CreateModelMixin, mixins.ListModelMixin, ById):
    versioned = True  # for the schema

    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return self._with_version(self.get_object())

    @transaction.atomic
    def update(self, request: Request, *args: Any, partial: bool = False, **kwargs: Any) -> Response:
        serializer = self.get_serializer(self.get_for_change(), data=request.data, partial=partial)
        serializer.is_valid(raise_exception=True)
        return self._with_version(self.get_queryset().get(pk=serializer.save().pk))

    def partial_update(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return self.update(request, partial=True)

    def get_for_change(self) -> Any:
        """Read under the writers' lock, so that nothing which another person stores meanwhile is undone."""
        lock_records()
        record = self.get_object()
        expected = self.request.headers.get("If-Match", "*")
        if expected != "*" and _version(record, self.get_serializer(record).data) not in expected:
            raise ChangedMeanwhile
        return record

    def _with_version(self, record: Record) -> Response:
        shown = self.get_serializer(record).data
        return Response(shown, headers={"ETag": quote_etag(_version(record, shown))})


def _version(record: Record, shown: dict[str, Any]) -> str:
    """A record's own version leaves out its lists, such as the components that a part fits."""
    lists = [sorted(map(repr, value)) for value in shown.values() if isinstance(value, list)]
    return hashlib.sha256(repr([record.version(), lists]).encode()).hexdigest()[:20]


class DeletableViewSet(RecordViewSet):
    @transaction.atomic
    def destroy(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        try:
            delete_record(self.get_for_change())
        except ProtectedError as error:
            raise serializers.ValidationError(_("Other records refer to this one.")) from error
        return Response(status=status.HTTP_204_NO_CONTENT)


def named_viewset(named: type[Named]) -> type[viewsets.GenericViewSet]:
    meta = type("Meta", (), {"model": named, "fields": ["id", "name"]})
    serializer = type(f"{named.__name__}Serializer", (RecordSerializer,), {"Meta": meta})
    attributes = {
        "queryset": named._default_manager.all(),
        "serializer_class": serializer,
        "filterset_fields": ["name"],
    }
    return type(f"{named.__name__}ViewSet", (RecordViewSet,), attributes)


class OnceViewSet(RecordViewSet):
    records_once = True  # for the schema

    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Record it. If the same record is stored already, the answer is 200 with that one."""
        serializer = self.get_serializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        serializer.save()
        return Response(
            serializer.data, status.HTTP_201_CREATED if serializer.context["is_new"] else status.HTTP_200_OK
        )


class VoidableViewSet(OnceViewSet):
    @transaction.atomic
    def destroy(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Void the record. It stays, with its history, and counts for nothing."""
        void_record(self.get_for_change())
        return Response(status=status.HTTP_204_NO_CONTENT)


class ResultSerializer(serializers.ModelSerializer):
    STAMP = ("as_of", "revision", "computed_at")

    component = serializers.CharField(source="component.name")
    unit = serializers.CharField(source="component.unit")


class ResultFilters(django_filters.FilterSet):
    component = by_name("component__name")


class ResultViewSet(mixins.ListModelMixin, ById):
    pass
