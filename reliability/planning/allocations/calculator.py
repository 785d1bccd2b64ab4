"""The `allocate` calculator."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from fleet.commands import plain_text, text_table
from reliability.calculators.base import Calculator, FileInputs, Number, Values, table_of
from reliability.planning import schema
from reliability.planning.allocations.api import AllocationResultSerializer
from reliability.planning.allocations.files import checked_rows, layout
from reliability.planning.allocations.presenting import present
from reliability.planning.allocations.solve import solve
from reliability.planning.comparisons import EQUAL, choices
from reliability.planning.models.allocations import CRITERIA_PAIRS, LIMITS, pair_label
from reliability.planning.wording import ALPHA_HELP, METHODS, OPTIMISM_HELP, RATED

SUBSYSTEMS = layout(mtbf_required=True)
_WEIGHTED = {"shown_for": "method=weighted"}
_LIMIT_HELP = _("The most that the improvements may add in all.")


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


def _compute(inputs: Values) -> Values:
    table = table_of(inputs, SUBSYSTEMS)
    return solve(inputs, checked_rows(table)) | {"file_notes": table.notes}


def _as_text(result: Values) -> str:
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
    compute=_compute,
    as_text=_as_text,
    template="reliability/planning/allocation_result.html",
    present=lambda inputs, result: present(result, ""),
)
