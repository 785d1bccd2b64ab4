"""The back-test of the parts' own history in the API."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.models import Part
from forecasting.accuracy.parts import stored_backtest, stored_rows
from forecasting.accuracy.stored import HORIZON
from forecasting.accuracy.verdicts import better_for_parts, stored_parts_verdict
from forecasting.api.common import AnswerViewSet, AnyByName, list_of_texts


class PartChoiceSerializer(serializers.Serializer):
    part_number = AnyByName(
        "number", queryset=Part.objects.all(), required=False, help_text="Fills `rows` with this part's."
    )


class PartScoreSerializer(serializers.Serializer):
    """All but the coverage are in units of each part's usual monthly use."""

    error = serializers.FloatField(help_text="Root mean square error.")
    bias = serializers.FloatField(help_text="Forecast less actual.")
    pinball = serializers.FloatField(help_text="The pinball loss of the 95% level.")
    coverage = serializers.FloatField(help_text="How often the 95% level was enough.")
    level = serializers.FloatField(help_text="The mean of that level.")


class PartBacktestTotalsSerializer(serializers.Serializer):
    measure = serializers.CharField(help_text="spend; or pieces, if no part has a price.")
    expected = serializers.FloatField()
    actual = serializers.FloatField()


class PartBacktestRowSerializer(serializers.Serializer):
    origin = serializers.CharField(help_text="The forecast was made at the end of this month.")
    actual = serializers.FloatField()
    expected = serializers.FloatField()
    level = serializers.FloatField(help_text="The sum of the depots' 95% levels.")
    depots = serializers.IntegerField(help_text="How many had used the part by then.")
    depots_covered = serializers.IntegerField(help_text="In how many of them the level was enough.")
    baselines = serializers.DictField(child=serializers.FloatField(), help_text="By simple method.")


class PartBacktestSerializer(serializers.Serializer):
    as_of = serializers.DateField(allow_null=True, help_text="Null until the first run has finished.")
    revision = serializers.IntegerField(allow_null=True)
    horizon = serializers.IntegerField(help_text="Months.")
    origins = list_of_texts()
    parts = serializers.IntegerField(help_text="How many were scored.")
    verdict = serializers.CharField()
    better_method = serializers.CharField(allow_null=True, help_text="A simple method with a smaller error.")
    scores = serializers.DictField(child=PartScoreSerializer(), help_text="By method.")
    totals = PartBacktestTotalsSerializer(allow_null=True)
    error = serializers.CharField()
    rows = PartBacktestRowSerializer(many=True)


class PartBacktestViewSet(AnswerViewSet):
    @extend_schema(parameters=[PartChoiceSerializer], responses=PartBacktestSerializer)
    def list(self, request: Request) -> Response:
        """How well the parts' use apart from component replacements was forecast in the last year."""
        asked = PartChoiceSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        stored, part = stored_backtest(), asked.validated_data.get("part_number")
        judged = {
            "horizon": HORIZON,
            "verdict": stored_parts_verdict(stored),
            "better_method": better_for_parts(stored.scores),
            "rows": stored_rows(stored, part.pk) if part else [],
        }
        return Response(PartBacktestSerializer(vars(stored) | judged).data)
