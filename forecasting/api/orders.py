from collections.abc import Callable
from typing import Any

import django_filters
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.today import planning_date
from fleet.web.downloads import XLSX
from fleet.web.viewsets import MonthFilter, ResultViewSet, by_name
from forecasting.api import order_shapes as shapes
from forecasting.api.access import needs
from forecasting.models import Order
from forecasting.orders import adjusting, outbox, publishing, receiving, revising
from forecasting.orders.documents import supplier_order


def _order_action(permission: str, request: type[serializers.Serializer] | None) -> Callable:
    """A POST to one order, which answers with the order."""

    route = action(detail=True, methods=["post"], permission_classes=needs("view_order", permission))

    def decorate(method: Callable) -> Callable:
        return extend_schema(request=request)(route(method))

    return decorate


class OrderViewSet(mixins.RetrieveModelMixin, ResultViewSet):
    class Filters(django_filters.FilterSet):
        month = MonthFilter()
        depot = by_name("depot__name")
        status = django_filters.ChoiceFilter(choices=Order.Status.choices)

    queryset = Order.objects.select_related("depot").prefetch_related("lines", "notices")
    serializer_class = shapes.OrderSerializer
    filterset_class = Filters

    def _read(self, shape: type[serializers.Serializer], data: Any) -> tuple[Order, dict[str, Any]]:
        order, given = self.get_object(), shape(data=data, context=self.get_serializer_context())
        given.is_valid(raise_exception=True)
        return order, given.validated_data

    def _show(self, order: Order) -> Response:
        # Taking the last adjustment off a draft that needs nothing else removes that draft.
        current = self.get_queryset().filter(pk=order.pk).first()
        return Response(self.get_serializer(current or order).data)

    @_order_action("add_adjustment", shapes.AdjustSerializer)
    def adjust(self, request: Request, pk: str) -> Response:
        """Set one quantity of a draft by hand. It holds through every recompute."""
        order, given = self._read(shapes.AdjustSerializer, request.data)
        adjusting.adjust(order, given["part_number"], given["quantity"], given["reason"])
        return self._show(order)

    @_order_action("publish_order", shapes.PublishSerializer)
    def publish(self, request: Request, pk: str) -> Response:
        """Publish this draft. It never changes afterwards."""
        order, given = self._read(shapes.PublishSerializer, request.data)
        return self._show(publishing.publish(order, request.user, given.get("fingerprint")))

    @_order_action("publish_order", shapes.ReviseSerializer)
    def revise(self, request: Request, pk: str) -> Response:
        """Supersede this order. The answer is the new version, which has an id of its own."""
        order, given = self._read(shapes.ReviseSerializer, request.data)
        return self._show(revising.revise(order, given["lines"], given["reason"], request.user))

    @_order_action("add_receipt", shapes.ReceiveSerializer)
    def receive(self, request: Request, pk: str) -> Response:
        """Record a delivery. The same request again records nothing more."""
        order, given = self._read(shapes.ReceiveSerializer, request.data)
        receiving.receive(order, given.get("lines"), given.get("date") or planning_date(), given["reference"])
        return self._show(order)

    @_order_action("add_cancellation", shapes.CloseSerializer)
    def close(self, request: Request, pk: str) -> Response:
        """Take the rest of a line off order, because it will never come."""
        order, given = self._read(shapes.CloseSerializer, request.data)
        receiving.close(order, given["part_number"], given.get("date") or planning_date(), given["reason"])
        return self._show(order)

    @_order_action("publish_order", None)
    def resend(self, request: Request, pk: str) -> Response:
        """Try again the e-mail and the webhook that have not arrived."""
        order = self.get_object()
        outbox.retry_notices(order)
        return self._show(order)

    @extend_schema(
        parameters=[shapes.DocumentSerializer], responses={(200, "text/csv"): bytes, (200, XLSX): bytes}
    )
    @action(detail=True)
    def document(self, request: Request, pk: str) -> HttpResponse:
        """One supplier's part of the order, as a file."""
        order, given = self._read(shapes.DocumentSerializer, request.query_params)
        return supplier_order(order, given["supplier"]).as_download(given["file_type"])
