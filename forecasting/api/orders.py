"""Orders in the API, with the actions on them, their receipts and their cancellations."""

from collections.abc import Callable
from typing import Any

import django_filters
from django.db.models import Prefetch, Q, QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.models import Part
from fleet.models.parts import LARGEST_QUANTITY
from fleet.today import planning_date
from fleet.web.api import ByName
from fleet.web.downloads import PDF, XLSX
from fleet.web.viewsets import (
    DatedFilters,
    MonthFilter,
    RecordSerializer,
    RecordViewSet,
    ResultViewSet,
    VoidableViewSet,
    by_name,
)
from forecasting.api.common import MonthField, list_of_texts, needs
from forecasting.models import Buyer, Cancellation, Notice, Order, OrderLine, Receipt
from forecasting.models.orders import LONGEST_REASON
from forecasting.orders import drafting, notices, overview, publishing, receiving, sending
from forecasting.orders.documents import supplier_order


class OrderLineSerializer(serializers.ModelSerializer):
    components = list_of_texts()
    warnings = list_of_texts()
    workings = list_of_texts()
    received = serializers.IntegerField()
    cancelled = serializers.IntegerField()
    outstanding = serializers.IntegerField()

    class Meta:
        model = OrderLine
        fields = [
            "id",
            "part_number",
            "part_name",
            "unit",
            "components",
            "supplier",
            "expected",
            "order_up_to",
            "fill_rate",
            "on_hand",
            "on_order",
            "cores",
            "suggested",
            "quantity",
            "reason",
            "put_off",
            "put_off_risk",
            "unit_cost",
            "due",
            "received",
            "cancelled",
            "outstanding",
            "problem",
            "jump",
            "warnings",
            "workings",
        ]


class NoticeSerializer(serializers.ModelSerializer):
    delivered_to = list_of_texts()

    class Meta:
        model = Notice
        fields = ["channel", "sent_at", "attempts", "next_attempt", "error", "delivered_to", "supplier"]


class OrderSerializer(serializers.ModelSerializer):
    number = serializers.CharField()
    month = MonthField()
    depot = serializers.CharField(source="depot.name", allow_null=True)
    cost = serializers.DecimalField(max_digits=None, decimal_places=2)
    fingerprint = serializers.CharField(help_text="Changes whenever what would be bought does.")
    lines = OrderLineSerializer(many=True)
    notices = NoticeSerializer(many=True)

    class Meta:
        model = Order
        fields = [
            "id",
            "number",
            "month",
            "depot",
            "status",
            "version",
            "reason",
            "as_of",
            "revision",
            "published_at",
            "cost",
            "fingerprint",
            "lines",
            "notices",
        ]


class PublishSerializer(serializers.Serializer):
    fingerprint = serializers.CharField(
        required=False, help_text="Publish only if the draft still has this one."
    )


class PartQuantitySerializer(serializers.Serializer):
    part_number = ByName("number", queryset=Part.objects.all())
    quantity = serializers.IntegerField(min_value=0, max_value=LARGEST_QUANTITY)


class AdjustSerializer(PartQuantitySerializer):
    quantity = serializers.IntegerField(
        min_value=0,
        max_value=LARGEST_QUANTITY,
        allow_null=True,
        help_text="Null: the computed quantity again.",
    )
    reason = serializers.CharField(max_length=LONGEST_REASON, default="")


class WithLines(serializers.Serializer):
    def validate_lines(self, lines: list[dict[str, Any]]) -> dict[Part, int]:
        quantities = {line["part_number"]: line["quantity"] for line in lines}
        if len(quantities) < len(lines):
            raise serializers.ValidationError(_("Give each part number only once."))
        return quantities


class ReviseSerializer(WithLines):
    lines = PartQuantitySerializer(many=True, help_text="The new totals of the parts that change.")
    reason = serializers.CharField(max_length=LONGEST_REASON)


class ReceiveSerializer(WithLines):
    lines = PartQuantitySerializer(many=True, required=False, help_text="Left out: all that is outstanding.")
    date = serializers.DateField(required=False, help_text="Default: today.")
    reference = serializers.CharField(max_length=100, default="", allow_blank=True)
    surplus = serializers.BooleanField(default=False, help_text="Keep what is more than was outstanding.")


class CloseSerializer(serializers.Serializer):
    part_number = ByName("number", queryset=Part.objects.all())
    reason = serializers.CharField(max_length=LONGEST_REASON)
    date = serializers.DateField(required=False, help_text="Default: today.")


class DocumentSerializer(serializers.Serializer):
    supplier = serializers.CharField(
        default="", allow_blank=True, help_text="Empty: the parts that have none."
    )
    file_type = serializers.ChoiceField(["csv", "xlsx", "pdf"], default="csv")


class SendSerializer(serializers.Serializer):
    supplier = serializers.CharField()
    again = serializers.BooleanField(default=False, help_text="Send it although it has been sent.")


class LineChoiceSerializer(serializers.Serializer):
    state = serializers.ChoiceField(list(overview.STATE_TITLES.items()), required=False)
    supplier = serializers.CharField(required=False)
    part_number = serializers.CharField(required=False)
    search = serializers.CharField(required=False, help_text="A piece of a part's number or name.")


def _order_action(permission: str, request: type[serializers.Serializer] | None) -> Callable:
    """Make a method a POST route on one order, open to those who may view orders and hold `permission`."""

    route = action(detail=True, methods=["post"], permission_classes=needs("view_order", permission))

    def decorate(method: Callable) -> Callable:
        return extend_schema(request=request)(route(method))

    return decorate


