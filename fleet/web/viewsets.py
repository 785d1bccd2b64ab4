"""API routes that write through the services."""

from typing import Any

import django_filters
from django.db import transaction
from django.utils.http import quote_etag
from django.utils.translation import gettext_lazy as _
from rest_framework import exceptions, mixins, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.access import require_visible
from fleet.changes import lock_records
from fleet.models import Named, Record, Voidable
from fleet.services import record_once, save_record, void_record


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


class RecordViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, viewsets.ReadOnlyModelViewSet):
    lookup_value_regex = "[0-9]+"

    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """The ETag header holds the record's version."""
        record = self.get_object()
        return Response(self.get_serializer(record).data, headers={"ETag": quote_etag(record.version())})

    @transaction.atomic
    def update(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Send the record's ETag as If-Match, and the answer is 412 if someone has changed it since."""
        self.get_for_change()
        return super().update(request, *args, **kwargs)

    def get_for_change(self) -> Any:
        """Read under the writers' lock, so that nothing which another person stores meanwhile is undone."""
        lock_records()
        record = self.get_object()
        expected = self.request.headers.get("If-Match", "*")
        if expected != "*" and record.version() not in expected:
            raise ChangedMeanwhile
        return record


def named_viewset(named: type[Named]) -> type[viewsets.GenericViewSet]:
    meta = type("Meta", (), {"model": named, "fields": ["id", "name"]})
    serializer = type(f"{named.__name__}Serializer", (RecordSerializer,), {"Meta": meta})
    attributes = {
        "queryset": named._default_manager.all(),
        "serializer_class": serializer,
        "filterset_fields": ["name"],
    }
    return type(f"{named.__name__}ViewSet", (RecordViewSet,), attributes)


class VoidableViewSet(mixins.DestroyModelMixin, RecordViewSet):
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Record it. If the same record is stored already, the answer is 200 with that one."""
        serializer = self.get_serializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        serializer.save()
        return Response(
            serializer.data, status.HTTP_201_CREATED if serializer.context["is_new"] else status.HTTP_200_OK
        )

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


class ResultViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    pass
