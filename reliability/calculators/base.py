"""The definition of a calculator."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from django_stubs_ext import StrOrPromise
from rest_framework import serializers

from fleet.commands import reading_options
from fleet.tables import Layout, Table, TableError, read_table
from reliability.calculators import limits
from reliability.calculators.overflow import finite_result
from reliability.stats import FAMILIES, Distribution, InputError, make_distribution

Values = dict[str, Any]


@dataclass(frozen=True)
class Calculator:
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
        """The validated inputs and the result. Raises DRF's ValidationError."""
        inputs = self.inputs(data=data, context={"limited": limited})
        try:
            inputs.is_valid(raise_exception=True)
            return inputs.validated_data, finite_result(lambda: self.compute(inputs.validated_data))
        except TableError as error:
            raise serializers.ValidationError({"file": error.lines}) from error
        except InputError as error:
            raise serializers.ValidationError({"non_field_errors": [str(error)]}) from error


class Number(serializers.FloatField):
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
    upload = inputs["file"]
    upload.seek(0)
    content = upload.read()
    if inputs["limited"]:
        limits.check_file(upload.name, content)
    table = read_table(upload.name, content, [layout], reading_options(inputs))
    if inputs["limited"]:
        limits.check_table(table, inputs)
    return table
