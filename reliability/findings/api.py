"""Findings in the API and in `report`."""

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, permissions, routers, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.findings import FindingKind, Touches
from fleet.models import Component, StoredFinding
from fleet.reports import Report, Rows
from fleet.stored_findings import answer_finding, as_seen_by, findings_about, findings_for, may_answer
from fleet.web.viewsets import ResultFilters, ResultViewSet


class FindingSerializer(serializers.ModelSerializer):
    kind = serializers.CharField(help_text=", ".join(FindingKind.values))
    component = serializers.CharField(
        source="component.name", allow_null=True, help_text="Null: the whole site, or one part."
    )
    part_number = serializers.CharField(source="part.number", allow_null=True)
    effect = serializers.CharField(source="present_effect")
    touches = serializers.ListField(child=serializers.CharField(), help_text=", ".join(Touches.values))
    status = serializers.CharField(help_text="open, confirmed or overruled")
    can_be_overruled = serializers.BooleanField(source="overrule")

    class Meta:
        model = StoredFinding
        fields = [
            "id",
            "kind",
            "component",
            "part_number",
            "message",
            "evidence",
            "effect",
            "touches",
            "withholds_advice",
            "status",
            "can_be_overruled",
            "found_on",
        ]

    def to_representation(self, instance: StoredFinding) -> dict[str, object]:
        user = getattr(self.context.get("request"), "user", None)
        return super().to_representation(as_seen_by(user, instance))


class FindingAnswerSerializer(serializers.Serializer):
    agrees = serializers.BooleanField(
        allow_null=True, help_text="True confirms it, false overrules it, and null takes the answer back."
    )


class MayAnswer(permissions.BasePermission):
    def has_permission(self, request: Request, view: APIView) -> bool:
        return may_answer(request.user)


class FindingViewSet(mixins.RetrieveModelMixin, ResultViewSet):
    """The flaws in the records that change a result."""

    class Filters(ResultFilters):
        kind = django_filters.ChoiceFilter(choices=FindingKind.choices)

    queryset = findings_about()
    serializer_class = FindingSerializer
    filterset_class = Filters

    def get_queryset(self) -> QuerySet[StoredFinding]:
        return findings_for(self.request.user)

    @extend_schema(request=FindingAnswerSerializer, responses=FindingSerializer)
    @action(["post"], detail=True, permission_classes=[MayAnswer], serializer_class=FindingAnswerSerializer)
    def answer(self, request: Request, pk: str) -> Response:
        """Confirm or overrule a finding. The results that it touches are then computed again."""
        finding, sent = self.get_object(), FindingAnswerSerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        answer_finding(finding, sent.validated_data["agrees"], request.user.get_username())
        return Response(FindingSerializer(finding).data)


def _rows(component: Component | None) -> Rows:
    return list(FindingSerializer(findings_about(component.pk if component else None), many=True).data)


REPORT = Report("findings", _rows, ("id", "kind", "component", "status", "message"))

router = routers.SimpleRouter()
router.register("findings", FindingViewSet, basename="finding")
