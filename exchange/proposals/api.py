"""Proposed components in the API and in `report`: list, dismiss, accept and take back."""

from typing import Any

from drf_spectacular.helpers import forced_singular_serializer
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, permissions, routers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.models import Acceptance
from exchange.proposals import accepting
from exchange.proposals.listing import list_proposals
from fleet.access import depots_of
from fleet.models import Component
from fleet.reports import Report, Rows
from fleet.web.ignored import CheckedView
from fleet.web.viewsets import ById


class MayDecide(permissions.BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        if request.method in permissions.SAFE_METHODS:
            return request.user.has_perms(accepting.PERMISSIONS)
        return accepting.may_decide(request.user)


def _texts(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(max_length=300), **options)


class ProposedKitLineSerializer(serializers.Serializer):
    part_number = serializers.CharField()
    quantity = serializers.FloatField()


class ProposalSerializer(serializers.Serializer):
    key = serializers.CharField()
    name = serializers.CharField()
    lines = serializers.IntegerField()
    vehicles = serializers.IntegerField()
    spend = serializers.FloatField()
    part_number = serializers.CharField(help_text="Empty where the proposal rests on descriptions.")
    kit = ProposedKitLineSerializer(many=True)
    words = _texts(help_text="The spellings that it stands for.")
    positions = _texts()
    job_types = _texts()
    examples = _texts()
    left_out = serializers.IntegerField(help_text="Lines that name it, but are no replacement of it.")
    left_out_examples = _texts()
    dismissed = serializers.BooleanField()


class ProposalListingSerializer(serializers.Serializer):
    is_current = serializers.BooleanField(help_text="If false, a new list is being worked out. Ask again.")
    results = ProposalSerializer(source="proposals", many=True)


class ProposalKeysSerializer(serializers.Serializer):
    proposals = _texts(min_length=1, max_length=1000, help_text="Their keys or names.")


class NewAcceptanceSerializer(ProposalKeysSerializer):
    component = serializers.CharField(
        max_length=200,
        required=False,
        help_text="Merge them all into this component, new or not.",
    )
    planned = _texts(
        required=False,
        max_length=100,
        help_text="The job types that mean a planned replacement. If left out, those that plainly do.",
    )
    reason_unknown = serializers.BooleanField(
        default=False,
        help_text="A line that does not say why its part came off gives `replaced`, and not a failure.",
    )


class AcceptanceSerializer(serializers.ModelSerializer):
    user = serializers.CharField(allow_null=True, help_text="Null for the command.")
    proposals = _texts()
    notes = _texts()

    class Meta:
        model = Acceptance
        fields = ["id", "user", "created", "component", "proposals", "notes"]


def _chosen(request: Request, serializer: type[ProposalKeysSerializer]) -> dict[str, Any]:
    sent = serializer(data=request.data)
    sent.is_valid(raise_exception=True)
    proposals = accepting.find_by_key(list_proposals().proposals, sent.validated_data["proposals"])
    return {**sent.validated_data, "proposals": proposals}


class ProposalViewSet(CheckedView, viewsets.GenericViewSet):
    permission_classes = [MayDecide]
    serializer_class = ProposalListingSerializer
    filter_backends = ()
    pagination_class = None

    @extend_schema(responses=forced_singular_serializer(ProposalListingSerializer))
    def list(self, request: Request) -> Response:
        """The components that the job lines of your depots suggest, the greatest spend first."""
        return Response(ProposalListingSerializer(list_proposals(depots_of(request.user))).data)

    @extend_schema(request=NewAcceptanceSerializer, responses={201: AcceptanceSerializer(many=True)})
    @action(["post"], detail=False, serializer_class=NewAcceptanceSerializer)
    def accept(self, request: Request) -> Response:
        """Make components of these proposals, with their whole history."""
        sent = _chosen(request, NewAcceptanceSerializer)
        choices = [accepting.Choice(each, sent.get("component", each.name)) for each in sent["proposals"]]
        accepted = accepting.accept(
            choices, sent.get("planned"), request.user, reason_unknown=sent["reason_unknown"]
        )
        return Response(AcceptanceSerializer(accepted, many=True).data, status.HTTP_201_CREATED)

    @extend_schema(request=ProposalKeysSerializer, responses={204: None})
    @action(["post"], detail=False, serializer_class=ProposalKeysSerializer)
    def dismiss(self, request: Request) -> Response:
        """Put these proposals aside."""
        accepting.set_dismissed(_chosen(request, ProposalKeysSerializer)["proposals"], True, request.user)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=ProposalKeysSerializer, responses={204: None})
    @action(["post"], detail=False, serializer_class=ProposalKeysSerializer)
    def restore(self, request: Request) -> Response:
        """Bring dismissed proposals back."""
        accepting.set_dismissed(_chosen(request, ProposalKeysSerializer)["proposals"], False, request.user)
        return Response(status=status.HTTP_204_NO_CONTENT)


class AcceptanceViewSet(mixins.RetrieveModelMixin, mixins.ListModelMixin, ById):
    queryset = Acceptance.objects.select_related("user")
    serializer_class = AcceptanceSerializer
    permission_classes = [MayDecide]

    def get_queryset(self) -> Any:
        # Their notes count the events of every depot.
        return self.queryset.all() if depots_of(self.request.user) is None else self.queryset.none()

    @extend_schema(responses={204: None})
    def destroy(self, request: Request, pk: str) -> Response:
        """Take the acceptance back, with its rules and their events."""
        accepting.take_back(self.get_object(), request.user)
        return Response(status=status.HTTP_204_NO_CONTENT)


def _rows(component: Component | None) -> Rows:
    proposals = list_proposals(wait=True).open
    chosen = [each for each in proposals if component is None or each.name == component.name]
    return list(ProposalSerializer(chosen, many=True).data)


REPORT = Report("proposals", _rows, ("key", "name", "lines", "vehicles", "spend", "positions", "left_out"))

router = routers.SimpleRouter()
router.register("proposals", ProposalViewSet, basename="proposal")
router.register("acceptances", AcceptanceViewSet)
