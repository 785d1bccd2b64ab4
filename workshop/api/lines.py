"""The lines of jobs, one by one or in bulk."""

from collections import Counter
from typing import Any

import django_filters
from rest_framework import serializers

from fleet.models import Depot, Event, JobLine, Part, Vehicle, Voidable
from fleet.web.api import ByName
from fleet.web.bulk import BulkMixin
from fleet.web.viewsets import DatedFilters, RecordSerializer, VoidableViewSet, by_name


class JobLineSerializer(RecordSerializer):
    vehicle = ByName("number", queryset=Vehicle.objects.all())
    part_number = ByName(
        "number", source="part", queryset=Part.objects.all(), required=False, allow_null=True
    )
    depot = ByName(queryset=Depot.objects.all(), required=False, allow_null=True)
    event = serializers.PrimaryKeyRelatedField(
        queryset=Event.objects.all(),
        pk_field=serializers.IntegerField(min_value=1, max_value=2**63 - 1),
        required=False,
        allow_null=True,
        help_text="The id of the event that this line belongs to.",
    )

    class Meta:
        model = JobLine
        exclude = ["part"]


class JobLineViewSet(BulkMixin, VoidableViewSet):
    class Filters(DatedFilters):
        vehicle = by_name("vehicle__number")
        depot = by_name("depot__name")
        part_number = by_name("part__number")
        job_type = by_name("job_type")
        event = django_filters.NumberFilter("event_id", decimal_places=0, max_digits=18)
        voided = django_filters.BooleanFilter()

    queryset = JobLine.objects.select_related("vehicle", "part", "depot")
    serializer_class = JobLineSerializer
    filterset_class = Filters

    def _checked(self, rows: list[Any]) -> tuple[list[Voidable], list[tuple[Any, ...]]]:
        """Equal lines in one request are separate facts, as they are in one file."""
        lines, problems = super()._checked(rows)
        seen: Counter[tuple[object, ...]] = Counter()
        for row, line in zip(rows, lines, strict=True) if not problems else ():
            if isinstance(line, JobLine) and "occurrence" not in row:
                identity = (line.voided, *line.identity())
                seen[identity] += 1
                line.occurrence = seen[identity]
        return lines, problems
