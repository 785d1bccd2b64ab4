"""What all commands share: errors without tracebacks, file reading and output formats."""

import json
import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.core.serializers.json import DjangoJSONEncoder
from tqdm import tqdm

from fleet.models import Component
from fleet.names import name_key
from fleet.tables import ReadOptions, TableError
from fleet.tables.layout import UnreadableError
from fleet.tables.limits import check_size
from fleet.tables.writer import to_csv

T = TypeVar("T")


class Command(BaseCommand):
    requires_system_checks = ()

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except TableError as error:
            raise CommandError(str(error)) from error
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error

    def note(self, message: str) -> None:
        """A remark for the person, kept out of the output that a script reads."""
        self.stderr.write(message, style_func=str)

    def write_json(self, value: Any) -> None:
        self.stdout.write(
            json.dumps(value, cls=DjangoJSONEncoder, indent=1, ensure_ascii=False, allow_nan=False)
        )

    def write_rows(
        self, rows: Sequence[Mapping[str, Any]], columns: Sequence[str], output_format: str
    ) -> None:
        if output_format == "json":
            self.write_json(rows)
        elif output_format == "csv":
            self.stdout.write(to_csv(columns, rows), ending="")
        else:
            self.stdout.write(text_table(columns, rows))


def text_table(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> str:
    lines = [list(columns), *([plain_text(row.get(column)) for column in columns] for row in rows)]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def plain_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e12 else f"{value:.6g}"
    if isinstance(value, Mapping):
        return " ".join(f"{name}={plain_text(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        items = list(map(plain_text, value))
        return (" " if all(item.endswith(".") for item in items) else ", ").join(items)
    return "-" if value is None else str(value)


def progress(items: Iterable[T], total: int | None = None) -> "tqdm[T]":
    return tqdm(items, total=total, file=sys.stderr, disable=None, leave=False)


def iso_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"“{text}” is not a date such as 2024-03-31") from None
    if not 1900 <= day.year < 2200:
        raise ArgumentTypeError(f"the year of “{text}” is not between 1900 and 2199")
    return day


def named_component(name: str) -> Component:
    components = {name_key(component.name): component for component in Component.objects.all()}
    if name_key(name) not in components:
        known = ", ".join(map(str, components.values())) or "none yet"
        raise CommandError(f"There is no component “{name}”. Known components: {known}.")
    return components[name_key(name)]


def read_file(path: str) -> tuple[str, bytes]:
    try:
        check_size(Path(path).stat().st_size)
        return path, Path(path).read_bytes()
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from error
    except UnreadableError as error:
        raise CommandError(f"{path}: {error}") from error


def add_reading_options(parser: ArgumentParser, *, dates: bool = True) -> None:
    only_if_open = "Needed only if the file leaves it open."
    if dates:
        parser.add_argument("--date-order", choices=["dmy", "mdy"], help=only_if_open)
    parser.add_argument("--decimal-mark", choices=["point", "comma"], help=only_if_open)
    parser.add_argument("--encoding", metavar="NAME", help=f"Such as cp1250. {only_if_open}")
    parser.add_argument("--sheet", metavar="NAME", help="The sheet of a workbook that holds several tables.")


def reading_options(chosen: Mapping[str, Any]) -> ReadOptions:
    """How to read a file, from a command's options or a form's values. Empty ones state nothing."""
    stated = {each.name: chosen[each.name] for each in fields(ReadOptions) if chosen.get(each.name)}
    return replace(ReadOptions(**stated), legacy_encoding=settings.LEGACY_ENCODING)
