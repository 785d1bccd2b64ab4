"""The `fit` calculator, which fits a table of lives from a file."""

import math
from dataclasses import fields

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from fleet.commands import plain_text, text_table
from fleet.tables import Column, Layout, Problem, Table, TableError
from reliability.analysis import labels, schema
from reliability.analysis.choice import Choice, FitOptions
from reliability.analysis.covariates import (
    EFFECT_COLUMNS,
    check_regression_options,
    covariate_names,
    effects_of,
    rank_regressions,
    regression_warnings,
    table_with_covariates,
)
from reliability.analysis.models.entered import SHAPES, check_weibayes
from reliability.analysis.presenting import RANK_COLUMNS, evidence, headline, rank_report, ranking_rows
from reliability.analysis.summary import check_goodness, summarise
from reliability.calculators.base import Calculator, FileInputs, Number, Values, table_of
from reliability.stats import FAMILIES, Fit, GoodnessOfFit, InputError, LifeData, Regression, weibayes

LIFE_FILE = Layout(
    "lives",
    (
        Column("time", "number", required=True),
        Column("failed", "flag", required=True),
        Column("count", "number"),
        Column("entry", "number"),
        Column("upper", "number"),
    ),
)
IF_EMPTY = {"time": 0, "failed": False, "entry": 0, "count": 1, "upper": math.nan}
MAX_COVARIATES = 50
MAX_RANKS = 10_000
AGES = (1e-100, 1e100)  # beyond these a variance leaves the range of floating point


class FitInputs(FileInputs):
    file = serializers.FileField(
        help_text=_(
            "A CSV file or a workbook with the columns time and failed (1, or 0 if it was still working), "
            "and optionally count, entry (the age when watching began) and upper (it failed between time "
            "and upper)."
        )
    )
    family = serializers.ChoiceField(FAMILIES, required=False, help_text=_("If not given, every family."))
    covariate = serializers.ListField(
        child=serializers.CharField(max_length=100),
        required=False,
        max_length=MAX_COVARIATES,
        label=_("Covariates"),
        help_text=_("Further columns that may change the life, such as a temperature or a supplier."),
    )
    category = serializers.ListField(
        child=serializers.CharField(max_length=100),
        required=False,
        max_length=MAX_COVARIATES,
        label=_("Covariates that are codes"),
        help_text=_("Covariates whose numbers are only names, such as depots 1, 2 and 3."),
    )
    method = serializers.ChoiceField(list(labels.PINNABLE_LABELS.items()), default="mle")
    assumed_shape = Number(
        required=False,
        min_value=SHAPES[0],
        max_value=SHAPES[1],
        help_text=_("The Weibull shape that Weibayes assumes."),
        style={"shown_for": "method=weibayes"},
    )
    ties = serializers.ChoiceField(
        list(labels.TIE_LABELS.items()), default="failures_first", label=_("Tie rule")
    )
    positions = serializers.ChoiceField(
        list(labels.POSITION_LABELS.items()), default="auto", label=_("Ranks")
    )
    bias_correction = serializers.BooleanField(
        default=False, help_text=_("Correct the Weibull shape for a small sample.")
    )
    goodness = serializers.BooleanField(
        default=False, label=_("Test the fit"), help_text=_("Run the bootstrap test, which takes longer.")
    )
    rank_table = serializers.BooleanField(
        default=False, label=_("Whole rank table"), help_text=_("List the rank table, up to 10,000 rows.")
    )

    def validate(self, attrs: Values) -> Values:
        check_weibayes(attrs["method"], attrs.get("family", ""), attrs.get("assumed_shape"))
        if covariate_names(attrs):
            check_regression_options(attrs, LIFE_FILE)
            table = table_with_covariates(attrs, LIFE_FILE)
        else:
            table = table_of(attrs, LIFE_FILE)
        options = FitOptions(
            **{each.name: attrs[each.name] for each in fields(FitOptions) if each.name in attrs}
        )
        return attrs | {"data": _life_data(table), "table": table, "notes": table.notes, "options": options}


class FitResult(serializers.Serializer):
    SOMETIMES = frozenset(["coefficients", "effects"])

    selected = serializers.CharField(allow_null=True)
    fits = schema.FileFitSerializer(many=True)
    coefficients = serializers.DictField(
        child=serializers.FloatField(),
        required=False,
        help_text="Those of the selected fit.",
    )
    effects = schema.EffectSerializer(many=True, required=False)
    summary = schema.LifeSummarySerializer()
    goodness = schema.GoodnessSerializer(allow_null=True)
    ranks = schema.RankTableSerializer(allow_null=True)
    file_notes = serializers.ListField(child=serializers.CharField())


