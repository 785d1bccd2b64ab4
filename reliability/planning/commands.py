"""Commands that set a record's fields from options."""

from argparse import ArgumentParser, BooleanOptionalAction
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.management import CommandError
from django.db import models

from fleet import commands
from fleet.models import Named, Record
from fleet.tables.layout import name_key
from reliability.calculators.command import option_name
from reliability.planning.records import set_record

N = TypeVar("N", bound=Named)
CLEAR = "none"


class RecordCommand(commands.Command):
    model: ClassVar[type[Record]]
    fields: ClassVar[Sequence[str]]

    def add_arguments(self, parser: ArgumentParser) -> None:
        for name in self.fields:
            field: Any = self.model._meta.get_field(name)
            text = f"{field.verbose_name}. {field.help_text}" + (
                f" “{CLEAR}” clears it." if field.null else ""
            )
            if isinstance(field, models.BooleanField):
                parser.add_argument(option_name(name), action=BooleanOptionalAction, help=text)
            else:
                choices = [value for value, _ in field.choices] if field.choices else None
                parser.add_argument(option_name(name), choices=choices, help=text)

    def store(self, key: Mapping[str, Any], options: Mapping[str, Any]) -> Any:
        """Change the fields that were given."""
        given = {
            name: None if options[name] == CLEAR else options[name]
            for name in self.fields
            if options[name] is not None
        }
        with options_blamed():
            return set_record(self.model, key, given)

    def show(self, record: Record) -> None:
        for name in self.fields:
            self.stdout.write(f"{name}: {commands.plain_text(getattr(record, name))}")


@contextmanager
def options_blamed() -> Iterator[None]:
    """Name the option that each refusal is about."""
    try:
        yield
    except ValidationError as error:
        lines = [
            ("" if name == NON_FIELD_ERRORS else f"{option_name(name)}: ")
            + " ".join(ValidationError(errors).messages)
            for name, errors in error.update_error_dict({}).items()
        ]
        raise CommandError("\n".join(lines)) from error


def named(model: type[N], name: str) -> N:
    records = {name_key(record.name): record for record in model._default_manager.all()}
    if name_key(name) not in records:
        known = ", ".join(map(str, records.values())) or "none yet"
        raise CommandError(f"There is no {model._meta.verbose_name} “{name}”. Known: {known}.")
    return records[name_key(name)]
