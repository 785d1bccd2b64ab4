"""The `demand` calculator: how many parts a fleet of new units needs in each month."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from fleet.commands import text_table
from fleet.web.charts import Axis, Chart, Series
from forecasting.demand import new_fleet_demand
from reliability.calculators.base import Calculator, DistributionInputs, Number, Values, distribution_of


class DemandInputs(DistributionInputs):
    units = serializers.IntegerField(
        min_value=1, max_value=10**9, help_text=_("How many new units there are.")
    )
    monthly_usage = Number(help_text=_("Of one unit, in the unit of the life."))
    months = serializers.IntegerField(min_value=1, max_value=600, default=12)
    method = serializers.ChoiceField(
        ["renewal", "hazard"],
        default="renewal",
        help_text=_("Renewal fits a new part after each failure. Hazard keeps the failed part's age."),
    )


class DemandResult(serializers.Serializer):
    expected = serializers.ListField(child=serializers.FloatField(), help_text="One number a month.")


def _compute(inputs: Values) -> Values:
    expected = new_fleet_demand(
        distribution_of(inputs), inputs["units"], inputs["monthly_usage"], inputs["months"], inputs["method"]
    )
    return {"expected": expected.tolist()}


def _as_text(result: Values) -> str:
    rows = [{"month": month, "expected": value} for month, value in enumerate(result["expected"], 1)]
    return text_table(["month", "expected"], rows)


def _present(inputs: Values, result: Values) -> Values:
    chart = Chart(
        gettext("Expected demand"),
        Axis(gettext("Month")),
        Axis(gettext("Parts"), from_zero=True),
        [Series(gettext("Expected"), "bar", result["expected"])],
        categories=[str(month + 1) for month in range(inputs["months"])],
    )
    return {"chart": chart, "total": sum(result["expected"])}


DEMAND = Calculator(
    name="demand",
    title=_("Demand of a new fleet"),
    summary=_("How many parts a number of new units will need, month by month."),
    inputs=DemandInputs,
    output=DemandResult,
    compute=_compute,
    as_text=_as_text,
    template="forecasting/demand_result.html",
    present=_present,
)
