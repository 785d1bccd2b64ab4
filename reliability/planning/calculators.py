"""The `interval`, `allocate` and `ahp` calculators."""

from dataclasses import MISSING, asdict, fields
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from fleet.commands import plain_text, text_table
from fleet.names import name_key
from fleet.tables import Layout, Problem, Table, TableError
from reliability.calculators.base import (
    Calculator,
    DistributionInputs,
    FileInputs,
    Number,
    Values,
    distribution_of,
    table_of,
)
from reliability.planning import schema
from reliability.planning.allocations.api import AllocationResultSerializer
from reliability.planning.allocations.solve import checked_rows, solve, subsystem_layout
from reliability.planning.allocations.views import allocation_context
from reliability.planning.comparisons import (
    EQUAL,
    JUDGMENT_COLUMNS,
    JudgmentSerializer,
    Stated,
    alpha_chart,
    choices,
    read_judgment,
)
from reliability.planning.intervals.evidence import curve_chart
from reliability.planning.intervals.figures import CRITERION_CLASSES
from reliability.planning.models.allocations import CRITERIA_PAIRS, LIMITS, pair_label
from reliability.planning.wording import ALPHA_HELP, CRITERIA, METHODS, OPTIMISM_HELP, RATED
from reliability.stats import InputError
from reliability.stats.planning import (
    Criterion,
    IntervalResult,
    Judgment,
    ahp_weights,
    best_interval,
    weights_against_alpha,
)

SUBSYSTEMS = subsystem_layout(mtbf_required=True)
_WEIGHTED = {"shown_for": "method=weighted"}
_LIMIT_HELP = _("The most that the improvements may add in all.")

JUDGMENTS = Layout("judgments", JUDGMENT_COLUMNS)


def _criterion_input(label: Any, criteria: str, help_text: Any = None) -> Number:
    return Number(
        required=False, label=label, help_text=help_text, style={"shown_for": f"criterion={criteria}"}
    )


class IntervalInputs(DistributionInputs):
    criterion = schema.Choice(list(CRITERIA.items()), default="cost", label=_("Plan for"))
    preventive_cost = _criterion_input(_("Cost of a planned replacement"), "cost")
    failure_cost = _criterion_input(
        _("Cost of a failure"), "cost", _("With the new part and all consequences.")
    )
    preventive_time = _criterion_input(
        _("Time for a planned replacement"), "availability readiness", _("In the unit of the life.")
    )
    corrective_time = _criterion_input(_("Time for a failure"), "availability", _("In the unit of the life."))
    corrective_factor = _criterion_input(
        _("Corrective factor"), "readiness", _("A repair takes this many times a planned replacement.")
    )
    idle_ratio = _criterion_input(
        _("Idle ratio"), "availability readiness", _("Idle time for each unit of working time.")
    )
    reliability = _criterion_input(
        _("Required reliability"), "reliability", _("Between 0 and 1, such as 0.99.")
    )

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


def _compute_interval(inputs: Values) -> Values:
    return asdict(best_interval(distribution_of(inputs), _criterion(inputs)))


def _interval_as_text(result: Values) -> str:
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


def _present_interval(inputs: Values, result: Values) -> Values:
    return {"chart": curve_chart(distribution_of(inputs), _criterion(inputs), IntervalResult(**result), "")}


INTERVAL = Calculator(
    name="interval",
    title=_("Best interval"),
    summary=_("The age at which to replace a part whose life you know."),
    inputs=IntervalInputs,
    output=IntervalOutput,
    compute=_compute_interval,
    as_text=_interval_as_text,
    template="reliability/planning/interval_result.html",
    present=_present_interval,
)


class AllocateInputs(FileInputs):
    target_mtbf = Number(label=_("Target MTBF"), help_text=_("In the unit of the file's MTBFs."))
    reliability = Number(label=_("Reliability"), help_text=_("Between 0 and 1, such as 0.9."))
    method = schema.Choice(list(METHODS.items()), default="failure_rate", label=_("Method"))
    alpha = Number(default=0.5, label=_("Certainty (α)"), help_text=ALPHA_HELP, style=_WEIGHTED)
    optimism = Number(default=0.5, label=_("Optimism"), help_text=OPTIMISM_HELP, style=_WEIGHTED)

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for name, (first, second) in CRITERIA_PAIRS.items():
            scale = choices(RATED[first], RATED[second])
            fields[name] = schema.Choice(scale, default=EQUAL, label=pair_label(name), style=_WEIGHTED)
        for name in LIMITS:
            fields[name] = Number(
                required=False, help_text=_LIMIT_HELP, style={"shown_for": "method=least_cost"}
            )
        return fields


