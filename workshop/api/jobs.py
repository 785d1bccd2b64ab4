"""Record a whole job in one call. Completing a work order takes the same body."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.api import EventSerializer
from fleet.derive.rows import EventKind
from fleet.models import Component, Event, JobLine, Part, Position, Vehicle
from fleet.models.base import validate_amount
from fleet.names import name_key
from fleet.units import METER_UNITS
from fleet.web.api import ByName, ModelPermissions
from fleet.web.bulk import MAX_ROWS
from fleet.web.ignored import CheckedView
from workshop.api.lines import JobLineSerializer
from workshop.jobs import Job, Line, PartWork, record_job
from workshop.meters.logbook import load_logbook
from workshop.meters.values import MeterValue, meters_to_read, usual_unit
from workshop.orders import MAY_RECORD_JOBS
from workshop.vehicles.finding import positions_on


class OrderedPartSerializer(serializers.Serializer):
    component = ByName(queryset=Component.objects.all())
    position = serializers.CharField(
        source="name",
        required=False,
        allow_blank=True,
        help_text="Needed only where the vehicle has several.",
    )


def position_of(vehicle: Vehicle, part: dict[str, Any]) -> Position:
    fitted, name = list(positions_on(vehicle).filter(component=part["component"])), part.get("name", "")
    named = [each for each in fitted if name_key(each.name) == name_key(name)]
    if named or (len(fitted) == 1 and not name):
        return (named or fitted)[0]
    names = ", ".join(each.name or "(unnamed)" for each in fitted)
    problem = (
        f"Say which {part['component']}: {names}." if fitted else f"{vehicle} has no {part['component']}."
    )
    raise serializers.ValidationError({"parts": [problem]})


class LineSerializer(serializers.ModelSerializer):
    part_number = ByName(
        "number", source="part", queryset=Part.objects.all(), required=False, allow_null=True
    )

    class Meta:
        model = JobLine
        fields = ["part_number", "quantity", "description", "cost", "labour_hours", "downtime_hours"]

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        JobLine(**values).clean()
        return values


class PartWorkSerializer(OrderedPartSerializer, serializers.ModelSerializer):
    event = serializers.ChoiceField(EventKind.choices, source="kind")
    part_number = ByName(
        "number",
        source="part",
        queryset=Part.objects.all(),
        required=False,
        allow_null=True,
        help_text="The part that was fitted. Default: the dearest part of `kit`.",
    )
    kit = LineSerializer(
        many=True,
        max_length=MAX_ROWS,
        required=False,
        help_text="All that this work used. Without it, the usual kit leaves the stock and adds no cost.",
    )

    class Meta:
        model = Event
        fields = ["component", "position", "event", *Event.DETAILS, "quantity", "part_number", "kit"]


def _part_work(vehicle: Vehicle, part: dict[str, Any]) -> PartWork:
    details = {name: part[name] for name in (*Event.DETAILS, "quantity", "part") if name in part}
    kit = [Line(**line) for line in part["kit"]] if "kit" in part else None
    return PartWork(position_of(vehicle, part), part["kind"], details, kit)


class WorkSerializer(serializers.Serializer):
    date = serializers.DateField(required=False, help_text="Default: today.")
    odometer = serializers.FloatField(validators=[validate_amount], required=False, allow_null=True)
    unit = serializers.ChoiceField(METER_UNITS, required=False, help_text="Default: as last read.")
    parts = PartWorkSerializer(many=True, required=False, help_text="The work on components.")
    lines = LineSerializer(
        many=True,
        max_length=MAX_ROWS,
        required=False,
        help_text="Parts, labour and free text that belong to no component.",
    )
    notes = serializers.CharField(required=False, allow_blank=True)

    def job(self, vehicle: Vehicle) -> Job:
        values = self.validated_data
        day, odometer = values.get("date") or timezone.localdate(), None
        if values.get("odometer") is not None:
            last_values = load_logbook(vehicle.pk).last_values
            unit = values.get("unit") or usual_unit(meters_to_read(last_values)[0], last_values)
            odometer = MeterValue(day, values["odometer"], unit)
        return Job(
            vehicle,
            day,
            [_part_work(vehicle, part) for part in values.get("parts", [])],
            odometer,
            notes=values.get("notes", ""),
            reference=values.get("reference", ""),
            lines=[Line(**line) for line in values.get("lines", [])],
        )


class JobSerializer(WorkSerializer):
    vehicle = ByName("number", queryset=Vehicle.objects.all())
    reference = serializers.CharField(
        max_length=100, required=False, allow_blank=True, help_text="A job or invoice number."
    )

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        if not values.get("parts") and not values.get("lines"):
            raise serializers.ValidationError(_("A job needs “parts” or “lines”."))
        return values


class RecordedJobSerializer(serializers.Serializer):
    events = EventSerializer(many=True)
    lines = JobLineSerializer(many=True)
    already_recorded = serializers.IntegerField(help_text="How many of these were stored before.")


class MayRecordJobs(ModelPermissions):
    perms_map = {**ModelPermissions.perms_map, "POST": list(MAY_RECORD_JOBS)}


class JobViewSet(CheckedView, viewsets.GenericViewSet):
    queryset = JobLine.objects.none()  # for the permissions
    serializer_class = JobSerializer
    permission_classes = [MayRecordJobs]
    filter_backends = ()
    records_once = True  # for the schema

    @extend_schema(responses={201: RecordedJobSerializer})
    def create(self, request: Request) -> Response:
        """Record a job's events, lines and odometer: all of them or none. Sent again, it adds nothing."""
        sent = self.get_serializer(data=request.data)
        sent.is_valid(raise_exception=True)
        recorded = record_job(sent.job(sent.validated_data["vehicle"]), by=request.user)
        for event, _new in recorded.events:
            event.refresh_from_db(fields=["flag"])
        stored = {
            "events": [event for event, _new in recorded.events],
            "lines": [line for line, _new in recorded.lines],
            "already_recorded": sum(not new for _record, new in [*recorded.events, *recorded.lines]),
        }
        answer = RecordedJobSerializer(stored, context=self.get_serializer_context()).data
        return Response(answer, status.HTTP_201_CREATED if recorded.is_new else status.HTTP_200_OK)
