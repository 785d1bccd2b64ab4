"""The `interval` calculator."""

from dataclasses import MISSING, asdict, fields
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from fleet.commands import plain_text
from reliability.calculators.base import Calculator, DistributionInputs, Number, Values, distribution_of
from reliability.planning import schema
from reliability.planning.intervals.charts import curve_chart
from reliability.planning.intervals.figures import CRITERION_CLASSES
from reliability.planning.wording import CRITERIA
from reliability.stats.planning import Criterion, IntervalResult, best_interval


def _input(label: Any, criteria: str, help_text: Any = None) -> Number:
    return Number(
        required=False, label=label, help_text=help_text, style={"shown_for": f"criterion={criteria}"}
    )


class IntervalInputs(DistributionInputs):
    criterion = schema.Choice(list(CRITERIA.items()), default="cost", label=_("Plan for"))
    preventive_cost = _input(_("Cost of a planned replacement"), "cost")
    failure_cost = _input(_("Cost of a failure"), "cost", _("With the new part and all consequences."))
    preventive_time = _input(
        _("Time for a planned replacement"), "availability readiness", _("In the unit of the life.")
    )
    corrective_time = _input(_("Time for a failure"), "availability", _("In the unit of the life."))
    corrective_factor = _input(
        _("Corrective factor"), "readiness", _("A repair takes this many times a planned replacement.")
    )
    idle_ratio = _input(
        _("Idle ratio"), "availability readiness", _("Idle time for each unit of working time.")
    )
    reliability = _input(_("Required reliability"), "reliability", _("Between 0 and 1, such as 0.99."))

    def validate(self, attrs: Values) -> Values:
        needed = [
            field.name for field in fields(CRITERION_CLASSES[attrs["criterion"]]) if field.default is MISSING
        ]
        message = gettext("The %(criterion)s criterion needs this.") % attrs
        if missing := {name: message for name in needed if name not in attrs}:
            raise serializers.ValidationError(missing)
        return attrs


class IntervalOutput(serializers.Serializer):
    criterion = serializers.CharField()
    interval = schema.number("Null: run to failure.")
    value = serializers.FloatField(help_text="Cost per unit of age, availability, readiness or reliability.")
    run_to_failure_value = schema.number()
    near_lower = schema.number("From here cost or downtime is within 1% of its least.")
    near_upper = schema.number()
    reason = schema.text()


def _criterion(inputs: Values) -> Criterion:
    kind = CRITERION_CLASSES[inputs["criterion"]]
    return kind(**{field.name: inputs[field.name] for field in fields(kind) if field.name in inputs})


def _compute(inputs: Values) -> Values:
    return asdict(best_interval(distribution_of(inputs), _criterion(inputs)))


def _as_text(result: Values) -> str:
    measure = "cost per unit of age" if result["criterion"] == "cost" else result["criterion"]
    lines = [
        f"interval: {plain_text(result['interval'] or 'run to failure')}",
        f"{measure}: {plain_text(result['value'])}",
    ]
    if result["near_lower"] is not None:
        upper = plain_text(result["near_upper"] or "any longer interval")
        lines.append(f"within 1%: {plain_text(result['near_lower'])} to {upper}")
    if result["interval"] is not None and result["run_to_failure_value"] is not None:
        lines.append(f"when run to failure: {plain_text(result['run_to_failure_value'])}")
    return "\n".join([*lines, result["reason"]]).strip()


def _present(inputs: Values, result: Values) -> Values:
    return {"chart": curve_chart(distribution_of(inputs), _criterion(inputs), IntervalResult(**result), "")}


INTERVAL = Calculator(
    name="interval",
    title=_("Best interval"),
    summary=_("The age at which to replace a part whose life you know."),
    inputs=IntervalInputs,
    output=IntervalOutput,
    compute=_compute,
    as_text=_as_text,
    template="reliability/planning/interval_result.html",
    present=_present,
)