class AllocateOutput(AllocationResultSerializer):
    file_notes = schema.texts()


def _compute_allocation(inputs: Values) -> Values:
    table = table_of(inputs, SUBSYSTEMS)
    return solve(inputs, checked_rows(table)) | {"file_notes": table.notes}


def _allocation_as_text(result: Values) -> str:
    columns = ["subsystem", "weight", "failure_rate", "reliability", "mtbf", "achieved_mtbf"]
    facts = ("mission_time", "achieved_mtbf", "improve_first", "criteria_weights", "totals", "binding")
    lines = [f"{name.replace('_', ' ')}: {plain_text(result[name])}" for name in facts if result[name]]
    remarks = [result[name] for name in ("note", "warning") if result[name]]
    return "\n".join([text_table(columns, result["subsystems"]), "", *lines, *remarks])


ALLOCATE = Calculator(
    name="allocate",
    title=_("Allocate reliability"),
    summary=_(
        "Share a target MTBF among subsystems. The file has the columns subsystem, mtbf and optionally "
        "fixed. The weighted method reads environment, repair and improvement (1 to 5). Least cost reads "
        "cost, weight, volume and power (each for doubling the MTBF) and best_mtbf."
    ),
    inputs=AllocateInputs,
    output=AllocateOutput,
    compute=_compute_allocation,
    as_text=_allocation_as_text,
    template="reliability/planning/allocation_result.html",
    present=lambda inputs, result: allocation_context(result, ""),
)


class AhpInputs(FileInputs):
    alpha = Number(default=0.5, label=_("Certainty (α)"), help_text=ALPHA_HELP)
    optimism = Number(default=0.5, label=_("Optimism"), help_text=OPTIMISM_HELP)


class AhpOutput(serializers.Serializer):
    weights = schema.named_numbers()
    consistency_ratio = serializers.FloatField()
    largest_eigenvalue = serializers.FloatField()
    worst_judgment = JudgmentSerializer(allow_null=True)
    implied_strength = schema.number("What the other judgments imply for the worst one.")
    warning = schema.text()
    file_notes = schema.texts()


def _judgments(table: Table) -> list[Judgment]:
    spellings: dict[str, str] = {}
    stated: Stated = {}
    problems = []
    for number, cells in table.rows:
        names = {key: spellings.setdefault(name_key(cells[key]), cells[key]) for key in ("item", "over")}
        try:
            read_judgment(cells | names, number, stated)
        except InputError as error:
            problems.append(Problem(table.name, str(error), number))
    if problems:
        raise TableError(problems)
    return [judgment for _row, judgment in stated.values()]


def _compute_weights(inputs: Values) -> Values:
    table = table_of(inputs, JUDGMENTS)
    result = ahp_weights(_judgments(table), inputs["alpha"], inputs["optimism"])
    return asdict(result) | {"file_notes": table.notes}


def _weights_as_text(result: Values) -> str:
    table = text_table(
        ["item", "weight"], [{"item": item, "weight": w} for item, w in result["weights"].items()]
    )
    ratio = plain_text(result["consistency_ratio"])
    return f"{table}\n\nconsistency ratio: {ratio}\n{result['warning']}".strip()


def _present_weights(inputs: Values, result: Values) -> Values:
    curve = weights_against_alpha(_judgments(table_of(inputs, JUDGMENTS)), inputs["optimism"])
    return {
        "weights": sorted(result["weights"].items(), key=lambda item: -item[1]),
        "chart": alpha_chart(gettext("Weights against α"), curve.alphas, curve.weights),
    }


AHP = Calculator(
    name="ahp",
    title=_("Weights from judgments"),
    summary=_(
        "Weigh items by fuzzy AHP. The file has a row for each pair, with the columns item, over and "
        "strength: 1 if they matter equally, or 3, 5, 7 or 9 for how much more the item matters."
    ),
    inputs=AhpInputs,
    output=AhpOutput,
    compute=_compute_weights,
    as_text=_weights_as_text,
    template="reliability/planning/ahp_result.html",
    present=_present_weights,
)


CALCULATORS = [INTERVAL, ALLOCATE, AHP]
