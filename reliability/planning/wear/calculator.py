"""The `ahp` calculator."""

from dataclasses import asdict

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from fleet.commands import plain_text, text_table
from fleet.tables import Layout, Problem, Table, TableError
from fleet.tables.layout import name_key
from reliability.calculators.base import Calculator, FileInputs, Number, Values, table_of
from reliability.planning import schema
from reliability.planning.comparisons import JUDGMENT_COLUMNS, Stated, read_judgment
from reliability.planning.wear.charts import alpha_chart
from reliability.planning.wording import ALPHA_HELP, OPTIMISM_HELP
from reliability.stats import InputError
from reliability.stats.planning import Judgment, ahp_weights, weights_against_alpha

JUDGMENTS = Layout("judgments", JUDGMENT_COLUMNS)


class AhpInputs(FileInputs):
    alpha = Number(default=0.5, label=_("Certainty (α)"), help_text=ALPHA_HELP)
    optimism = Number(default=0.5, label=_("Optimism"), help_text=OPTIMISM_HELP)


class JudgmentSerializer(serializers.Serializer):
    item = serializers.CharField(max_length=100)
    over = serializers.CharField(max_length=100)
    strength = serializers.IntegerField(min_value=1, max_value=9, help_text="1 (equal), 3, 5, 7 or 9.")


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


def _compute(inputs: Values) -> Values:
    table = table_of(inputs, JUDGMENTS)
    result = ahp_weights(_judgments(table), inputs["alpha"], inputs["optimism"])
    return asdict(result) | {"file_notes": table.notes}


def _as_text(result: Values) -> str:
    table = text_table(
        ["item", "weight"], [{"item": item, "weight": w} for item, w in result["weights"].items()]
    )
    ratio = plain_text(result["consistency_ratio"])
    return f"{table}\n\nconsistency ratio: {ratio}\n{result['warning']}".strip()


def _present(inputs: Values, result: Values) -> Values:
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
    compute=_compute,
    as_text=_as_text,
    template="reliability/planning/ahp_result.html",
    present=_present,
)
