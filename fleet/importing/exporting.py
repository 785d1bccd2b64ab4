"""Records as rows. Those of a record kind have its columns, so that they import again unchanged."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from django.db import models
from django.db.models import QuerySet
from django.utils import timezone

from fleet.importing.batch import RecordKind
from fleet.models import Voidable
from fleet.names import NameKeyField
from fleet.tables import Column


class Export(NamedTuple):
    records: QuerySet
    paths: dict[str, str]  # the lookup of each column

    @property
    def columns(self) -> list[str]:
        return list(self.paths)

    def rows(self) -> Iterator[Sequence[Any]]:
        """The records' cells. It takes one query, and one more for each related table."""
        records = self.records.prefetch_related(None)
        shown = [self._presenter(path) for path in self.paths.values()]
        for values in records.values_list(*self.paths.values()).iterator(5000):
            yield [
                show(value) if show and value is not None else value
                for show, value in zip(shown, values, strict=True)
            ]

    def _presenter(self, path: str) -> Any:
        field = _field(self.records.model, path)
        if field.is_relation:
            # Their names may be made of their own relations' names.
            further = [each.name for each in field.related_model._meta.concrete_fields if each.is_relation]
            related = field.related_model._base_manager.filter(pk__in=self.records.order_by().values(path))
            return {each.pk: _label(each) for each in related.select_related(*further)}.get
        if isinstance(field, models.BooleanField):
            return {True: "yes", False: "no"}.get
        if isinstance(field, models.DateTimeField):
            return lambda moment: timezone.localtime(moment).isoformat(" ", "seconds")
        if isinstance(field, models.FloatField):
            return lambda value: int(value) if value % 1 == 0 else value
        return str if isinstance(field, models.UUIDField) else None


def kind_export(kind: RecordKind, records: QuerySet) -> Export:
    paths = {column.name: path for column in kind.layout.own_columns if (path := _path(kind, column))}
    if issubclass(kind.model, Voidable) and "voided" not in paths:
        records = records.filter(voided=False)  # imported again, they would be in force
    return Export(records, paths)


def plain_export(records: QuerySet) -> Export:
    fields = records.model._meta.concrete_fields
    return Export(
        records,
        {each.name: each.name for each in fields if not isinstance(each, models.BinaryField | NameKeyField)},
    )


def is_exportable(kind: RecordKind) -> bool:
    return all(_path(kind, column) for column in kind.layout.columns if column.required)


def _path(kind: RecordKind, column: Column) -> str | None:
    """The nearest field of that name: the record's own, or one of a record that it refers to."""
    if column.name in kind.paths:
        return kind.paths[column.name]
    queue: list[tuple[str, Any]] = [("", kind.model._meta)]
    for prefix, meta in queue:
        for field in meta.concrete_fields:
            names = [field.name, f"{meta.model_name}_{field.name}"]
            if column.name in (*names, meta.model_name if field.name in ("number", "name") else None):
                return prefix + field.name
        relations = (each for each in meta.concrete_fields if each.is_relation and each.name not in prefix)
        queue += [(f"{prefix}{each.name}__", each.related_model._meta) for each in relations]
    # A part's components are records of their own, and each makes a row.
    for relation in kind.model._meta.related_objects if column.required else ():
        if any(field.name == column.name for field in relation.related_model._meta.concrete_fields):
            return f"{relation.name}__{column.name}"
    return None


def _field(model: Any, path: str) -> Any:
    for name in path.split("__"):
        field = model._meta.get_field(name)
        model = field.related_model
    return field


def _label(record: models.Model) -> str:
    return record.name if hasattr(record, "name") and not hasattr(record, "number") else str(record)
