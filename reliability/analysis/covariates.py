"""The covariates of the `fit` calculator: their columns in the file, the regression, and its effects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from django.utils.translation import gettext as _
from rest_framework import serializers

from fleet.tables import Column, Layout, Table
from fleet.tables.cells import NO_VALUE
from fleet.tables.conventions import number_meanings
from fleet.tables.headers import heading_key
from fleet.tables.layout import Columns
from fleet.tables.text import narrowed
from fleet.templatetags.figures import figure
from reliability.calculators.base import MAX_REGRESSION_CELLS, Values, check_limit, table_of
from reliability.stats import REGRESSION_FAMILIES, LifeData, Ranking, Regression, fit_regression
from reliability.stats.covariates import INTERCEPT, level_term
from reliability.stats.ranking import rank_fits
from reliability.stats.special import bounded_exp

MIN_FAILURES_PER_COEFFICIENT = 5
EFFECT_COLUMNS = ("term", "coefficient", "se", "lower", "upper", "life_factor")


def covariate_names(inputs: Values) -> list[str]:
    return list(dict.fromkeys([*inputs.get("covariate", ()), *inputs.get("category", ())]))


def check_regression_options(inputs: Values, layout: Layout) -> None:
    """Refuse the options and the names that cannot go with a regression."""
    if inputs.get("family", "weibull") not in REGRESSION_FAMILIES:
        message = _("With covariates, choose from {names}.").format(names=", ".join(REGRESSION_FAMILIES))
        raise serializers.ValidationError({"family": message})
    if inputs["method"] != "mle":
        raise serializers.ValidationError({"method": _("Covariates need maximum likelihood (mle).")})
    for option in ("bias_correction", "goodness", "rank_table"):
        if inputs[option]:
            raise serializers.ValidationError({option: _("This is only for a fit without covariates.")})
    taken = {"", *(column.name for column in layout.columns)}
    for name in covariate_names(inputs):
        if heading_key(name) in taken:
            message = _("“{name}” cannot be a covariate: name each further column of the file once.")
            raise serializers.ValidationError({"covariate": message.format(name=name)})
        taken.add(heading_key(name))


def table_with_covariates(inputs: Values, layout: Layout) -> Table:
    """Read the file. A covariate is numeric if most of its cells are, so a typing slip is an error."""

    def read(numeric: Sequence[str]) -> Table:
        columns = (Column(name, "number" if name in numeric else "text", required=True) for name in names)
        return table_of(inputs, replace(layout, columns=(*layout.columns, *columns)))

    names = covariate_names(inputs)
    table = read(())
    cells = {name: Columns.of(table.rows).column(name) for name in names}
    numeric = [name for name in names if name not in inputs.get("category", ()) and _is_numeric(cells[name])]
    if inputs["limited"]:
        terms = sum(1 if name in numeric else len(set(cells[name])) for name in names)
        check_limit(table.name, terms * len(table.rows), MAX_REGRESSION_CELLS, _("rows times coefficients"))
    return read(numeric) if numeric else table


def _is_numeric(cells: Sequence[str]) -> bool:
    numbers = {text for text in set(cells) if number_meanings(narrowed(text))}
    stated = [text in numbers for text in cells if text.lower() not in NO_VALUE]
    return 2 * sum(stated) > len(stated)


def rank_regressions(data: LifeData, table: Table, names: Sequence[str], family: str) -> Ranking:
    """The regression in that family, or in each that has one."""
    covariates = {name: Columns.of(table.rows).column(name) for name in names}
    families = [family] if family else REGRESSION_FAMILIES
    return rank_fits([fit_regression(data, covariates, each) for each in families])


def effects_of(life: Regression) -> list[Values]:
    """Each coefficient with its bounds, and what it does to the life."""
    effects = []
    for term, bounds in life.coefficient_bounds().items():
        factors = bounded_exp(np.array([bounds.estimate, bounds.lower, bounds.upper])).tolist()
        effects.append(
            {
                "term": term,
                "coefficient": bounds.estimate,
                "se": life.coefficient_se[term],
                "lower": bounds.lower,
                "upper": bounds.upper,
                "life_factor": None if term == INTERCEPT else factors[0],
                "sentence": "" if term == INTERCEPT else _sentence(life, term, factors),
            }
        )
    return effects


def _sentence(life: Regression, term: str, factors: Sequence[float]) -> str:
    # A covariate in small units has a factor such as 0.99987, which needs more digits.
    digits = next((digits for digits in range(3, 9) if abs(factors[0] - 1) > 10.0 ** (1 - digits)), 9)
    factor, lower, upper = (figure(each, digits) for each in factors)
    sentence = _("Each 1 more of {term} multiplies the life by {factor} (90% bounds: {lower} to {upper}).")
    names = {"term": term}
    for name, reference in life.references.items():
        if term.startswith(prefix := level_term(name, "")):
            names = {"name": name, "level": term.removeprefix(prefix), "reference": reference}
            sentence = _(
                "With {name} {level}, parts last {factor} times as long as with {reference} "
                "(90% bounds: {lower} to {upper})."
            )
    chance = " " + _("That could be chance.") if factors[1] < 1 < factors[2] else ""
    return sentence.format(**names, factor=factor, lower=lower, upper=upper) + chance


def regression_warnings(life: Regression) -> list[str]:
    if life.failures >= MIN_FAILURES_PER_COEFFICIENT * len(life.coefficients):
        return []
    warning = _("{failures} failures are few for {count} coefficients, so the bounds may be too narrow.")
    return [warning.format(failures=life.failures, count=len(life.coefficients))]
