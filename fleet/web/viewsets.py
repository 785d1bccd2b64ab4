"""API routes that write through the services."""

import hashlib
import re
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

import django_filters
from django.db import transaction
from django.db.models import ProtectedError, QuerySet
from django.utils.http import quote_etag
from django.utils.translation import gettext_lazy as _
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework import exceptions, mixins, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.access import require_own
from fleet.changes import lock_records
from fleet.models import Named, Record, Voidable
from fleet.models.fields import PriceField, QuantityField, trimmed_price
from fleet.services import ChangedSinceEntry, delete_record, record_once, save_record, void_record
from fleet.web.api import DepotFilter, counts_by_kind
from fleet.web.ignored import CheckedView, switch
from fleet.web.paging import CHANGED_SINCE
from fleet.web.schema import AGAIN


def by_name(path: str) -> django_filters.CharFilter:
    """A filter that matches a name in any letter case."""
    return django_filters.CharFilter(path, lookup_expr="iexact")


class MonthFilter(django_filters.DateFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, input_formats=["%Y-%m", "%Y-%m-%d"], help_text="YYYY-MM", **kwargs)


class DatedFilters(django_filters.FilterSet):
    date_from = django_filters.DateFilter("date", lookup_expr="gte")
    date_to = django_filters.DateFilter("date", lookup_expr="lte")


class RecordFilterBackend(DjangoFilterBackend):
    """Adds `changed_since` to the filters of every list of records, and `reference` where they have one."""

    def get_filterset_class(self, view: Any, queryset: Any = None) -> Any:
        own = super().get_filterset_class(view, queryset)
        if queryset is None or not issubclass(queryset.model, Record):
            return own
        filters = {
            CHANGED_SINCE: django_filters.IsoDateTimeFilter(
                method=_changed_since,
                help_text="Only what was added, corrected or voided after this time, ordered by id.",
            )
        }
        if hasattr(queryset.model, "reference"):
            filters["reference"] = by_name("reference")
        return type("Filters", (own or django_filters.FilterSet,), filters)


def _changed_since(records: QuerySet, name: str, moment: datetime) -> QuerySet:
    try:
        moment = moment.astimezone(UTC)  # PostgreSQL refuses an offset of 16 hours or more.
    except OverflowError:
        raise serializers.ValidationError({name: [_("That time is outside the calendar.")]}) from None
    changes = records.model.history.filter(history_date__gt=moment)
    # No correction moves a record in this order, so none can slip past a client that is paging.
    return records.filter(pk__in=changes.values("id")).order_by("pk")


class Price(serializers.DecimalField):
    """A price as text, with two decimals or as many more as it needs."""

    def to_representation(self, value: Decimal) -> str:
        return f"{trimmed_price(value):f}"


class Quantity(serializers.FloatField):
    """A quantity of a part. A whole one is written as an integer."""

    def to_representation(self, value: float) -> float:
        return int(value) if value % 1 == 0 else value


serializers.ModelSerializer.serializer_field_mapping |= {PriceField: Price, QuantityField: Quantity}


class RecordSerializer(serializers.ModelSerializer):
    # It stores its record through `fleet.services`, within the user's depots.
    record_once: Callable[..., tuple[Any, bool]] = staticmethod(record_once)

    def get_validators(self) -> list[Any]:
        return []  # The services check the model's constraints.

    @transaction.atomic
    def save(self, **kwargs: Any) -> Record:
        record = super().save(**kwargs)
        require_own(record, self.context["request"].user)
        return record

    def create(self, validated_data: dict[str, Any]) -> Record:
        model = self.Meta.model
        if not issubclass(model, Voidable):
            return self.update(model(), validated_data)
        again = switch(self.context["request"], AGAIN)
        try:
            record, self.context["is_new"] = self.record_once(model(**validated_data), again=again)
        except ChangedSinceEntry as repeat:
            self.context.update(is_new=False, remarks={"repeat": _repeat_remark(repeat.stored)})
            return repeat.stored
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


def _repeat_remark(stored: Voidable) -> dict[str, str]:
    if stored.voided:
        since, what = "voided", _("This was recorded before and has since been voided.")
    else:
        since, what = "corrected", _("This was recorded before and has since been corrected.")
    advice = _("Nothing was stored. To enter it as a new record, send it with ?again=true.")
    return {"since": since, "detail": f"{what} {advice}"}


class ChangedMeanwhile(exceptions.APIException):
    status_code = status.HTTP_412_PRECONDITION_FAILED
    default_detail = _("Someone else has changed this record since you read it. Read it again.")


# The viewsets and serializers here have comments in place of docstrings, which the schema would publish.
class ById(CheckedView, viewsets.GenericViewSet):
    filter_backends = [DepotFilter, RecordFilterBackend]
    # Any text reaches the view, so that a malformed id gets the API's 404 and not the site's page.
    lookup_value_regex = "[^/]+"

    def get_object(self) -> Any:
        if not re.fullmatch("[0-9]{1,18}", str(self.kwargs[self.lookup_field])):
            raise exceptions.NotFound
        return super().get_object()


class RecordViewSet(mixins.CreateModelMixin, mixins.ListModelMixin, ById):
    # It lists, adds and changes records, with their version as the ETag.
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

    def shown_record(self) -> dict[str, Any]:
        return self.get_serializer(self.get_object()).data if self.detail else {}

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
    """A digest of the record's own version and of its lists, such as the components that a part fits."""
    lists = [sorted(map(repr, value)) for value in shown.values() if isinstance(value, list)]
    return hashlib.sha256(repr([record.version(), lists]).encode()).hexdigest()[:20]


class DeletableViewSet(RecordViewSet):
    @transaction.atomic
    def destroy(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        try:
            delete_record(self.get_for_change())
        except ProtectedError as error:
            counts = ", ".join(counts_by_kind(error.protected_objects))
            raise serializers.ValidationError(_("Other records refer to this one: %s.") % counts) from error
        return Response(status=status.HTTP_204_NO_CONTENT)


def named_viewset(named: type[Named], *details: str) -> type[viewsets.GenericViewSet]:
    """The routes of a record that has a name, and these plain fields."""
    meta = type("Meta", (), {"model": named, "fields": ["id", "name", *details]})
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
        """Record it. If the same was recorded before, the answer is 200 with that record as it is now."""
        serializer = self.get_serializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        serializer.save()
        shown = serializer.data | serializer.context.get("remarks", {})
        return Response(
            shown, status.HTTP_201_CREATED if serializer.context["is_new"] else status.HTTP_200_OK
        )


class VoidableViewSet(OnceViewSet):
    voidable = True  # for the schema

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
