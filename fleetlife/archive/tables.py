"""One table as a member of a backup: a line of JSON for each row."""

import base64
import io
import json
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date, time
from decimal import Decimal
from itertools import islice
from typing import Any
from uuid import UUID

from django.db.models import Field, Model

from fleet.copying import copy_rows, database_values

ROWS_AT_ONCE = 2000


def _member_name(table: str) -> str:
    return f"tables/{table}.jsonl"


def count_rows(archive: zipfile.ZipFile, table: str) -> int:
    with archive.open(_member_name(table)) as member:
        return sum(piece.count(b"\n") for piece in iter(lambda: member.read(2**20), b""))


def write_table(archive: zipfile.ZipFile, model: type[Model]) -> dict[str, Any]:
    """Write the table's rows, and return its entry for the manifest."""
    columns = [field.attname for field in model._meta.local_concrete_fields]
    rows = model._base_manager.order_by("pk").values_list(*columns).iterator(ROWS_AT_ONCE)
    encode = json.JSONEncoder(default=_as_text, separators=(",", ":")).encode
    count = 0
    with archive.open(_member_name(model._meta.db_table), "w", force_zip64=True) as member:
        while chunk := list(islice(rows, ROWS_AT_ONCE)):
            member.write("".join(f"{encode(row)}\n" for row in chunk).encode())
            count += len(chunk)
    return {"columns": columns, "rows": count}


def _as_text(value: Any) -> str:
    """Write a value as its field's `to_python` reads it. Django's own encoder drops microseconds."""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, Decimal | UUID):
        return str(value)
    raise TypeError(f"A backup cannot hold a {type(value).__name__}.")


def load_table(archive: zipfile.ZipFile, model: type[Model], columns: list[str]) -> None:
    """Insert the table's rows as they are. Saving models would stamp new dates and write new history.

    A field that is not among the `columns` gets its default, and a column that the model lacks is skipped.
    """
    fields = model._meta.local_concrete_fields
    copy_rows(model, fields, _rows(archive, model, fields, columns))


def _rows(
    archive: zipfile.ZipFile, model: type[Model], fields: Sequence[Field], columns: list[str]
) -> Iterator[tuple[Any, ...]]:
    defaults = {each.attname: each.pre_save(model(), True) for each in fields if each.attname not in columns}
    with io.TextIOWrapper(archive.open(_member_name(model._meta.db_table)), "utf-8") as lines:
        while chunk := list(islice(lines, ROWS_AT_ONCE)):
            rows = json.loads(f"[{','.join(chunk)}]")
            values = dict(zip(columns, zip(*rows, strict=True), strict=True))
            values |= {name: (default,) * len(rows) for name, default in defaults.items()}
            yield from zip(*(database_values(each, values[each.attname]) for each in fields), strict=True)
