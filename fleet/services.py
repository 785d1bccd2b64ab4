"""The one way to write a record, for pages, the API and commands alike."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from django.db import transaction

from fleet.changes import lock_records, mark_changed
from fleet.models import Record, Voidable
from fleet.screening import refresh_flags

R = TypeVar("R", bound=Record)
V = TypeVar("V", bound=Voidable)


@dataclass
class Effects:
    """What a set of writes has outdated."""

    components: set[int] | None = field(default_factory=set)
    vehicles: set[int] = field(default_factory=set)
    named: set[int] = field(default_factory=set)

    def include(self, records: Iterable[Record]) -> "Effects":
        for record in records:
            self._include_components(record.affected_components())
            self.vehicles.update(record.affected_vehicles())
            if component := getattr(record, "component_id", None):
                self.named.add(component)
        return self

    def _include_components(self, components: Collection[int] | None) -> None:
        if components is None:
            self.components = None
        elif self.components is not None:
            self.components.update(components)

    def apply(self) -> None:
        refresh_flags(self.vehicles)
        mark_changed(self.components, self.named)


@transaction.atomic
def save_record(record: R) -> R:
    """Validate and store a new or corrected record. Raises Django's ValidationError."""
    lock_records()
    record.full_clean()
    return _store(record, Effects().include(type(record)._default_manager.filter(pk=record.pk)))


@transaction.atomic
def record_once(record: V) -> tuple[V, bool]:
    """Store a new fact unless it is there already. Returns the stored one, and whether it is new."""
    lock_records()
    record.full_clean(validate_unique=False)
    twin = record.twin()
    return (twin, False) if twin else (_store(record, Effects()), True)


def _store(record: R, effects: Effects) -> R:
    record.save()
    effects.include([record]).apply()
    record.refresh_from_db()
    return record


def void_record(record: V) -> V:
    record.voided = True
    return save_record(record)


@transaction.atomic
def delete_record(record: Record) -> None:
    """Remove a catalogue entry that nothing refers to. Its history stays."""
    lock_records()
    effects = Effects().include([record])
    record.delete()
    effects.apply()
