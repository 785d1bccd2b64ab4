"""Keep every id from being given out twice.

History and the admin's log name deleted records by id. A new record with such an id would take over the
old one's history, and imports would skip the old one's rows as already entered.
"""

from collections.abc import Iterator, Mapping

from django.apps.registry import Apps
from django.db import connection
from django.db.models import AutoField, BigIntegerField, ForeignKey, Max, Model, QuerySet
from django.db.models.functions import Cast


def last_ids(apps: Apps) -> dict[str, int]:
    """The last id that the database has given out, by table."""
    return {model._meta.db_table: _read_counter(model) for model in _numbered_models(apps)}


def advance_counters(apps: Apps, *known: Mapping[str, int]) -> None:
    """Move each table's counter past every id that the database names, and past those `known` by table."""
    for model in _numbered_models(apps):
        last = max([highest_id(model), *(ids.get(model._meta.db_table, 0) for ids in known)])
        if last > _read_counter(model):
            _set_counter(model, last)


def highest_id(model: type[Model]) -> int:
    """The highest id of this model that is in use, or that anything still refers to."""
    columns = [
        (model._base_manager.all(), "pk"),
        *((field.model._base_manager.all(), field.attname) for field in unchecked_references(model)),
    ]
    if model._meta.apps.all_models["admin"]:  # it is absent from a partly migrated database
        columns.append((log_entries(model), "record_id"))
    if history := history_of(model):
        columns.append((history._base_manager.all(), "id"))
    return max(rows.aggregate(highest=Max(column))["highest"] or 0 for rows, column in columns)


def history_of(model: type[Model]) -> type[Model] | None:
    """The model's history. It is found by name, since a migration's models have no `history` attribute."""
    return model._meta.apps.all_models[model._meta.app_label].get(f"historical{model._meta.model_name}")


def unchecked_references(model: type[Model]) -> Iterator[ForeignKey]:
    """The foreign keys to this model that the database does not enforce, so that they outlive a record."""
    for relation in model._meta.get_fields(include_hidden=True):
        field = relation.remote_field
        if isinstance(field, ForeignKey) and not field.db_constraint:  # type: ignore[attr-defined]
            yield field


def log_entries(model: type[Model]) -> QuerySet:
    """The admin's log entries about this model, each with the number `record_id`."""
    entries = model._meta.apps.get_model("admin", "LogEntry")._base_manager.filter(
        content_type__app_label=model._meta.app_label,
        content_type__model=model._meta.model_name,
        object_id__regex=r"^[0-9]{1,18}$",
    )
    return entries.annotate(record_id=Cast("object_id", BigIntegerField()))


def _numbered_models(apps: Apps) -> list[type[Model]]:
    models = apps.get_models(include_auto_created=True)
    return [model for model in models if isinstance(model._meta.pk, AutoField) and not model._meta.proxy]


def _read_counter(model: type[Model]) -> int:
    table, column = model._meta.db_table, model._meta.pk.column
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", [table, column])
        else:
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table])
        return cursor.fetchone()[0] or 0


def _set_counter(model: type[Model], last: int) -> None:
    table, column = model._meta.db_table, model._meta.pk.column
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [table, column, last])
        else:
            # A table that has never held a row has no counter yet.
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])
