"""Open, change, complete and cancel work orders."""

from dataclasses import replace
from typing import Any

import django_filters
from django.contrib.auth.models import User
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.models import Vehicle
from fleet.web.api import ByName, ModelPermissions
from fleet.web.viewsets import OnceViewSet, by_name
from workshop.api.jobs import OrderedPartSerializer, PartWorkSerializer, WorkSerializer, position_of
from workshop.jobs import Job, PartWork
from workshop.models import WorkOrder
from workshop.orders import MAY_COMPLETE, cancel_order, change_order, complete_order, open_order, work_orders


class WorkOrderSerializer(serializers.ModelSerializer):
    number = serializers.CharField(read_only=True)
    vehicle = ByName("number", queryset=Vehicle.objects.all())
    assignee = ByName("username", queryset=User.objects.all(), required=False, allow_null=True)
    parts = OrderedPartSerializer(source="positions", many=True, required=False)

    class Meta:
        model = WorkOrder
        fields = [
            "id",
            "number",
            "vehicle",
            "origin",
            "description",
            "parts",
            "assignee",
            "due",
            "opened",
            "status",
            "closed",
            "closing_notes",
            "events",
        ]

    def create(self, values: dict[str, Any]) -> WorkOrder:
        positions = [position_of(values["vehicle"], part) for part in values.pop("positions", [])]
        order, self.context["is_new"] = open_order(WorkOrder(**values), positions)
        return order

    def update(self, order: WorkOrder, values: dict[str, Any]) -> WorkOrder:
        if values.pop("vehicle", order.vehicle) != order.vehicle:
            raise serializers.ValidationError({"vehicle": ["To move the work, cancel it and open another."]})
        if "positions" in values:
            # A PATCH makes the fields of nested parts optional too.
            if any("component" not in part for part in values["positions"]):
                raise serializers.ValidationError({"parts": ["Each part needs its component."]})
            values["positions"] = [position_of(order.vehicle, part) for part in values["positions"]]
        return change_order(order, **values)


class CompletionSerializer(WorkSerializer):
    parts = PartWorkSerializer(
        many=True,
        required=False,
        help_text="Default: the order's parts, as preventive for planned work and as failures for a defect.",
    )

    def job_for(self, order: WorkOrder) -> Job:
        job = self.job(order.vehicle)
        if "parts" in self.validated_data:
            return job
        return replace(job, parts=[PartWork(each, order.expected_event) for each in order.positions.all()])


class MayComplete(ModelPermissions):
    perms_map = {**ModelPermissions.perms_map, "POST": list(MAY_COMPLETE)}


class MayCancel(ModelPermissions):
    perms_map = {**ModelPermissions.perms_map, "POST": ["workshop.change_workorder"]}


class WorkOrderViewSet(OnceViewSet):
    class Filters(django_filters.FilterSet):
        vehicle = by_name("vehicle__number")
        depot = by_name("vehicle__depot__name")
        assignee = by_name("assignee__username")
        status = django_filters.ChoiceFilter(choices=WorkOrder.Status.choices)

    queryset = work_orders().prefetch_related("events")
    serializer_class = WorkOrderSerializer
    filterset_class = Filters

    @extend_schema(request=CompletionSerializer)
    @action(detail=True, methods=["post"], permission_classes=[MayComplete])
    def complete(self, request: Request, pk: str) -> Response:
        """Record the work as a job and close the order. A second call records nothing."""
        order = self.get_object()
        completion = CompletionSerializer(data=request.data, context=self.get_serializer_context())
        completion.is_valid(raise_exception=True)
        order, _ = complete_order(order, completion.job_for(order), by=request.user)
        return Response(self.get_serializer(order).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], permission_classes=[MayCancel])
    def cancel(self, request: Request, pk: str) -> Response:
        """Close the order without recording anything."""
        return Response(self.get_serializer(cancel_order(self.get_object())).data)
