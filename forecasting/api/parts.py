"""The forecast of each part number in the API."""

import django_filters
from rest_framework import serializers

from fleet.findings import Touches
from fleet.web.findings import FindingsField
from fleet.web.viewsets import Quantity, ResultViewSet, by_name
from forecasting.api.common import SEES_FORECASTS, MonthField
from forecasting.models import PartForecast
from forecasting.models.part_forecasts import DemandSource


class PartMonthSerializer(serializers.Serializer):
    month = MonthField()
    expected = serializers.FloatField()
    lower = Quantity(help_text="Of the 90% range.")
    upper = Quantity(help_text="Of the 90% range.")


class PartForecastSerializer(serializers.ModelSerializer):
    part_number = serializers.CharField(source="part.number")
    months = PartMonthSerializer(many=True, help_text="The same months as a component's forecast.")
    findings = FindingsField(Touches.FORECAST)

    class Meta:
        model = PartForecast
        fields = [
            "part_number",
            "source",
            "expected",
            "from_renewals",
            "from_history",
            "months",
            "findings",
            "as_of",
            "revision",
        ]


class PartForecastViewSet(ResultViewSet):
    """The demand for each part number, over all depots."""

    class Filters(django_filters.FilterSet):
        part_number = by_name("part__number")
        source = django_filters.ChoiceFilter(choices=DemandSource.choices)

    queryset = PartForecast.objects.select_related("part")
    serializer_class = PartForecastSerializer
    filterset_class = Filters
    permission_classes = SEES_FORECASTS
