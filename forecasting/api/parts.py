from typing import Any

import django_filters
from django.db import transaction
from django.utils.translation import gettext as _
from rest_framework import serializers

from fleet.models import Component
from fleet.services import delete_record, save_record
from fleet.web.api import ByName
from fleet.web.viewsets import RecordSerializer, RecordViewSet, by_name, named_viewset
from forecasting.models import ComponentPart, Part, Supplier

SupplierViewSet = named_viewset(Supplier)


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
            "components",
            "supplier",
            "lead_time_days",
            "pack_size",
            "min_order",
            "unit_cost",
            "service_level",
            "superseded_by",
        ]

    def validate_components(self, components: list[Component]) -> list[Component]:
        taken = ComponentPart.objects.filter(component__in=components).exclude(part=self.instance).first()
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
        component = by_name("uses__component__name")

    queryset = Part.objects.select_related("supplier", "superseded_by").prefetch_related("uses__component")
    serializer_class = PartSerializer
    filterset_class = Filters
