"""Create or change a planning record from a form or from a command's options."""

from argparse import ArgumentParser, BooleanOptionalAction
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, TypeVar, cast

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, PermissionDenied, ValidationError
from django.core.management import CommandError
from django.db import models, transaction
from django.http import HttpRequest

from fleet import commands
from fleet.changes import lock_records
from fleet.models import Named, Record
from fleet.names import name_key
from fleet.services import save_record
from fleet.web.pages import StyledForm
from reliability.calculators.command import option_name

R = TypeVar("R", bound=Record)

N = TypeVar("N", bound=Named)
CLEAR = "none"


@transaction.atomic
def set_record(model: type[R], key: Mapping[str, Any], values: Mapping[str, Any]) -> R:
    """Update the record that `key` finds, or create it."""
    lock_records()
    record = model._default_manager.filter(**key).first() or model(**key)
    for name, value in values.items():
        setattr(record, name, value)
    return cast(R, save_record(record))


def record_form(model: type[Record], names: Sequence[str]) -> type[StyledForm]:
    return type(f"{model.__name__}Form", (StyledForm,), forms.fields_for_model(model, names))


def posted_data(request: HttpRequest, action: str, permission: str) -> Any:
    """Return the POST data if this form's button was pressed, or else None. A page may have several forms."""
    if request.method != "POST" or request.POST.get("action") != action:
        return None
    if not request.user.has_perm(permission):
        raise PermissionDenied
    return request.POST


def save_form(form: forms.Form, store: Callable[[dict[str, Any]], object]) -> bool:
    """Store a valid form and return whether that succeeded. A refusal becomes the form's errors."""
    if not form.is_valid():
        return False
    try:
        store(form.cleaned_data)
    except ValidationError as error:
        for name, errors in error.update_error_dict({}).items():
            form.add_error(name if name in form.fields else None, errors)
        return False
    return True


class RecordCommand(commands.Command):
    """A command with an option for each of a record's `fields`."""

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
        """Create or update the record from the options that were given."""
        given = {
            name: None if options[name] == CLEAR else options[name]
            for name in self.fields
            if options[name] is not None
        }
        with errors_by_option():
            return set_record(self.model, key, given)

    def show(self, record: Record) -> None:
        for name in self.fields:
            self.stdout.write(f"{name}: {commands.plain_text(getattr(record, name))}")


@contextmanager
def errors_by_option() -> Iterator[None]:
    """Turn a ValidationError into a CommandError that names the option behind each message."""
    try:
        yield
    except ValidationError as error:
        lines = [
            ("" if name == NON_FIELD_ERRORS else f"{option_name(name)}: ")
            + " ".join(ValidationError(errors).messages)
            for name, errors in error.update_error_dict({}).items()
        ]
        raise CommandError("\n".join(lines)) from error


def find_by_name(model: type[N], name: str) -> N:
    """Return the record of that name, or raise a CommandError that lists the known names."""
    records = {name_key(record.name): record for record in model._default_manager.all()}
    if name_key(name) not in records:
        known = ", ".join(map(str, records.values())) or "none yet"
        raise CommandError(f"There is no {model._meta.verbose_name} “{name}”. Known: {known}.")
    return cast(N, records[name_key(name)])
