"""Stock policies, caps on spend and stock plans in the API."""

from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from fleet.models import Depot
from fleet.web.api import ByName
from fleet.web.viewsets import DeletableViewSet, RecordSerializer, ResultViewSet, by_name
from forecasting.api.common import needs
from forecasting.demand.stock_replay import Outcome
from forecasting.models import SpendCap, StockPolicy, StoredPlan
from forecasting.plan.overview import comparisons, points_of, replayed_choice


class DepotFilters(django_filters.FilterSet):
    depot = by_name("depot__name")


class StockPolicySerializer(RecordSerializer):
    depot = ByName(queryset=Depot.objects.all(), required=False, allow_null=True, help_text="Null: the site.")

    class Meta:
        model = StockPolicy
        fields = ["id", "depot", "fill_rate", "budget"]


class StockPolicyViewSet(DeletableViewSet):
    """A fill rate or a stock budget. With neither, each part has its own service level."""

    queryset = StockPolicy.objects.select_related("depot")
    serializer_class = StockPolicySerializer
    filterset_class = DepotFilters


class SpendCapSerializer(RecordSerializer):
    depot = ByName(queryset=Depot.objects.all(), required=False, allow_null=True, help_text="Null: the site.")

    class Meta:
        model = SpendCap
        fields = ["id", "depot", "amount"]


class SpendCapViewSet(DeletableViewSet):
    """The most that a month's orders may cost."""

    queryset = SpendCap.objects.select_related("depot")
    serializer_class = SpendCapSerializer
    filterset_class = DepotFilters


class OutcomeSerializer(serializers.Serializer):
    fill_rate = serializers.FloatField()
    stock_value = serializers.FloatField()

    def to_representation(self, instance: Any) -> dict[str, Any]:
        # A stored pair is a plain list.
        return super().to_representation(Outcome(*instance) if isinstance(instance, list) else instance)


class PlanPointSerializer(OutcomeSerializer):
    chosen = serializers.BooleanField()


class RuleComparisonSerializer(OutcomeSerializer):
    rule = serializers.CharField(help_text="one_service_level, per_part or min_max.")
    label = serializers.CharField()
    plan_value = serializers.FloatField(
        allow_null=True, help_text="What a plan needed for the same fill rate."
    )
    saving = serializers.FloatField(allow_null=True)


class StockPlanSerializer(serializers.ModelSerializer):
    depot = serializers.CharField(source="depot.name", allow_null=True, help_text="Null: the site.")
    points = serializers.SerializerMethodField()
    chosen = OutcomeSerializer(allow_null=True, help_text="Null unless a plan sets the levels.")
    per_part = OutcomeSerializer(allow_null=True, help_text="For each part's own service level.")
    today = OutcomeSerializer(allow_null=True, help_text="For the stock on hand and on order.")
    replayed_requests = serializers.IntegerField(source="replay.requests")
    replayed_fill_rate = serializers.SerializerMethodField(
        help_text="Of plans like the chosen one, in the past."
    )
    comparisons = serializers.SerializerMethodField()

    class Meta:
        model = StoredPlan
        exclude = ["id", "replayed", "kept"]

    @extend_schema_field(PlanPointSerializer(many=True))
    def get_points(self, plan: StoredPlan) -> list[dict[str, Any]]:
        return [point._asdict() for point in points_of(plan)]

    def get_replayed_fill_rate(self, plan: StoredPlan) -> float | None:
        return replayed_choice(plan)

    @extend_schema_field(RuleComparisonSerializer(many=True))
    def get_comparisons(self, plan: StoredPlan) -> list[dict[str, Any]]:
        return [row._asdict() | {"saving": row.saving} for row in comparisons(plan)]


class StockPlanViewSet(ResultViewSet):
    """The curve of stock value against fill rate, for the site and for each depot's store."""

    queryset = StoredPlan.objects.select_related("depot")
    serializer_class = StockPlanSerializer
    filterset_class = DepotFilters
    permission_classes = needs("view_stockpolicy")
