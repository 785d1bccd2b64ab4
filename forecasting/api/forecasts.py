from rest_framework import serializers

from fleet.web.viewsets import MonthFilter, ResultFilters, ResultSerializer, ResultViewSet
from forecasting.models import ForecastMonth


class MonthField(serializers.CharField):
    def to_representation(self, value: object) -> str:
        return f"{value:%Y-%m}"


class ForecastSerializer(ResultSerializer):
    month = MonthField()

    class Meta:
        model = ForecastMonth
        fields = [
            *(
                "component",
                "month",
                "expected",
                "lower",
                "upper",
                "failures",
                "planned",
                "partial",
                "by_depot",
            ),
            *ResultSerializer.STAMP,
        ]


class ForecastViewSet(ResultViewSet):
    class Filters(ResultFilters):
        month = MonthFilter()

    queryset = ForecastMonth.objects.select_related("component")
    serializer_class = ForecastSerializer
    filterset_class = Filters
