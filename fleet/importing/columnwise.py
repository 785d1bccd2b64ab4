"""Check a large table column by column, so that each rule runs once for each different value."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import TextField

from fleet.importing.batch import Batch, Tally, faults
from fleet.importing.storing import Fields, only_rows
from fleet.models import Voidable
from fleet.models.base import validate_text
from fleet.tables import Problem, Table
from fleet.tables.layout import Columns


class ColumnLoader:
    """Turns a table's columns into the fields of a model, and stores the rows in bulk."""

    def __init__(
        self, batch: Batch, table: Table, model: type[Voidable], names: Mapping[str, str] | None = None
    ) -> None:
        """`names` gives the column of each field that is named otherwise."""
        self.batch, self.table, self.model, self.names = batch, table, model, names
        self.rows = Columns.of(table.rows)
        self.fields: dict[str, Sequence[Any]] = {}
        self._problems: list[Problem] = []

    def convert(self, function: Callable[..., Any], *columns: Sequence[Any]) -> list[Any]:
        """The function's result for each row. Where it refuses, that is None and the row has a problem."""
        results, refused = {}, {}
        for values in dict.fromkeys(zip(*columns, strict=True)):
            try:
                results[values] = function(*values)
            except ValidationError as error:
                refused[values] = faults(error, self.names)
        if refused:
            self._problems += [
                Problem(self.table.name, message, number, column)
                for number, values in zip(self.rows.numbers, zip(*columns, strict=True), strict=True)
                for message, column in refused.get(values, ())
            ]
        return list(map(results.get, zip(*columns, strict=True)))

    def take(self, *names: str, through: Callable[[Any], Any] | None = None) -> None:
        """Fill the fields of these names from their columns, by the fields' own rules."""
        for name in names:
            if name in self.rows.cells:
                self.fields[name] = self.convert(self.cleaner(name, through), self.rows.cells[name])

    def store(self, tally: Tally) -> None:
        self.batch.add_new_fields(self.model, self.checked(), tally)

    def checked(self) -> Fields:
        """The rows that have no problem. A column that is named like a plain field fills that field."""
        plain = (each.name for each in self.model._meta.concrete_fields if not each.is_relation)
        self.take(*(name for name in plain if name not in self.fields))
        self.batch.problems += sorted(self._problems, key=lambda problem: problem.row or 0)
        if rejected := {problem.row for problem in self._problems}:
            kept = [number not in rejected for number in self.rows.numbers]
            return only_rows(self.fields, kept)
        return self.fields

    def cleaner(
        self, name: str, through: Callable[[Any], Any] | None = None, model: type[Voidable] | None = None
    ) -> Callable[[Any], Any]:
        """The function that checks a value by the rules of this field."""
        field: Any = (model or self.model)._meta.get_field(name)

        def clean(value: Any) -> Any:
            if value is None:
                return field.get_default()
            try:
                if isinstance(field, TextField):
                    validate_text(value)
                return field.clean(through(value) if through else value, None)
            except ValidationError as error:
                raise ValidationError({name: error.messages}) from error

        return clean
