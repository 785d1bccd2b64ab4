"""Change a record that may not exist yet."""

from collections.abc import Mapping
from typing import Any, TypeVar

from django.db import transaction

from fleet.changes import lock_records
from fleet.models import Record
from fleet.services import save_record

R = TypeVar("R", bound=Record)


@transaction.atomic
def set_record(model: type[R], key: Mapping[str, Any], values: Mapping[str, Any]) -> R:
    lock_records()
    record = model._default_manager.filter(**key).first() or model(**key)
    for name, value in values.items():
        setattr(record, name, value)
    return save_record(record)
