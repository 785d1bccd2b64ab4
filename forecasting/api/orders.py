import django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.web.api import ModelPermissions
from fleet.web.viewsets import DatedFilters, MonthFilter, RecordSerializer, VoidableViewSet, by_name
from forecasting.api.forecasts import MonthField
from forecasting.models import Order, OrderLine, Receipt
from forecasting.orders.publishing import publish


class OrderLineSerializer(serializers.ModelSerializer):
    class Meta:
        model = OrderLine
        fields = [
            *(
                "id",
                "part_number",
                "components",
                "supplier",
                "expected",
                "order_up_to",
                "on_hand",
                "on_order",
            ),
            *("quantity", "unit_cost", "problem", "workings"),
        ]


class OrderSerializer(serializers.ModelSerializer):
    month = MonthField()
    depot = serializers.CharField(source="depot.name", allow_null=True)
    cost = serializers.DecimalField(max_digits=None, decimal_places=2)
    lines = OrderLineSerializer(many=True)

    class Meta:
        model = Order
        fields = ["id", "month", "depot", "status", "as_of", "revision", "published_at", "cost", "lines"]


class MayPublish(ModelPermissions):
    perms_map = {**ModelPermissions.perms_map, "POST": ["forecasting.publish_order"]}


class OrderViewSet(viewsets.ReadOnlyModelViewSet):
    class Filters(django_filters.FilterSet):
        month = MonthFilter()
        depot = by_name("depot__name")
        status = django_filters.ChoiceFilter(choices=Order.Status.choices)

    queryset = Order.objects.select_related("depot").prefetch_related("lines")
    serializer_class = OrderSerializer
    filterset_class = Filters

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], permission_classes=[MayPublish])
    def publish(self, request: Request, pk: str) -> Response:
        """Publish this draft. It never changes afterwards."""
        return Response(self.get_serializer(publish(self.get_object(), by=request.user)).data)


class ReceiptSerializer(RecordSerializer):
    class Meta:
        model = Receipt
        fields = ["id", "line", "date", "quantity", "reference", "voided"]


class ReceiptViewSet(VoidableViewSet):
    class Filters(DatedFilters):
        part_number = by_name("line__part_number")

    queryset = Receipt.objects.all()
    serializer_class = ReceiptSerializer
    filterset_class = Filters
