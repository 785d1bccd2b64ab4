"""Insert many rows without making model instances: with COPY on PostgreSQL, in one statement on SQLite."""

import json
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, connections, models
from django.db.models import Field, Model
from django.db.models.base import ModelState

M = TypeVar("M", bound=Model)

STORED_AS_THEY_ARE = (
    models.CharField,
    models.TextField,
    models.IntegerField,
    models.FloatField,
    models.BooleanField,
    models.ForeignKey,
)


def copy_rows(model: type[Model], fields: Sequence[Field], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows whose values have been through `database_values`."""
    target = insert_target(model, fields)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            placeholders = ", ".join(["%s"] * len(fields))
            cursor.executemany(f"INSERT INTO {target} VALUES ({placeholders})", rows)  # type: ignore[arg-type]


def new_instance(model: type[M], **values: Any) -> M:
    """Like `model(**values)` with the fields' attnames, but several times quicker. It sends no signal."""
    constants, factories = _defaults(model)
    instance = model.__new__(model)
    vars(instance).update(constants, _state=ModelState())
    for name, factory in factories:
        vars(instance)[name] = factory()
    vars(instance).update(values)
    return instance


@cache
def _defaults(model: type[Model]) -> tuple[dict[str, Any], list[tuple[str, Callable[[], Any]]]]:
    fields = model._meta.concrete_fields
    factories = [
        (field.attname, field.default) for field in fields if field.has_default() and callable(field.default)
    ]
    return {field.attname: field.get_default() for field in fields}, factories


def copy_instances(model: type[Model], instances: Sequence[Model]) -> None:
    """Insert many instances as new rows, far quicker than `bulk_create`. They are not given their ids."""
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns = (_column(field, map(attrgetter(field.attname), instances)) for field in fields)
    if instances:
        copy_rows(model, fields, zip(*columns, strict=True))


def _column(field: Field, values: Iterable[Any]) -> Iterable[Any]:
    """Both databases take JSON and a UUID as text, which is much quicker than the driver's own conversion."""
    if isinstance(field, models.JSONField) and not field.null:
        encode = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode
        return ("[]" if value == [] else encode(value) for value in values)
    if isinstance(field, models.UUIDField) and not field.null:
        return (value.hex for value in values)
    return database_values(field, values)


def database_values(field: Field, values: Iterable[Any]) -> Iterable[Any]:
    """Convert a column of Python values, or of their text, to what the database driver takes."""
    if isinstance(field, STORED_AS_THEY_ARE):
        return values
    database = connections[DEFAULT_DB_ALIAS]  # `connection` looks it up anew at every use

    def convert(value: Any) -> Any:
        return None if value is None else field.get_db_prep_save(field.to_python(value), database)

    if isinstance(field, models.DateField | models.DecimalField):
        # Such values repeat, and are slow to convert.
        values = list(values)
        converted = {value: convert(value) for value in set(values)}
        return map(converted.__getitem__, values)
    return map(convert, values)


def insert_target(model: type[Model], fields: Sequence[Field]) -> str:
    """The table and its columns, as INSERT and COPY name them."""
    quote = connection.ops.quote_name
    return f"{quote(model._meta.db_table)} ({', '.join(quote(str(field.column)) for field in fields)})"
