"""A calculator as a command."""

from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management.base import CommandError
from rest_framework import serializers

from fleet.commands import Command, read_file
from reliability.calculators.base import Calculator


class CalculatorCommand(Command):
    calculator: Calculator

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.description = str(self.calculator.summary)
        for name, field in self.calculator.inputs().fields.items():
            text = str(field.help_text or field.label).replace("%", "%%")
            if isinstance(field, serializers.FileField):
                parser.add_argument(name, help=text)
            elif name == "params":
                parser.add_argument(
                    "--param",
                    dest=name,
                    type=_pair,
                    action="extend",
                    nargs="+",
                    metavar="NAME=VALUE",
                    help=text,
                )
            elif isinstance(field, serializers.ListField):
                parser.add_argument(option_name(name), action="extend", nargs="+", metavar="NAME", help=text)
            elif isinstance(field, serializers.BooleanField):
                parser.add_argument(option_name(name), action="store_true", help=text)
            else:
                choices = list(field.choices) if isinstance(field, serializers.ChoiceField) else None
                parser.add_argument(option_name(name), required=field.required, choices=choices, help=text)
        parser.add_argument("--format", choices=["table", "json"], default="table")

    def handle(self, **options: Any) -> None:
        data = {name: options[name] for name in self.calculator.inputs().fields if options[name] is not None}
        if "params" in options:
            data["params"] = dict(options["params"] or ())
            if len(data["params"]) < len(options["params"] or ()):
                raise CommandError("--param: a parameter is given twice.")
        if "file" in data:
            data["file"] = SimpleUploadedFile(*read_file(data["file"]))
        try:
            _, result = self.calculator.run(data, limited=False)
        except serializers.ValidationError as error:
            raise CommandError("\n".join(_lines(error.detail))) from error
        for remark in result.get("file_notes", ()):
            self.note(remark)
        if options["format"] == "json":
            self.write_json(result)
        else:
            self.stdout.write(self.calculator.as_text(result))


def option_name(name: str) -> str:
    return "--param" if name == "params" else "--" + name.replace("_", "-")


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"“{text}” is not of the form NAME=VALUE")
    return name, value


def _lines(detail: Any) -> list[str]:
    lines = []
    for name, messages in detail.items():
        place = "" if name in ("file", "non_field_errors") else f"{option_name(name)}: "
        if isinstance(messages, dict):
            messages = [f"{key}: {' '.join(inner)}" for key, inner in messages.items()]
        lines += [f"{place}{message}" for message in messages]
    return lines
