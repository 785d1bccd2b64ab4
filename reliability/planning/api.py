import django_filters
from rest_framework import routers

from fleet.web.viewsets import ResultFilters, ResultSerializer, ResultViewSet
from reliability.planning.models import Recommendation


class IntervalSerializer(ResultSerializer):
    class Meta:
        model = Recommendation
        fields = [
            *(
                "component",
                "criterion",
                "interval",
                "unit",
                "value",
                "run_to_failure_value",
                "reason",
                "inputs",
            ),
            *ResultSerializer.STAMP,
        ]


class IntervalViewSet(ResultViewSet):
    """A component that lacks a fit or costs has no row, because a null interval means "run to failure"."""

    class Filters(ResultFilters):
        criterion = django_filters.CharFilter()

    queryset = Recommendation.objects.filter(problem="").select_related("component")
    serializer_class = IntervalSerializer
    filterset_class = Filters


router = routers.SimpleRouter()
router.register("intervals", IntervalViewSet)
