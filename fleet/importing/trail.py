"""What an import wrote. Writers take turns, so that is one unbroken run of each model's history."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from django.apps import apps
from django.db import connection
from django.db.models import QuerySet

from fleet.importing.storing import LONGEST_REASON, Author
from fleet.models import Record


@dataclass(frozen=True)
class Trail:
    """The history entries that one import wrote, by which it can be undone."""

    runs: dict[str, tuple[int, int]] = field(default_factory=dict)  # by model: after one id, up to another
    fittings: list[tuple[int, int]] = field(default_factory=list)  # positions put on a vehicle model

    @classmethod
    def since(cls, before: dict[str, int], fittings: list[tuple[int, int]]) -> "Trail":
        ends = history_ends()
        return cls(
            {label: (before[label], end) for label, end in ends.items() if end > before[label]}, fittings
        )

    def models(self) -> Iterator[type[Record]]:
        return map(apps.get_model, self.runs)

    def history(self, model: type[Record]) -> QuerySet:
        after, last = self.runs.get(model._meta.label, (0, 0))
        return model.history.filter(history_id__gt=after, history_id__lte=last).order_by()

    def added(self, model: type[Record]) -> QuerySet:
        """Those of the added records that are still there."""
        ids = self.history(model).filter(history_type="+").values("id")
        return model._default_manager.filter(pk__in=ids).order_by()


def history_ends() -> dict[str, int]:
    """The last id in each model's history. A query for each model would cost more than a small import."""
    models = [model for model in apps.get_models() if issubclass(model, Record)]
    tables = [connection.ops.quote_name(model.history.model._meta.db_table) for model in models]
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f"(SELECT MAX(history_id) FROM {table})" for table in tables))
        return {model._meta.label: end or 0 for model, end in zip(models, cursor.fetchone(), strict=True)}


def sign(trail: Trail, author: Author) -> None:
    """Name the author in the history of the records that were saved one by one."""
    for model in trail.models():
        unsigned = trail.history(model).filter(history_change_reason=None)
        unsigned.update(history_user=author.user_id, history_change_reason=author.reason[:LONGEST_REASON])
