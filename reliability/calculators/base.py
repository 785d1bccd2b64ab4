"""The definition of a calculator, the inputs that several share, and the limits on uploaded files."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise
from rest_framework import serializers

from fleet.commands import reading_options
from fleet.tables import Layout, Problem, Table, TableError, read_table
from fleet.tables.layout import UnreadableError
from fleet.tables.limits import MEGABYTE, check_archive
from reliability.stats import FAMILIES, Distribution, InputError, make_distribution

Values = dict[str, Any]

T = TypeVar("T")

# These limits keep a page or an API request to a few seconds. Commands have no limits.
MAX_MEGABYTES, MAX_UNPACKED_MEGABYTES = 5, 30
MAX_SHEET_CELLS = 2_000_000
MAX_ROWS = {"lives": 100_000, "subsystems": 100, "judgments": 435}  # by layout; 435 pairs are 30 items
MAX_INTERVAL_ROWS = 20_000
MAX_REGRESSION_CELLS = 2_000_000  # rows times coefficients
MAX_RANKED_LIVES = 200_000  # each gets a rank of its own, whatever its row's count
# The bootstrap test draws every life anew and fits it, at least 39 times.
MAX_TESTED_LIVES, MAX_TESTED_INTERVAL_LIVES = 20_000, 2_000


@dataclass(frozen=True)
class Calculator:
    """A calculation that needs no stored records. Its command, page and API route are made from this."""

    name: str
    title: StrOrPromise
    summary: StrOrPromise
    inputs: type[serializers.Serializer]
    output: type[serializers.Serializer]  # describes the result in the API schema
    compute: Callable[[Values], Values]  # from validated inputs to the JSON result
    as_text: Callable[[Values], str]
    template: str  # shows `result`, and what `present` adds
    present: Callable[[Values, Values], Values]

    def run(self, data: Mapping[str, Any], *, limited: bool = True) -> tuple[Values, Values]:
        """Validate the data and return the inputs and the result. Raises DRF's ValidationError."""
        inputs = self.inputs(data=data, context={"limited": limited})
        try:
            inputs.is_valid(raise_exception=True)
            return inputs.validated_data, finite_result(lambda: self.compute(inputs.validated_data))
        except TableError as error:
            raise serializers.ValidationError({"file": error.lines}) from error
        except InputError as error:
            raise serializers.ValidationError({"non_field_errors": [str(error)]}) from error


class Number(serializers.FloatField):
    """A float field that refuses NaN and infinity."""

    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if not math.isfinite(value):
            self.fail("invalid")
        return value


class DistributionInputs(serializers.Serializer):
    family = serializers.ChoiceField(FAMILIES, initial="weibull")
    params = serializers.DictField(child=Number(), help_text="The family's parameters by name.")


def distribution_of(inputs: Values) -> Distribution:
    return make_distribution(inputs["family"], inputs["params"])


class FileInputs(serializers.Serializer):
    file = serializers.FileField(help_text="A CSV file or a workbook.")
    decimal_mark = serializers.ChoiceField(
        ["point", "comma"], required=False, help_text="Needed only if the file leaves it open."
    )
    sheet = serializers.CharField(required=False, help_text="Needed only if several sheets hold a table.")
    encoding = serializers.CharField(required=False, help_text="Needed only if the file's text is refused.")

    def to_internal_value(self, data: Any) -> Values:
        return super().to_internal_value(data) | {"limited": self.context["limited"]}


def table_of(inputs: Values, layout: Layout) -> Table:
    """Read the uploaded file as a table, within the limits if they apply."""
    upload = inputs["file"]
    upload.seek(0)
    content = upload.read()
    if inputs["limited"]:
        check_file(upload.name, content)
    table = read_table(upload.name, content, [layout], reading_options(inputs))
    if inputs["limited"]:
        check_table(table, inputs)
    return table


def finite_result(compute: Callable[[], T]) -> T:
    """Return the JSON that `compute` gives. Raises InputError if a figure overflows or is not finite."""
    refusal = InputError(_("These figures are too large or too small to compute with. Check their units."))
    try:
        result = compute()
    except ArithmeticError as error:
        raise refusal from error
    try:
        json.dumps(result, allow_nan=False, default=str)
    except ValueError as error:
        raise refusal from error
    return result


def check_file(name: str, content: bytes) -> None:
    """Refuse a file that is too large, packed or unpacked."""
    check_limit(name, len(content) / MEGABYTE, MAX_MEGABYTES, _("MB"))
    try:
        check_archive(content, MAX_UNPACKED_MEGABYTES * MEGABYTE, MAX_SHEET_CELLS)
    except UnreadableError as error:
        raise TableError([error.problem(name)]) from error
    except Exception:
        return  # Text, or a damaged workbook, which the reader will explain.


def check_table(table: Table, inputs: Mapping[str, Any]) -> None:
    """Refuse a table with too many rows or lives for the chosen method."""
    check_limit(table.name, len(table.rows), MAX_ROWS[table.layout.name], _("rows"))
    intervals = sum("upper" in row.values for row in table.rows)
    check_limit(table.name, intervals, MAX_INTERVAL_ROWS, _("rows with an upper age"))
    lives = sum(row.values.get("count", 1) for row in table.rows)
    if inputs.get("method") in ("rrx", "rry"):
        check_limit(table.name, lives, MAX_RANKED_LIVES, _("lives for rank regression"))
    if inputs.get("goodness"):
        most = MAX_TESTED_INTERVAL_LIVES if intervals else MAX_TESTED_LIVES
        check_limit(table.name, lives, most, _("lives for the test of the fit"))


def check_limit(name: str, amount: float, most: int, what: str) -> None:
    if amount > most:
        message = _("The file has more than {most:,} {what}. Use the command, which takes larger files.")
        raise TableError([Problem(name, message.format(most=most, what=what))])
