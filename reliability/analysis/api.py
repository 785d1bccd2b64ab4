import django_filters
from rest_framework import routers, serializers

from fleet.web.viewsets import ResultFilters, ResultSerializer, ResultViewSet
from reliability.analysis.models import StoredFit


class FitSerializer(ResultSerializer):
    method = serializers.CharField(source="fit.method")
    status = serializers.CharField(source="fit.status")
    message = serializers.CharField(source="fit.message")
    params = serializers.DictField(source="fit.params", child=serializers.FloatField())
    se = serializers.DictField(source="fit.se", child=serializers.FloatField())
    loglik = serializers.FloatField(source="fit.loglik", allow_null=True)

    class Meta:
        model = StoredFit
        fields = [
            *("component", "group", "selected", "family", "method", "status", "message"),
            *("params", "se", "loglik", "unit", *ResultSerializer.STAMP),
        ]


class FitViewSet(ResultViewSet):
    class Filters(ResultFilters):
        family = django_filters.CharFilter()
        selected = django_filters.BooleanFilter()

    queryset = StoredFit.objects.select_related("component")
    serializer_class = FitSerializer
    filterset_class = Filters


router = routers.SimpleRouter()
router.register("fits", FitViewSet)
