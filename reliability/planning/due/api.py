"""The API route of the due list."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.access import visible
from fleet.models import Component, Depot, Vehicle
from fleet.web.api import ByName
from fleet.web.ignored import CheckedView
from reliability.planning.due.listing import DEFAULT_DAYS, MAX_DAYS_AHEAD, DueList
from reliability.planning.due.parts import STATUSES
from reliability.planning.models import DueWork
from reliability.planning.schema import Choice


class DueQuery(serializers.Serializer):
    depot = ByName(queryset=Depot.objects.all(), required=False)
    vehicle = ByName("number", queryset=Vehicle.objects.all(), required=False)
    component = ByName(queryset=Component.objects.all(), required=False)
    days = serializers.IntegerField(min_value=0, max_value=MAX_DAYS_AHEAD, default=DEFAULT_DAYS)


class DuePartSerializer(serializers.Serializer):
    component = serializers.CharField()
    position = serializers.CharField(allow_blank=True)
    position_id = serializers.IntegerField()
    status = Choice(list(STATUSES))
    due = serializers.DateField(allow_null=True)
    age = serializers.FloatField(allow_null=True)
    unit = serializers.CharField()
    age_days = serializers.IntegerField()
    age_known = serializers.BooleanField(help_text="If false, the part may be older, and due sooner.")
    interval = serializers.FloatField(source="policy.usage", allow_null=True)
    interval_days = serializers.IntegerField(source="policy.days", allow_null=True)
    chance_30_days = serializers.FloatField(source="chance", allow_null=True)
    notes = serializers.ListField(child=serializers.CharField())


class VisitSerializer(serializers.Serializer):
    depot = serializers.CharField(allow_null=True)
    vehicle = serializers.CharField()
    vehicle_id = serializers.IntegerField()
    date = serializers.DateField(allow_null=True)
    parts = DuePartSerializer(many=True)


class DueViewSet(CheckedView, viewsets.GenericViewSet):
    queryset = DueWork.objects.none()
    serializer_class = VisitSerializer
    filter_backends = ()

    @extend_schema(parameters=[DueQuery])
    def list(self, request: Request) -> Response:
        """Overdue and coming work, grouped into visits."""
        return self._paged(self._due_list(request).visits)

    @extend_schema(parameters=[DueQuery], responses=VisitSerializer(many=True))
    @action(detail=False)
    def unscheduled(self, request: Request) -> Response:
        """The parts that have no firm date or whose vehicle retires first, by vehicle."""
        return self._paged(self._due_list(request).unscheduled)

    def _due_list(self, request: Request) -> DueList:
        query = DueQuery(data=request.query_params, context={"request": request})
        query.is_valid(raise_exception=True)
        chosen, vehicles = query.validated_data, visible(Vehicle.objects.all(), request.user)
        if chosen.get("depot"):
            vehicles = vehicles.filter(depot=chosen["depot"])
        if chosen.get("vehicle"):
            vehicles = vehicles.filter(pk=chosen["vehicle"].pk)
        return DueList(vehicles, chosen["days"], chosen.get("component"))

    def _paged(self, visits: Any) -> Response:
        return self.get_paginated_response(VisitSerializer(self.paginate_queryset(visits), many=True).data)
