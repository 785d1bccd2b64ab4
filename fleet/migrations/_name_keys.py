"""Fill new columns of name keys, for the migrations that add them."""

import logging
import uuid
from itertools import count

from django.apps.registry import Apps
from django.db import connection
from django.db.models import F, Model
from django.utils import timezone

from fleet.names import name_key

logger = logging.getLogger(__name__)


def store_keys(model: type[Model], field: str) -> None:
    named = model._default_manager.exclude(**{field: ""}).order_by().values_list(field, "pk")
    keys = [(name_key(name), pk) for name, pk in named]
    with connection.cursor() as cursor:
        cursor.executemany(f"UPDATE {model._meta.db_table} SET {field}_key = %s WHERE id = %s", keys)
    # PostgreSQL alters no table while checks of its rows are pending.
    connection.check_constraints([model._meta.db_table])


def store_unique_keys(apps: Apps, label: str, field: str, within: str | None = None) -> None:
    """Where names share a key, the oldest record keeps its name and the others get a number."""
    model = apps.get_model(label)
    longest = model._meta.get_field(field).max_length

    def key(record: Model, name: str) -> tuple[int | None, str]:
        return getattr(record, within) if within else None, name_key(name)

    records = list(model.objects.order_by("pk"))
    owners = {key(record, getattr(record, field)): record for record in reversed(records)}
    for record in records:
        name = getattr(record, field)
        if (owner := owners[key(record, name)]) is not record:
            numbered = (name[: longest - len(f" ({number})")] + f" ({number})" for number in count(2))
            new_name = next(each for each in numbered if key(record, each) not in owners)
            owners[key(record, new_name)] = record
            _rename(apps, record, field, new_name)
            logger.warning(
                "The %s “%s” is now called “%s”, because “%s” counts as the same name. Both keep their records.",
                model._meta.verbose_name,
                name,
                new_name,
                getattr(owner, field),
            )
    store_keys(model, field)


def _rename(apps: Apps, record: Model, field: str, name: str) -> None:
    setattr(record, field, name)
    record.save()
    history = apps.get_model(record._meta.app_label, f"Historical{record._meta.object_name}")
    previous = history.objects.filter(id=record.pk).order_by("history_id").last()
    tracked = {each.attname for each in history._meta.fields} & {each.attname for each in record._meta.fields}
    entry = history.objects.create(
        **{column: getattr(record, column) for column in tracked},
        history_type="~",
        history_date=timezone.now(),
        history_change_reason="Renamed in an upgrade: another name differed only in letter case or spacing",
    )
    # Each entry has its own copy of the record's lists, such as the models that a position is on.
    for relation in history._meta.related_objects if previous else ():
        for link in relation.related_model.objects.filter(history=previous):
            link.pk, link.history = None, entry
            link.save()
    # Draft orders hold copies of names, and a new revision has them drafted again.
    apps.get_model("fleet", "Revision").objects.update(number=F("number") + 1, token=uuid.uuid4())