class OrderViewSet(mixins.RetrieveModelMixin, ResultViewSet):
    class Filters(django_filters.FilterSet):
        month = MonthFilter()
        depot = by_name("depot__name")
        status = django_filters.ChoiceFilter(choices=Order.Status.choices)

    queryset = Order.objects.select_related("depot").prefetch_related(
        "lines", Prefetch("notices", Notice.objects.defer("pdf"))
    )
    serializer_class = OrderSerializer
    filterset_class = Filters

    def get_queryset(self) -> QuerySet[Order]:
        orders = super().get_queryset()
        # An action reads the lines that it needs, and `_show` reads the order afresh.
        return orders if self.action in ("list", "retrieve") else orders.prefetch_related(None)

    def _read(self, shape: type[serializers.Serializer], data: Any) -> tuple[Order, dict[str, Any]]:
        order, given = self.get_object(), shape(data=data, context=self.get_serializer_context())
        given.is_valid(raise_exception=True)
        return order, given.validated_data

    def _show(self, order: Order) -> Response:
        # Taking the last adjustment off a draft that needs nothing else removes that draft.
        current = super().get_queryset().filter(pk=order.pk).first()
        return Response(self.get_serializer(current or order).data)

    @_order_action("add_adjustment", AdjustSerializer)
    def adjust(self, request: Request, pk: str) -> Response:
        """Set one quantity of a draft by hand. It holds through every recompute."""
        order, given = self._read(AdjustSerializer, request.data)
        drafting.adjust(order, given["part_number"], given["quantity"], given["reason"])
        return self._show(order)

    @_order_action("publish_order", PublishSerializer)
    def publish(self, request: Request, pk: str) -> Response:
        """Publish this draft. It never changes afterwards."""
        order, given = self._read(PublishSerializer, request.data)
        return self._show(publishing.publish(order, request.user, given.get("fingerprint")))

    @_order_action("publish_order", ReviseSerializer)
    def revise(self, request: Request, pk: str) -> Response:
        """Supersede this order. The answer is the new version, which has an id of its own."""
        order, given = self._read(ReviseSerializer, request.data)
        return self._show(publishing.revise(order, given["lines"], given["reason"], request.user))

    @_order_action("add_receipt", ReceiveSerializer)
    def receive(self, request: Request, pk: str) -> Response:
        """Record a delivery. The same request again records nothing more."""
        order, given = self._read(ReceiveSerializer, request.data)
        day = given.get("date") or planning_date()
        receiving.receive(order, given.get("lines"), day, given["reference"], surplus=given["surplus"])
        return self._show(order)

    @_order_action("add_cancellation", CloseSerializer)
    def close(self, request: Request, pk: str) -> Response:
        """Cancel what is outstanding of a line, so that the next draft can order it again."""
        order, given = self._read(CloseSerializer, request.data)
        receiving.close(order, given["part_number"], given.get("date") or planning_date(), given["reason"])
        return self._show(order)

    @_order_action("publish_order", None)
    def resend(self, request: Request, pk: str) -> Response:
        """Try again the e-mail and the webhook that have not arrived."""
        order = self.get_object()
        notices.retry_notices(order)
        return self._show(order)

    @extend_schema(parameters=[LineChoiceSerializer], responses=OrderLineSerializer(many=True), filters=False)
    @action(detail=True)
    def lines(self, request: Request, pk: str) -> Response:
        """The order's lines in pages, by part number. Use it where an order has thousands."""
        order, given = self._read(LineChoiceSerializer, request.query_params)
        conditions = [
            Q((f"{name}__iexact", given[name])) for name in ("supplier", "part_number") if name in given
        ]
        if "state" in given:
            conditions.append(overview.line_states(order).get(given["state"], Q(pk=None)))
        if "search" in given:
            conditions.append(overview.line_matches(given["search"]))
        page = self.paginate_queryset(order.lines.filter(*conditions).order_by("part_number"))
        return self.get_paginated_response(OrderLineSerializer(page, many=True).data)

    @extend_schema(
        parameters=[DocumentSerializer],
        responses={(200, "text/csv"): bytes, (200, XLSX): bytes, (200, PDF): bytes},
    )
    @action(detail=True)
    def document(self, request: Request, pk: str) -> HttpResponse:
        """One supplier's part of the order, as a file."""
        order, given = self._read(DocumentSerializer, request.query_params)
        chosen, file_type = supplier_order(order, given["supplier"]), given["file_type"]
        return sending.download_pdf(chosen) if file_type == "pdf" else chosen.as_download(file_type)

    @_order_action("publish_order", SendSerializer)
    def send(self, request: Request, pk: str) -> Response:
        """E-mail one supplier its purchase order. The order's `notices` say when it has gone."""
        order, given = self._read(SendSerializer, request.data)
        sending.send_to_supplier(supplier_order(order, given["supplier"]), request.user, again=given["again"])
        return self._show(order)


class BuyerSerializer(RecordSerializer):
    class Meta:
        model = Buyer
        fields = "__all__"


class BuyerViewSet(RecordViewSet):
    """What purchase orders say about the buyer. There is one record at most."""

    queryset = Buyer.objects.all()
    serializer_class = BuyerSerializer


class SettlementFilters(DatedFilters):
    part_number = by_name("line__part_number")


class ReceiptSerializer(RecordSerializer):
    class Meta:
        model = Receipt
        fields = ["id", "line", "date", "quantity", "reference", "voided"]


class ReceiptViewSet(VoidableViewSet):
    queryset = Receipt.objects.all()
    serializer_class = ReceiptSerializer
    filterset_class = SettlementFilters


class CancellationSerializer(RecordSerializer):
    class Meta:
        model = Cancellation
        fields = ["id", "line", "date", "quantity", "reason", "voided"]


class CancellationViewSet(VoidableViewSet):
    queryset = Cancellation.objects.all()
    serializer_class = CancellationSerializer
    filterset_class = SettlementFilters
