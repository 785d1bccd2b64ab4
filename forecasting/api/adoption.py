"""Adopted intervals in the API, with the first year that a decision would bring."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.access import visible
from fleet.models import Vehicle
from fleet.web.viewsets import ResultFilters, ResultViewSet
from forecasting.first_year import FirstYear, first_year
from reliability.planning import schema
from reliability.planning.intervals.api import AdoptedIntervalSerializer
from reliability.planning.models import AdoptedInterval
from reliability.planning.policies import adopt, draft_decision


class OverduePartSerializer(serializers.Serializer):
    vehicle = serializers.CharField()
    position = schema.text()
    age = schema.number()
    age_days = serializers.IntegerField()
    age_known = serializers.BooleanField(help_text="If false, the part may be older.")


class WaySerializer(serializers.Serializer):
    """The whole fleet's next twelve months under one policy."""

    failures = serializers.FloatField()
    planned = serializers.FloatField()
    cost = schema.number()
    downtime_hours = schema.number()
    parts_in_30_days = serializers.FloatField()


class FirstYearSerializer(serializers.Serializer):
    as_of = serializers.DateField(help_text="The interval is taken as followed from this day.")
    unit = serializers.CharField()
    overdue = serializers.IntegerField(help_text="The parts that are already past the interval.")
    overdue_parts = OverduePartSerializer(many=True, help_text="The oldest first, within your depots.")
    today = WaySerializer(allow_null=True, help_text="Null, like the other ways, without a forecast.")
    at_once = WaySerializer(allow_null=True)
    phase_in_months = serializers.IntegerField(allow_null=True, help_text="As given, or else a suggestion.")
    phased = WaySerializer(allow_null=True)
    caveat = schema.text("Why no interval is recommended, or that this one looks like a typing error.")


class IntervalPreviewSerializer(serializers.Serializer):
    first_year = FirstYearSerializer(
        allow_null=True, help_text="Null before the component's first recompute."
    )


class NewAdoptionSerializer(IntervalPreviewSerializer, AdoptedIntervalSerializer):
    class Meta(AdoptedIntervalSerializer.Meta):
        fields = [*AdoptedIntervalSerializer.Meta.fields, "first_year"]


class PreviewQuery(AdoptedIntervalSerializer):
    class Meta(AdoptedIntervalSerializer.Meta):
        fields = ["component", "model", "usage", "days", "run_to_failure", "phase_in_months"]


class AdoptedIntervalViewSet(mixins.CreateModelMixin, mixins.RetrieveModelMixin, ResultViewSet):
    """Every decision, the latest first. To change a policy, adopt another."""

    queryset = AdoptedInterval.objects.select_related("component", "vehicle_model")
    serializer_class = AdoptedIntervalSerializer
    filterset_class = ResultFilters
    changes_nothing = False

    @extend_schema(responses={201: NewAdoptionSerializer})
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Adopt an interval at once. The answer holds the same `first_year` as the preview."""
        decision, year = self._considered(self.get_serializer(data=request.data))
        adopted = self.get_serializer(adopt(decision, request.user.get_username())).data
        return Response(
            adopted | IntervalPreviewSerializer({"first_year": year}).data, status.HTTP_201_CREATED
        )

    @extend_schema(parameters=[PreviewQuery], responses=IntervalPreviewSerializer)
    @action(detail=False, changes_nothing=True)  # so it counts against the calculators' lower rate
    def preview(self, request: Request) -> Response:
        """The parts that an interval would make overdue, and its first year's cost. Nothing is stored."""
        _decision, year = self._considered(
            PreviewQuery(data=request.query_params, context={"request": request})
        )
        return Response(IntervalPreviewSerializer({"first_year": year}).data)

    def _considered(self, given: serializers.BaseSerializer) -> tuple[AdoptedInterval, FirstYear | None]:
        given.is_valid(raise_exception=True)
        decision = draft_decision(**given.validated_data)
        return decision, first_year(decision, visible(Vehicle.objects.all(), self.request.user))
