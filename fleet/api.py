"""The records of the fleet in the API. Relations go by name, as in the record files."""

from typing import Any

import django_filters
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from rest_framework import routers, serializers

from fleet.derive.rows import EventKind
from fleet.models import (
    Component,
    ComponentPart,
    Depot,
    Event,
    NumberFitted,
    Part,
    Position,
    Reading,
    Subsystem,
    Supplier,
    Vehicle,
    VehicleModel,
)
from fleet.part_search import find_parts
from fleet.services import delete_record, save_record
from fleet.web.api import ByName
from fleet.web.bulk import BulkMixin
from fleet.web.viewsets import (
    DatedFilters,
    DeletableViewSet,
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


class NumberFittedSerializer(RecordSerializer):
    component = ByName(queryset=Component.objects.all())
    model = ByName(
        source="vehicle_model", queryset=VehicleModel.objects.all(), required=False, allow_null=True
    )

    class Meta:
        model = NumberFitted
        fields = ["id", "component", "per_vehicle", "model"]


class NumberFittedViewSet(DeletableViewSet):
    class Filters(django_filters.FilterSet):
        component = by_name("component__name")

    queryset = NumberFitted.objects.select_related("component", "vehicle_model")
    serializer_class = NumberFittedSerializer
    filterset_class = Filters


class PartSerializer(RecordSerializer):
    part_number = serializers.CharField(source="number", max_length=100)
    supplier = ByName(queryset=Supplier.objects.all(), required=False, allow_null=True)
    superseded_by = ByName("number", queryset=Part.objects.all(), required=False, allow_null=True)
    components = ByName(queryset=Component.objects.all(), many=True, required=False)

    class Meta:
        model = Part
        fields = [
            "id",
            "part_number",
            "name",
            "unit",
            "components",
            "supplier",
            "supplier_part_number",
            "lead_time_days",
            "pack_size",
            "min_order",
            "unit_cost",
            "service_level",
            "critical",
            "pinned_level",
            "rebuilt",
            "turnaround_days",
            "scrap_share",
            "rebuild_cost",
            "rebuilt_since",
            "min_stock",
            "max_stock",
            "superseded_by",
        ]

    def validate_components(self, components: list[Component]) -> list[Component]:
        # A second part joins a kit through `kit-lines/`, so that none is added by mistake.
        added = set(components) - set(self.instance.components if self.instance else ())
        taken = ComponentPart.objects.filter(component__in=added).first()
        if taken:
            facts = {"component": taken.component, "part": taken.part.number}
            raise serializers.ValidationError(_("%(component)s already uses the part %(part)s.") % facts)
        return components

    @transaction.atomic
    def update(self, instance: Any, validated_data: dict[str, Any]) -> Part:
        components = validated_data.pop("components", None)
        super().update(instance, validated_data)
        if components is not None:
            for use in instance.uses.exclude(component__in=components):
                delete_record(use)
            for component in set(components) - set(instance.components):
                save_record(ComponentPart(component=component, part=instance))
        return instance


class PartViewSet(RecordViewSet):
    class Filters(django_filters.FilterSet):
        part_number = by_name("number")
        supplier = by_name("supplier__name")
        component = django_filters.CharFilter("uses__component__name", lookup_expr="iexact", distinct=True)
        name = by_name("name")
        unit = by_name("unit")
        search = django_filters.CharFilter(method="with_words", help_text="Words of the number or the name.")

        def with_words(self, parts: QuerySet[Part], name: str, text: str) -> QuerySet[Part]:
            return find_parts(parts, text)

    queryset = Part.objects.select_related("supplier", "superseded_by").prefetch_related("uses__component")
    serializer_class = PartSerializer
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


class PlacedSerializer(RecordSerializer):
    # A record of one component, which may name one of that component's positions.
    component = ByName(queryset=Component.objects.all())
    position = PositionName(required=False, allow_blank=True, allow_null=True)

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        if name := values.get("position"):
            component = values.get("component") or self.instance.component
            values["position"] = component.positions.filter(name__iexact=name).first()
            if values["position"] is None:
                raise serializers.ValidationError({"position": f"{component} has no position “{name}”."})
        elif "position" in values or "component" in values:
            values["position"] = None
        return values


class KitLineSerializer(PlacedSerializer):
    part_number = ByName("number", source="part", queryset=Part.objects.all())
    model = ByName(
        source="vehicle_model", queryset=VehicleModel.objects.all(), required=False, allow_null=True
    )

    class Meta:
        model = ComponentPart
        fields = ["id", "component", "part_number", "quantity", "model", "position"]


class KitLineViewSet(DeletableViewSet):
    class Filters(django_filters.FilterSet):
        component = by_name("component__name")
        part_number = by_name("part__number")
        model = by_name("vehicle_model__name")

    queryset = ComponentPart.objects.select_related("component", "part", "vehicle_model", "position")
    serializer_class = KitLineSerializer
    filterset_class = Filters


class EventSerializer(PlacedSerializer):
    vehicle = ByName("number", queryset=Vehicle.objects.all())
    event = serializers.ChoiceField(EventKind.choices, source="kind")
    depot = ByName(queryset=Depot.objects.all(), required=False, allow_null=True)
    part_number = ByName(
        "number", source="part", queryset=Part.objects.all(), required=False, allow_null=True
    )

    class Meta:
        model = Event
        exclude = ["kind", "part"]  # Above, they have the names of the record files' columns.


class EventViewSet(BulkMixin, VoidableViewSet):
    class Filters(WorkshopFilters):
        component = by_name("component__name")
        event = django_filters.ChoiceFilter("kind", choices=EventKind.choices)
        serial = by_name("serial")

    queryset = Event.objects.select_related("vehicle", "component", "position", "part", "depot")
    serializer_class = EventSerializer
    filterset_class = Filters


router = routers.SimpleRouter()
router.register("depots", named_viewset(Depot, "address"))
router.register("models", named_viewset(VehicleModel))
router.register("subsystems", named_viewset(Subsystem))
router.register("components", ComponentViewSet)
router.register("positions", PositionViewSet)
router.register("numbers-fitted", NumberFittedViewSet)
router.register("parts", PartViewSet)
router.register("kit-lines", KitLineViewSet)
router.register("vehicles", VehicleViewSet)
router.register("readings", ReadingViewSet)
router.register("events", EventViewSet)
