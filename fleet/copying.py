"""Insert many rows without making model instances: with COPY on PostgreSQL, in one statement on SQLite."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections, models
from django.db.models import Field, Model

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


def copy_instances(model: type[Model], instances: Sequence[Model]) -> None:
    """Insert many instances as new rows, far quicker than `bulk_create`. They are not given their ids."""
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns = (database_values(field, map(attrgetter(field.attname), instances)) for field in fields)
    if instances:
        copy_rows(model, fields, zip(*columns, strict=True))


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
