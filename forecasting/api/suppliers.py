"""Suppliers in the API, with what their deliveries have taught."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from fleet.models import Supplier
from fleet.web.viewsets import RecordSerializer, RecordViewSet
from forecasting.stock.lead_times import stored_for, with_lead_times


class LeadTimeSerializer(serializers.Serializer):
    orders = serializers.IntegerField(help_text="How many have had a delivery.")
    overdue_orders = serializers.IntegerField()
    stated_days = serializers.FloatField(help_text="The mean of what has arrived.")
    real_days = serializers.FloatField(help_text="The mean of what has arrived.")
    stretches = serializers.ListField(
        child=serializers.FloatField(), help_text="Factors on a part's stated lead time plus 30 days."
    )
    chances = serializers.ListField(child=serializers.FloatField(), help_text="Of each stretch.")


class SupplierSerializer(RecordSerializer):
    lead_time = serializers.SerializerMethodField(help_text="Null until an order has arrived.")

    class Meta:
        model = Supplier
        fields = ["id", "name", "address", "email", "account_number", "tax_percent", "lead_time"]

    @extend_schema_field(LeadTimeSerializer(allow_null=True))
    def get_lead_time(self, supplier: Supplier) -> dict[str, Any] | None:
        learnt = stored_for(supplier)
        return LeadTimeSerializer(learnt._asdict()).data if learnt.orders else None


class SupplierViewSet(RecordViewSet):
    queryset = with_lead_times(Supplier.objects.all())
    serializer_class = SupplierSerializer
    filterset_fields = ["name"]
