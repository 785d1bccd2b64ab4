"""The API routes of allocations, their targets and their subsystems."""

import django_filters
from rest_framework import mixins, serializers

from fleet.models import Subsystem, VehicleModel
from fleet.web.api import ByName
from fleet.web.viewsets import DeletableViewSet, RecordSerializer, ResultSerializer, ResultViewSet, by_name
from reliability.planning import schema
from reliability.planning.models import AllocationTarget, StoredAllocation, SubsystemInput


class ShareSerializer(serializers.Serializer):
    subsystem = serializers.CharField()
    weight = serializers.FloatField(help_text="Its share of the target's failure rate.")
    failure_rate = serializers.FloatField(help_text="Allocated, per unit of usage.")
    reliability = serializers.FloatField()
    mtbf = serializers.FloatField(help_text="Allocated.")
    achieved_mtbf = serializers.FloatField()
    excess_rate = serializers.FloatField(help_text="Achieved minus allocated failure rate.")
    fixed = serializers.BooleanField()
    added = schema.named_numbers(allow_null=True, help_text="At least cost: what the improvement adds.")


class AllocationResultSerializer(serializers.Serializer):
    mission_time = schema.number()
    achieved_mtbf = schema.number()
    subsystems = ShareSerializer(many=True)
    improve_first = schema.texts()
    note = schema.text()
    criteria_weights = schema.named_numbers(allow_null=True)
    warning = schema.text("Set when the judgments of the criteria disagree.")
    totals = schema.named_numbers(allow_null=True)
    binding = schema.texts()


class MtbfSourceSerializer(serializers.Serializer):
    subsystem = serializers.CharField()
    mtbf = schema.number()
    failures = serializers.IntegerField(allow_null=True, help_text="After run-in. Null for an entered MTBF.")
    lower = schema.number("Of the 90% range.")
    upper = schema.number("Of the 90% range.")


class AllocationSerializer(AllocationResultSerializer):
    id = serializers.IntegerField(help_text="Of the target.")
    vehicle_model = serializers.CharField()
    method = serializers.CharField()
    target_mtbf = serializers.FloatField()
    unit = serializers.CharField()
    reliability = serializers.FloatField()
    problem = schema.text("Why there is no allocation.")
    best_mtbf = schema.number("For an infeasible target, the most that can be reached.")
    sources = MtbfSourceSerializer(many=True)
    notes = schema.texts()
    as_of = serializers.DateField()
    revision = serializers.IntegerField()
    computed_at = serializers.DateTimeField()

    def to_representation(self, stored: StoredAllocation) -> dict:
        own = {name: getattr(stored, name) for name in ("problem", *ResultSerializer.STAMP)}
        target = vars(stored.target) | {"vehicle_model": stored.target.vehicle_model.name}
        return super().to_representation(target | stored.details | own)


class AllocationViewSet(mixins.RetrieveModelMixin, ResultViewSet):
    class Filters(django_filters.FilterSet):
        vehicle_model = by_name("target__vehicle_model__name")

    queryset = StoredAllocation.objects.select_related("target__vehicle_model")
    serializer_class = AllocationSerializer
    filterset_class = Filters
    lookup_field = "target_id"


class AllocationTargetSerializer(RecordSerializer):
    serializer_choice_field = schema.Choice
    vehicle_model = ByName(queryset=VehicleModel.objects.all())

    class Meta:
        model = AllocationTarget
        fields = ["id", "vehicle_model", *AllocationTarget.EDITABLE]


class AllocationTargetViewSet(DeletableViewSet):
    queryset = AllocationTarget.objects.select_related("vehicle_model")
    serializer_class = AllocationTargetSerializer


class SubsystemInputSerializer(RecordSerializer):
    subsystem = ByName(queryset=Subsystem.objects.all())

    class Meta:
        model = SubsystemInput
        fields = ["id", "target", "subsystem", *SubsystemInput.EDITABLE]


class SubsystemInputViewSet(DeletableViewSet):
    queryset = SubsystemInput.objects.select_related("subsystem")
    serializer_class = SubsystemInputSerializer
    filterset_fields = ["target"]
