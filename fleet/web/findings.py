"""The findings on an API row."""

from django.db.models import Model
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from fleet.findings import Touches
from fleet.results import ComponentResult
from fleet.stored_findings import Findings


class FindingNoteSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    kind = serializers.CharField()
    message = serializers.CharField()


@extend_schema_field(FindingNoteSerializer(many=True))
class FindingsField(serializers.Field):
    """The findings that bear on a row's component or part. They are read once for a whole list."""

    def __init__(self, result: Touches) -> None:
        super().__init__(source="*", read_only=True)
        self._result = result
        self._findings: Findings | None = None

    def to_representation(self, value: Model) -> list[dict[str, object]]:
        request = self.context.get("request")
        self._findings = self._findings or Findings(request and request.user)
        if isinstance(value, ComponentResult):
            found = self._findings.on(self._result, [value.component_id])
        else:
            found = self._findings.on_part(self._result, value.serializable_value("part"))
        return [{"id": each.pk, "kind": each.kind, "message": each.message} for each in found]
