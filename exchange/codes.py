"""What a file's own codes mean, as people state it: `event:PM02=preventive`."""

from collections.abc import Iterable, Mapping

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from exchange.sources import LAYOUTS, SourceTable

MAX_CODES_ASKED = 20


def parse_codes(lines: Iterable[str]) -> dict[str, dict[str, str]]:
    """The meaning of each code, by column. A code may itself hold ":" or "="."""
    codes: dict[str, dict[str, str]] = {}
    for line in filter(str.strip, lines):
        column, _colon, rest = line.partition(":")
        code, sign, meaning = rest.rpartition("=")
        if not sign:
            message = _("“{text}” is not of the form COLUMN:VALUE=MEANING, as in event:PM02=preventive.")
            raise ValidationError(message.format(text=line))
        codes.setdefault(column.strip().lower(), {})[code.strip()] = meaning.strip()
    require_columns(codes)
    return codes


def code_lines(codes: Mapping[str, Mapping[str, str]]) -> list[str]:
    return [f"{column}:{code}={meaning}" for column, own in codes.items() for code, meaning in own.items()]


def require_columns(names: Iterable[str]) -> None:
    if unknown := set(names) - {column.name for layout in LAYOUTS for column in layout.columns}:
        raise ValidationError(_("No kind of file has a column “{name}”.").format(name=min(unknown)))


def codes_to_ask(file: SourceTable) -> list[dict[str, object]]:
    """The unknown codes in the columns that rows were rejected for, each with its possible meanings."""
    if file.table is None:
        return []
    faulty = {problem.column for problem in file.rejected}
    asked: list[dict[str, object]] = [
        {
            "column": column.name,
            "code": code,
            "choices": [*dict.fromkeys(column.choices.values())] or ["yes", "no"],
        }
        for column in file.table.layout.columns
        if column.name in faulty
        for code in dict.fromkeys(
            " ".join(each.split()) for each in file.table.unknown_codes.get(column.name, ())
        )
    ]
    return asked[:MAX_CODES_ASKED]
