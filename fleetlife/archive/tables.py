"""One table as a member of a backup: a line of JSON for each row."""

import base64
import io
import json
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time
from decimal import Decimal
from itertools import islice
from typing import Any
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connection, connections, models
from django.db.models import Model

ROWS_AT_ONCE = 2000
SAME_IN_JSON = (
    models.CharField,
    models.TextField,
    models.IntegerField,
    models.FloatField,
    models.BooleanField,
)


def _member_name(table: str) -> str:
    return f"tables/{table}.jsonl"


def count_rows(archive: zipfile.ZipFile, table: str) -> int:
    with archive.open(_member_name(table)) as member:
        return sum(piece.count(b"\n") for piece in iter(lambda: member.read(2**20), b""))


def write_table(archive: zipfile.ZipFile, model: type[Model]) -> dict[str, Any]:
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
    """Each in the form that its field's `to_python` reads. Django's own encoder drops microseconds."""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, Decimal | UUID):
        return str(value)
    raise TypeError(f"A backup cannot hold a {type(value).__name__}.")


def load_table(archive: zipfile.ZipFile, model: type[Model], columns: list[str]) -> None:
    """Plain inserts: saving models would stamp new dates and write new history."""
    by_name = {field.attname: field for field in model._meta.local_concrete_fields}
    fields = [by_name[name] for name in columns]
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(str(field.column)) for field in fields)})"
    rows: Any = _rows(archive, model, fields)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", rows)


def _rows(
    archive: zipfile.ZipFile, model: type[Model], fields: Sequence[models.Field]
) -> Iterator[tuple[Any, ...]]:
    with io.TextIOWrapper(archive.open(_member_name(model._meta.db_table)), "utf-8") as lines:
        while chunk := list(islice(lines, ROWS_AT_ONCE)):
            columns = zip(*json.loads(f"[{','.join(chunk)}]"), strict=True)
            prepared = [_for_database(field, values) for field, values in zip(fields, columns, strict=True)]
            yield from zip(*prepared, strict=True)


def _for_database(field: Any, values: Sequence[Any]) -> Iterable[Any]:
    if isinstance(field.target_field if field.is_relation else field, SAME_IN_JSON):
        return values
    database = connections[DEFAULT_DB_ALIAS]  # `connection` looks it up anew at every use

    def prepare(value: Any) -> Any:
        return None if value is None else field.get_db_prep_save(field.to_python(value), database)

    if isinstance(field, models.DateField | models.DecimalField):
        # Such values repeat, and are slow to read.
        prepared = {value: prepare(value) for value in set(values)}
        return [prepared[value] for value in values]
    return map(prepare, values)
