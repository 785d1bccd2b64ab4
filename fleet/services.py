"""The one way to write a record, for pages, the API and commands alike."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from fleet.changes import lock_records, mark_changed
from fleet.job_lines import lines_following, number_apart
from fleet.models import Event, JobLine, Record, Voidable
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


class ChangedSinceEntry(ValidationError):
    """The same fact was entered before, and somebody has since voided or corrected it."""

    def __init__(self, sent: Voidable, stored: Voidable) -> None:
        self.stored = stored
        if stored.voided:
            message = _(
                "“%(sent)s” was entered before and has since been voided, so nothing is stored. "
                "To bring it back, open it in the list of %(records)s and clear “voided”."
            )
        else:
            message = _(
                "“%(sent)s” was entered before and has since been corrected, so nothing is stored. "
                "If it was right after all, open it in the list of %(records)s and change it back."
            )
        facts = {"sent": sent, "records": sent._meta.verbose_name_plural}
        super().__init__(message % facts, code="changed_since_entry")


@transaction.atomic
def save_record(record: R) -> R:
    """Validate and store a new or corrected record. Raises Django's ValidationError.

    An event takes its job lines along.
    """
    lock_records()
    record.full_clean()
    before = type(record)._default_manager.filter(pk=record.pk).first()
    effects = Effects().include([before] if before else [])
    if isinstance(before, Event) and isinstance(record, Event):
        for line in lines_following(before, record):
            if line.event_id:
                line.event = record
            store_line(line, effects)
    return _store(record, effects)


def store_line(line: JobLine, effects: Effects) -> JobLine:
    """Store a line as part of a larger change. It is kept beside any equal one."""
    try:
        line.full_clean(validate_unique=False)
    except ValidationError as error:
        # The caller's form or route has no fields of a line to show these messages beside.
        raise ValidationError([f"{line}: {message}" for message in error.messages]) from error
    number_apart(line)
    line.save()
    effects.include([line])
    return line


@transaction.atomic
def record_once(record: V, *, again: bool = False, effects: Effects | None = None) -> tuple[V, bool]:
    """Store a new fact unless it is there already. Returns the stored one, and whether it is new.

    One that was voided or corrected raises ChangedSinceEntry, unless it is entered `again` on purpose.
    With `effects`, it is part of a larger change, which the caller applies.
    """
    lock_records()
    try:
        record.full_clean(validate_unique=False)
    except ValidationError:
        # The first entry may be the very reason, as when it used up the quantity that was outstanding.
        if not again and _has_valid_fields(record):
            refuse_if_changed_since_entry(record)
        raise
    if twin := record.twin():
        return twin, False
    if not again:
        refuse_if_changed_since_entry(record)
    if effects is None:
        return _store(record, Effects()), True
    record.save()
    effects.include([record])
    return record, True


def refuse_if_changed_since_entry(record: Voidable) -> None:
    """Raise ChangedSinceEntry if a stored record once stated this fact, and none in force does now."""
    model, identity = type(record), record.identity()
    # Asked for every field, SQLite may choose a poor index, such as that of an event's component.
    narrowed_by = [name for name in (model.IDENTITY[0], "date") if name in model.IDENTITY]
    versions = model.history.filter(**{name: getattr(record, name) for name in narrowed_by}).order_by()
    ids = {row[0] for row in versions.values_list("id", *model.IDENTITY) if row[1:] == identity}
    # A record whose import was undone has a history, but is gone.
    stored = model._default_manager.filter(pk__in=ids).order_by("pk").last()
    if stored and not record.twin():
        raise ChangedSinceEntry(record, stored)


def _has_valid_fields(record: Record) -> bool:
    try:
        record.clean_fields()
    except ValidationError:
        return False
    return True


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
