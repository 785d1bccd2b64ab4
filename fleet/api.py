"""The records of the fleet in the API. Relations go by name, as in the record files."""

from typing import Any

import django_filters
from rest_framework import routers, serializers

from fleet.derive.rows import EventKind
from fleet.models import Component, Depot, Event, Position, Reading, Subsystem, Vehicle, VehicleModel
from fleet.web.api import ByName
from fleet.web.bulk import BulkMixin
from fleet.web.viewsets import (
    DatedFilters,
    RecordSerializer,
    RecordViewSet,
    VoidableViewSet,
    by_name,
    named_viewset,
)


class ComponentSerializer(RecordSerializer):
    subsystem = ByName(queryset=Subsystem.objects.all(), required=False, allow_null=True)

    class Meta:
        model = Component
        fields = ["id", "name", "subsystem", "unit", "code"]


class ComponentViewSet(RecordViewSet):
    queryset = Component.objects.select_related("subsystem")
    serializer_class = ComponentSerializer
    filterset_fields = ["name", "unit"]


class PositionSerializer(RecordSerializer):
    component = ByName(queryset=Component.objects.all())
    vehicle_models = ByName(queryset=VehicleModel.objects.all(), many=True, required=False)

    class Meta:
        model = Position
        fields = ["id", "component", "name", "vehicle_models"]


class PositionViewSet(RecordViewSet):
    class Filters(django_filters.FilterSet):
        component = by_name("component__name")

    queryset = Position.objects.select_related("component").prefetch_related("vehicle_models").order_by("pk")
    serializer_class = PositionSerializer
    filterset_class = Filters


class VehicleSerializer(RecordSerializer):
    vehicle = serializers.CharField(source="number", max_length=50)
    model = ByName(queryset=VehicleModel.objects.all())
    depot = ByName(queryset=Depot.objects.all(), required=False, allow_null=True)

    class Meta:
        model = Vehicle
        fields = [
            "id",
            "vehicle",
            "model",
            "depot",
            "vin",
            "in_service",
            "retired",
            "history_from",
            "original_parts",
        ]


class VehicleViewSet(RecordViewSet):
    class Filters(django_filters.FilterSet):
        vehicle = by_name("number")
        vin = by_name("vin")
        model = by_name("model__name")
        depot = by_name("depot__name")

    queryset = Vehicle.objects.select_related("model", "depot")
    serializer_class = VehicleSerializer
    filterset_class = Filters


class WorkshopFilters(DatedFilters):
    vehicle = by_name("vehicle__number")
    depot = by_name("vehicle__depot__name")
    voided = django_filters.BooleanFilter()
    flagged = django_filters.BooleanFilter(method="with_flag")

    def with_flag(self, records: Any, name: str, wanted: bool) -> Any:
        return records.exclude(flag="") if wanted else records.filter(flag="")


class ReadingSerializer(RecordSerializer):
    vehicle = ByName("number", queryset=Vehicle.objects.all())

    class Meta:
        model = Reading
        fields = ["id", "vehicle", "date", "odometer", "unit", "new_meter", "confirmed", "voided", "flag"]


class ReadingViewSet(BulkMixin, VoidableViewSet):
    queryset = Reading.objects.select_related("vehicle")
    serializer_class = ReadingSerializer
    filterset_class = WorkshopFilters


class PositionName(serializers.CharField):
    def to_representation(self, value: Any) -> str:
        return value.name


class EventSerializer(RecordSerializer):
    vehicle = ByName("number", queryset=Vehicle.objects.all())
    component = ByName(queryset=Component.objects.all())
    position = PositionName(required=False, allow_blank=True, allow_null=True)
    event = serializers.ChoiceField(EventKind.choices, source="kind")

    class Meta:
        model = Event
        fields = [
            "id",
            "vehicle",
            "date",
            "component",
            "position",
            "event",
            "odometer",
            "unit",
            "mode",
            "serial",
            "reference",
            "cost",
            "downtime_hours",
            "notes",
            "voided",
            "flag",
        ]

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        if name := values.get("position"):
            component = values.get("component") or self.instance.component
            values["position"] = component.positions.filter(name__iexact=name).first()
            if values["position"] is None:
                raise serializers.ValidationError({"position": f"{component} has no position “{name}”."})
        elif "position" in values or "component" in values:
            values["position"] = None
        return values


class EventViewSet(BulkMixin, VoidableViewSet):
    class Filters(WorkshopFilters):
        component = by_name("component__name")
        event = django_filters.ChoiceFilter("kind", choices=EventKind.choices)
        serial = by_name("serial")

    queryset = Event.objects.select_related("vehicle", "component", "position")
    serializer_class = EventSerializer
    filterset_class = Filters


router = routers.SimpleRouter()
router.register("depots", named_viewset(Depot))
router.register("models", named_viewset(VehicleModel))
router.register("subsystems", named_viewset(Subsystem))
router.register("components", ComponentViewSet)
router.register("positions", PositionViewSet)
router.register("vehicles", VehicleViewSet)
router.register("readings", ReadingViewSet)
router.register("events", EventViewSet)
