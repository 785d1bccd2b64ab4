"""Work orders in the API. Relations go by name, as they do for events."""

from typing import Any

import django_filters
from django.contrib.auth.models import User
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.derive.rows import EventKind
from fleet.models import Component, Event, Position, Vehicle
from fleet.models.base import validate_amount
from fleet.names import name_key
from fleet.units import METER_UNITS
from fleet.web.api import ByName, ModelPermissions
from fleet.web.viewsets import OnceViewSet, by_name
from workshop.jobs import Job, PartWork
from workshop.meters.logbook import load_logbook
from workshop.meters.values import MeterValue, meters_to_read, usual_unit
from workshop.models import WorkOrder
from workshop.orders import MAY_COMPLETE, cancel_order, change_order, complete_order, open_order, work_orders
from workshop.vehicles.finding import positions_on


class OrderedPartSerializer(serializers.Serializer):
    component = ByName(queryset=Component.objects.all())
    position = serializers.CharField(
        source="name",
        required=False,
        allow_blank=True,
        help_text="Needed only where the vehicle has several.",
    )


def _position(vehicle: Vehicle, part: dict[str, Any]) -> Position:
    fitted, name = list(positions_on(vehicle).filter(component=part["component"])), part.get("name", "")
    named = [each for each in fitted if name_key(each.name) == name_key(name)]
    if named or (len(fitted) == 1 and not name):
        return (named or fitted)[0]
    names = ", ".join(each.name or "(unnamed)" for each in fitted)
    problem = (
        f"Say which {part['component']}: {names}." if fitted else f"{vehicle} has no {part['component']}."
    )
    raise serializers.ValidationError({"parts": [problem]})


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
        positions = [_position(values["vehicle"], part) for part in values.pop("positions", [])]
        order, self.context["is_new"] = open_order(WorkOrder(**values), positions)
        return order

    def update(self, order: WorkOrder, values: dict[str, Any]) -> WorkOrder:
        if values.pop("vehicle", order.vehicle) != order.vehicle:
            raise serializers.ValidationError({"vehicle": ["To move the work, cancel it and open another."]})
        if "positions" in values:
            # A PATCH makes the fields of nested parts optional too.
            if any("component" not in part for part in values["positions"]):
                raise serializers.ValidationError({"parts": ["Each part needs its component."]})
            values["positions"] = [_position(order.vehicle, part) for part in values["positions"]]
        return change_order(order, **values)


class PartWorkSerializer(OrderedPartSerializer, serializers.ModelSerializer):
    event = serializers.ChoiceField(EventKind.choices, source="kind")

    class Meta:
        model = Event
        fields = ["component", "position", "event", *Event.DETAILS]


class CompletionSerializer(serializers.Serializer):
    date = serializers.DateField(required=False, help_text="Default: today.")
    odometer = serializers.FloatField(validators=[validate_amount], required=False, allow_null=True)
    unit = serializers.ChoiceField(METER_UNITS, required=False, help_text="Default: as last read.")
    parts = PartWorkSerializer(
        many=True,
        required=False,
        help_text="Default: the order's parts, as preventive for planned work and as failures for a defect.",
    )
    notes = serializers.CharField(required=False, allow_blank=True)

    def job(self, order: WorkOrder) -> Job:
        values, vehicle = self.validated_data, order.vehicle
        day, odometer = values.get("date") or timezone.localdate(), None
        if values.get("odometer") is not None:
            last_values = load_logbook(vehicle.pk).last_values
            unit = values.get("unit") or usual_unit(meters_to_read(last_values)[0], last_values)
            odometer = MeterValue(day, values["odometer"], unit)
        if "parts" in values:
            parts = [_part_work(vehicle, part) for part in values["parts"]]
        else:
            parts = [PartWork(position, order.expected_event) for position in order.positions.all()]
        return Job(vehicle, day, parts, odometer, notes=values.get("notes", ""))


def _part_work(vehicle: Vehicle, part: dict[str, Any]) -> PartWork:
    details = {name: part[name] for name in Event.DETAILS if name in part}
    return PartWork(_position(vehicle, part), part["kind"], details)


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
        """Record the work as events and close the order. A second call records nothing."""
        order = self.get_object()
        completion = CompletionSerializer(data=request.data, context=self.get_serializer_context())
        completion.is_valid(raise_exception=True)
        order, _ = complete_order(order, completion.job(order), by=request.user)
        return Response(self.get_serializer(order).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], permission_classes=[MayCancel])
    def cancel(self, request: Request, pk: str) -> Response:
        """Close the order without recording anything."""
        return Response(self.get_serializer(cancel_order(self.get_object())).data)


router = routers.SimpleRouter()
router.register("work-orders", WorkOrderViewSet)