def _life_data(table: Table) -> LifeData:
    if not table.rows:
        raise TableError([Problem(table.name, gettext("There are no lives under the headings."))])
    columns: Values = {
        name: [row.values.get(name, empty) for row in table.rows] for name, empty in IF_EMPTY.items()
    }
    try:
        data = LifeData(**columns)
        for ages in (data.time, data.entry, data.upper):
            absurd = (ages > AGES[1]) | ((ages > 0) & (ages < AGES[0]))
            if absurd.any():
                message = gettext("An age must be 0, or between %(least)g and %(most)g. Use another unit.")
                raise InputError(message % {"least": AGES[0], "most": AGES[1]}, int(absurd.argmax()))
        return data
    except InputError as error:
        raise _in_file(table, error) from error


def _in_file(table: Table, error: InputError) -> TableError:
    row = None if error.row is None else table.rows[error.row].number
    return TableError([Problem(table.name, str(error), row)])


def _choose(data: LifeData, options: FitOptions) -> Choice:
    """Fit exactly what was asked for. Unlike a component, a file gets no stand-in when failures are few."""
    if options.method == "weibayes" and options.assumed_shape:
        assumed = weibayes(data, options.assumed_shape)
        return Choice((assumed,), assumed if assumed.ok else None, "" if assumed.ok else assumed.message)
    return Choice.of(options.rank(data, [options.family] if options.family else FAMILIES))


def _compute(inputs: Values) -> Values:
    data, table, options = inputs["data"], inputs["table"], inputs["options"]
    if not (names := covariate_names(inputs)):
        return _result(inputs, _choose(data, options))
    try:
        choice = Choice.of(rank_regressions(data, table, names, options.family))
    except InputError as error:
        raise _in_file(table, error) from error
    if not isinstance(life := choice.selected, Regression):
        return _result(inputs, choice) | {"coefficients": {}, "effects": []}
    result = _result(inputs, choice.warned(*regression_warnings(life)))
    return result | {"coefficients": life.coefficients, "effects": effects_of(life)}


def _result(inputs: Values, choice: Choice) -> Values:
    data, options, life = inputs["data"], inputs["options"], choice.selected
    choice = choice.warned(*inputs["notes"])
    return {
        "selected": life and life.family,
        "fits": [one.as_dict() | choice.standing(one) for one in choice.fits],
        "summary": summarise(choice, data),
        "goodness": vars(check_goodness(life, data)) if inputs["goodness"] else None,
        "ranks": rank_report(life, data, options, MAX_RANKS) if inputs["rank_table"] else None,
        "file_notes": inputs["notes"],
    }


def _shown_summary(result: Values) -> Values:
    """The summary without the notes on the file, which the calculator's page and command show anyway."""
    warnings = [each for each in result["summary"]["warnings"] if each not in result["file_notes"]]
    return result["summary"] | {"warnings": warnings}


def _as_text(result: Values) -> str:
    summary, fits = _shown_summary(result), result["fits"]
    scores = ["r_squared", "ks_distance"] if fits[0]["method"] in ("rrx", "rry") else ["se", "loglik", "aicc"]
    rows = [one | {"selected": "*" if one["selected"] else ""} for one in fits]
    parts = [
        summary["sentence"],
        result.get("effects") and _effects_text(result["effects"]),
        text_table(["selected", "family", "method", "status", "params", *scores], rows),
        summary["reason"],
        "\n".join(
            f"{one['family']}: {one['message']}" for one in fits if summary["family"] and not one["params"]
        ),
        summary["family"] and _ages_text(summary),
        "\n".join(f"Warning: {warning}" for warning in summary["warnings"]),
        result["goodness"] and result["goodness"]["message"],
        result["ranks"] and text_table(RANK_COLUMNS, result["ranks"]["rows"]),
    ]
    return "\n\n".join(filter(None, parts))


def _effects_text(effects: list[Values]) -> str:
    sentences = "\n".join(effect["sentence"] for effect in effects if effect["sentence"])
    return f"{sentences}\n\n{text_table(EFFECT_COLUMNS, effects)}"


def _ages_text(summary: Values) -> str:
    rows = [{"life": name, **summary[name]} for name in ("b10", "median")]
    table = text_table(["life", "estimate", "lower", "upper", "confidence"], rows)
    return f"{table}\nmean    {plain_text(summary['mean'])}"


def _present(inputs: Values, result: Values) -> Values:
    fits = [(Fit.from_dict(one), one) for one in result["fits"]]
    if "effects" in result:  # The plots and ranks would mix the lives of all conditions.
        return {"summary": headline(_shown_summary(result)), "unit": "", "ranking": ranking_rows(fits)}
    shown = evidence(fits, inputs["data"], inputs["options"], unit="")
    return shown | {
        "summary": headline(_shown_summary(result)),
        "goodness": result["goodness"] and GoodnessOfFit(**result["goodness"]),
        "ranks": result["ranks"] or shown["ranks"],
    }


FIT = Calculator(
    name="fit",
    title=_("Fit a table of lives"),
    summary=_("Which life distribution a table of failures and suspensions follows, and what that means."),
    inputs=FitInputs,
    output=FitResult,
    compute=_compute,
    as_text=_as_text,
    template="reliability/analysis/fit_result.html",
    present=_present,
)
CALCULATORS = [FIT]
