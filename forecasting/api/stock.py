"""Stock counts, issues, transfers and stock levels in the API."""

from typing import Any

import django_filters
from rest_framework import serializers

from fleet.access import require_own
from fleet.models import Consumption, Depot, Part, Record, Supplier
from fleet.web.api import ByName
from fleet.web.bulk import BulkMixin
from fleet.web.viewsets import DatedFilters, RecordSerializer, ResultViewSet, VoidableViewSet, by_name
from forecasting.api.common import AnyByName, list_of_texts
from forecasting.models import Delivery, StockCount, StockLevel, Transfer
from forecasting.models.stock import time_of_count
from forecasting.stock.count_sheet import record_count
from forecasting.stock.deliveries import record_delivery


class StockCountSerializer(RecordSerializer):
    part_number = ByName("number", source="part", queryset=Part.objects.all())
    depot = ByName(queryset=Depot.objects.all(), required=False, allow_null=True)
    record_once = staticmethod(record_count)

    class Meta:
        model = StockCount
        fields = [
            "id",
            "part_number",
            "depot",
            "date",
            "on_hand",
            "bin",
            "end_of_day",
            "counted_at",
            "occurrence",
            "min_stock",
            "max_stock",
            "voided",
        ]

    def create(self, validated_data: dict[str, Any]) -> Record:
        if "end_of_day" not in validated_data:
            validated_data.setdefault("counted_at", time_of_count(validated_data["date"]))
        return super().create(validated_data)


class StoreFilters(DatedFilters):
    part_number = by_name("part__number")
    depot = by_name("depot__name")


class StockCountViewSet(VoidableViewSet):
    queryset = StockCount.objects.select_related("part", "depot")
    serializer_class = StockCountSerializer
    filterset_class = StoreFilters


class ConsumptionSerializer(RecordSerializer):
    part_number = ByName("number", source="part", queryset=Part.objects.all())
    depot = ByName(queryset=Depot.objects.all(), required=False, allow_null=True)

    class Meta:
        model = Consumption
        fields = ["id", "part_number", "depot", "date", "quantity", "occurrence", "voided"]


class ConsumptionViewSet(BulkMixin, VoidableViewSet):
    """Parts that left the store for no known vehicle."""

    queryset = Consumption.objects.select_related("part", "depot")
    serializer_class = ConsumptionSerializer
    filterset_class = StoreFilters


class DeliverySerializer(RecordSerializer):
    part_number = ByName("number", source="part", queryset=Part.objects.all())
    depot = ByName(queryset=Depot.objects.all(), required=False, allow_null=True)
    supplier = ByName(queryset=Supplier.objects.all(), required=False, allow_null=True)
    record_once = staticmethod(record_delivery)

    class Meta:
        model = Delivery
        fields = [
            "id",
            "part_number",
            "quantity",
            "date",
            "due",
            "depot",
            "supplier",
            "ordered_on",
            "reference",
            "occurrence",
            "voided",
        ]


class DeliveryViewSet(VoidableViewSet):
    """Orders placed outside Fleetlife, surplus deliveries, and returns to the supplier.

    An arrival is taken off the open order that has its reference and part.
    """

    class Filters(StoreFilters):
        open = django_filters.BooleanFilter("date", "isnull", help_text="Not arrived yet.")
        reference = by_name("reference")

    queryset = Delivery.objects.select_related("part", "depot", "supplier")
    serializer_class = DeliverySerializer
    filterset_class = Filters


class TransferSerializer(RecordSerializer):
    part_number = ByName("number", source="part", queryset=Part.objects.all())
    source = ByName(queryset=Depot.objects.all(), allow_null=True, help_text="Null: the central store.")
    # People who are limited to their own depots may still send parts to any other.
    target = AnyByName(queryset=Depot.objects.all(), allow_null=True, help_text="Null: the central store.")

    class Meta:
        model = Transfer
        fields = ["id", "part_number", "source", "target", "date", "quantity", "reference", "voided"]


class TransferViewSet(VoidableViewSet):
    class Filters(DatedFilters):
        part_number = by_name("part__number")
        source = by_name("source__name")
        target = by_name("target__name")

    queryset = Transfer.objects.select_related("part", "source", "target")
    serializer_class = TransferSerializer
    filterset_class = Filters

    def get_for_change(self) -> Transfer:
        transfer = super().get_for_change()
        require_own(transfer, self.request.user)
        return transfer


class StockLevelSerializer(serializers.ModelSerializer):
    part_number = serializers.CharField(source="part.number")
    depot = serializers.CharField(source="depot.name", allow_null=True)
    negative = serializers.BooleanField()
    at_risk = serializers.BooleanField(help_text="A stock-out is likely enough to warn of.")
    transfer_part = serializers.CharField(source="transfer_part.number", allow_null=True)
    transfer_from = serializers.CharField(source="transfer_from.name", allow_null=True)
    warnings = list_of_texts()
    workings = list_of_texts()

    class Meta:
        model = StockLevel
        exclude = ["id", "part"]


class StockLevelViewSet(ResultViewSet):
    class Filters(django_filters.FilterSet):
        part_number = by_name("part__number")
        depot = by_name("depot__name")

    queryset = StockLevel.objects.select_related("part", "depot", "transfer_part", "transfer_from")
    serializer_class = StockLevelSerializer
    filterset_class = Filters
