"""The pools of rebuilt units in the API, and the cores that came back or were scrapped."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.access import depots_of
from fleet.models import Depot, Part
from fleet.today import planning_date
from fleet.web.api import ByName
from fleet.web.viewsets import RecordSerializer, VoidableViewSet
from forecasting.api.stock import StoreFilters
from forecasting.models import CoreReturn
from forecasting.stock.pools import Away, all_pools


class CoreReturnSerializer(RecordSerializer):
    part_number = ByName("number", source="part", queryset=Part.objects.all())
    depot = ByName(queryset=Depot.objects.all(), required=False, allow_null=True)

    class Meta:
        model = CoreReturn
        fields = ["id", "part_number", "depot", "removed_on", "occurrence", "date", "scrapped", "voided"]


class AwaySerializer(serializers.Serializer):
    depot = serializers.SerializerMethodField()
    removed_on = serializers.DateField()
    cores = serializers.IntegerField()
    occurrence = serializers.IntegerField(help_text="Send it to settle the next of them.")
    lost = serializers.BooleanField(help_text="Away for so long that they are not counted on.")

    def get_depot(self, away: Away) -> str | None:
        return self.context["depots"].get(away.depot_id)


class PoolSerializer(serializers.Serializer):
    part_number = serializers.CharField(source="part.number")
    turnaround_days = serializers.FloatField(source="learnt.turnaround", help_text="As it was learnt.")
    scrap_share = serializers.FloatField(source="learnt.scrap_share", help_text="As it was learnt.")
    returned = serializers.IntegerField()
    scrapped = serializers.IntegerField()
    away = AwaySerializer(many=True)


class PoolsSerializer(serializers.Serializer):
    pools = PoolSerializer(many=True)


class CoreReturnViewSet(VoidableViewSet):
    """Cores of rebuilt units that came back, or were scrapped."""

    queryset = CoreReturn.objects.select_related("part", "depot")
    serializer_class = CoreReturnSerializer
    filterset_class = StoreFilters

    @extend_schema(responses=PoolsSerializer)
    @action(detail=False)
    def pools(self, request: Request) -> Response:
        """Each rebuilt part, with its cores that are away."""
        pools = all_pools(planning_date(), depots_of(request.user))
        depots = dict(Depot.objects.values_list("pk", "name"))
        return Response(PoolsSerializer({"pools": pools}, context={"depots": depots}).data)
