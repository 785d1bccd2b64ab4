"""Write many checked records at once, with their history. The caller holds `lock_records`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import compress, repeat
from pathlib import PurePath
from typing import Any, NamedTuple

from django.db import connection, models
from django.db.models import Field, Max, QuerySet, Value
from django.utils import timezone
from django.utils.translation import gettext as _

from fleet.copying import copy_rows, database_values, insert_target
from fleet.models import JobLine, Record, Voidable
from fleet.models.workshop import WorkshopRecord
from fleet.names import NameKeyField, name_key
from fleet.services import Effects

# The values of each field, by its attname. A field that is left out has its default.
Fields = Mapping[str, Sequence[Any]]

LONGEST_REASON = 100
MAX_KEYS_IN_A_QUERY = 500
MAX_RECORDS_ASKED = 1000
ROWS_THAT_MISLEAD_THE_PLANNER = 10_000


class Author(NamedTuple):
    """The user and the reason that history gives for a change."""

    user_id: int | None
    reason: str

    @classmethod
    def importing(cls, user: Any, *files: str) -> "Author":
        names = ", ".join(PurePath(file).name for file in files)
        return cls(user and user.pk, _("Import of {files}").format(files=names))


def stored_fields(model: type[Record]) -> list[Field]:
    return [field for field in model._meta.concrete_fields if not field.primary_key]


def fields_of(model: type[Record], records: Sequence[Record]) -> Fields:
    """Turn unsaved records into one list of values for each field."""
    return {field.attname: [field.pre_save(each, True) for each in records] for field in stored_fields(model)}


def count_rows(fields: Fields) -> int:
    return len(next(iter(fields.values())))


def rows_of(model: type[Record], fields: Fields, names: Iterable[str]) -> Iterator[tuple[Any, ...]]:
    """Each row's values of these fields."""
    count = count_rows(fields)
    return zip(*(_values(model._meta.get_field(name), fields, count) for name in names), strict=True)


def never_entered(model: type[Voidable], fields: Fields) -> Fields:
    """Leave out repeats, and the facts that a stored record states or once stated."""
    count = count_rows(fields)
    voided = fields.get("voided") or [False] * count
    # A record in force and its voided twin are two records.
    fresh: dict[bool, dict[tuple[Any, ...], int]] = {False: {}, True: {}}
    for index, identity in enumerate(rows_of(model, fields, model.IDENTITY)):
        fresh[voided[index]].setdefault(identity, index)
    for identity in _entered(model, fields):
        for rows in fresh.values():
            rows.pop(identity, None)
    if sum(map(len, fresh.values())) == count:
        return fields
    kept = bytearray(count)
    for rows in fresh.values():
        for index in rows.values():
            kept[index] = True
    return only_rows(fields, kept)


def only_rows(fields: Fields, kept: Sequence[int]) -> Fields:
    """The rows whose place in `kept` is true."""
    return {name: list(compress(values, kept)) for name, values in fields.items()}


def insert(model: type[Record], fields: Fields, author: Author) -> QuerySet:
    """Store checked records with their history, and return them. No model instance is made."""
    records = model._default_manager.order_by()
    added = records.filter(pk__gt=records.aggregate(last=Max("pk", default=0))["last"])
    count, columns = count_rows(fields), stored_fields(model)
    values = (database_values(field, _values(field, fields, count)) for field in columns)
    copy_rows(model, columns, zip(*values, strict=True))
    if connection.vendor == "postgresql" and count >= ROWS_THAT_MISLEAD_THE_PLANNER:
        with connection.cursor() as cursor:
            cursor.execute(f"ANALYZE {connection.ops.quote_name(model._meta.db_table)}")
    write_history(added, "+", author)
    return added


def update(model: type[Record], records: Sequence[Record], names: Sequence[str], author: Author) -> None:
    """Store these fields of checked records, with their history."""
    fields = [field for field in stored_fields(model) if field.name in names]
    quote = connection.ops.quote_name
    columns = ", ".join(f"{quote(str(field.column))} = %s" for field in fields)
    for start in range(0, len(records), MAX_KEYS_IN_A_QUERY):
        some = records[start : start + MAX_KEYS_IN_A_QUERY]
        values = (database_values(field, [getattr(each, field.attname) for each in some]) for field in fields)
        # `bulk_update` builds an expression for every value, which takes far longer than storing it.
        with connection.cursor() as cursor:
            rows = list(zip(*values, (each.pk for each in some), strict=True))
            cursor.executemany(f"UPDATE {quote(model._meta.db_table)} SET {columns} WHERE id = %s", rows)
        write_history(model._default_manager.filter(pk__in=[each.pk for each in some]), "~", author)


def write_history(records: QuerySet, change: str, author: Author) -> None:
    """Copy records into their history: "+" after adding, "~" after changing, or "-" before deleting."""
    history = records.model.history.model
    stamp = {
        "history_date": Value(timezone.now()),
        "history_type": Value(change),
        "history_change_reason": Value(author.reason[:LONGEST_REASON]),
        "history_user_id": Value(author.user_id, models.IntegerField()) + 0,  # a bare NULL has no type
    }
    names = [field.attname for field in history.tracked_fields]
    select, parameters = records.order_by("pk").values_list(*names, *stamp.values()).query.sql_with_params()
    target = insert_target(history, [history._meta.get_field(name) for name in (*names, *stamp)])
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {target} {select}", parameters)


def include_effects(effects: Effects, records: QuerySet) -> None:
    """Add what these records outdate to `effects`.

    A large number of them outdates every component, since asking each would take longer than the recompute.
    """
    if records.model is JobLine:
        records = records.select_related("event")
    some = list(records[: MAX_RECORDS_ASKED + 1])
    effects.include(some)
    if len(some) > MAX_RECORDS_ASKED:
        effects.components = None
        if issubclass(records.model, WorkshopRecord | JobLine):
            effects.vehicles.update(records.order_by().values_list("vehicle", flat=True).distinct())


def _entered(model: type[Voidable], fields: Fields) -> Iterator[tuple[Any, ...]]:
    """The identities that stored records have or once had, as far as they can match these fields."""
    # The history of a record whose import was undone does not count.
    entered = model.history.filter(id__in=model._default_manager.values("pk"))
    owner = model.IDENTITY[0]
    owners = set(fields.get(owner, [None]))
    if None not in owners and len(owners) <= MAX_KEYS_IN_A_QUERY:
        entered = entered.filter(**{f"{owner}__in": owners})
    if "date" in model.IDENTITY and (dates := fields.get("date")) and None not in dates:
        entered = entered.filter(date__range=(min(dates), max(dates)))
    return entered.order_by().values_list(*model.IDENTITY).iterator(20_000)


def _values(field: Any, fields: Fields, count: int) -> Iterable[Any]:
    if isinstance(field, NameKeyField):
        return map(cache(name_key), _values(field.model._meta.get_field(field.source), fields, count))
    return fields[field.attname] if field.attname in fields else repeat(field.get_default(), count)
