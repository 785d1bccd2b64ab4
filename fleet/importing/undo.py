"""Take an import back. What people have since changed or built on stays, and the history keeps it all."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.db import DEFAULT_DB_ALIAS, models, transaction
from django.db.models import Exists, OuterRef, ProtectedError, QuerySet, RestrictedError
from django.db.models.deletion import Collector, get_candidate_relations_to_delete
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from fleet.importing.storing import MAX_KEYS_IN_A_QUERY, Author, include_effects, write_history
from fleet.importing.trail import Trail, history_ends, sign
from fleet.job_lines import LINKED_BY_RULE
from fleet.models import ComponentPart, Event, Position, Record, Voidable
from fleet.services import Effects


@transaction.atomic
def undo_import(trail: Trail, author: Author) -> list[str]:
    """Undo the import that left this trail, and return what was done, in sentences."""
    lock_records()
    before, undo = history_ends(), _Undo(trail, author)
    # What refers to others goes first. Changed values return before their new targets go.
    ordered = sorted(trail.models(), key=_depth, reverse=True)
    for model in ordered:
        if issubclass(model, Voidable):
            undo.remove_facts(model)
    undo.restore_kit_lines()
    for model in ordered:
        undo.restore_values(model)
    undo.remove_fittings()
    for model in ordered:
        undo.remove_entries(model)
    sign(Trail.since(before, []), author)
    undo.effects.apply()
    return undo.sentences()


@dataclass
class _Undo:
    trail: Trail
    author: Author
    effects: Effects = field(default_factory=lambda: Effects(components=None))
    restored: Counter[type[Record]] = field(default_factory=Counter)
    removed: Counter[type[Record]] = field(default_factory=Counter)
    _removable: dict[type[Record], set[int]] = field(default_factory=dict)

    def remove_facts(self, model: type[Voidable]) -> None:
        """Delete the added facts in one statement, since there may be millions.

        Those that were changed since, or that other records refer to, are left to `remove_entries`.
        """
        facts = self.trail.added(model).exclude(Exists(self._later(model).filter(id=OuterRef("pk"))))
        facts = unreferenced(facts)
        include_effects(self.effects, facts)
        last = history_ends()[model._meta.label]
        write_history(facts, "-", self.author)
        doomed = model._default_manager.filter(pk__in=model.history.filter(history_id__gt=last).values("id"))
        self.removed[model] += doomed._raw_delete(DEFAULT_DB_ALIAS)

    def restore_values(self, model: type[Record]) -> None:
        """Put back the values that the import overwrote, unless someone has changed them again."""
        ours = self.trail.history(model)
        changed = ours.exclude(id__in=ours.filter(history_type="+").values("id"))
        start = self.trail.runs[model._meta.label][0]
        for record in model._default_manager.filter(pk__in=changed.values("id")):
            old = _version(model.history.filter(history_id__lte=start), record)
            new, now = _version(ours, record), _values(record)
            back = {name: value for name, value in old.items() if value != new[name] == now[name]}
            if back and self._save(record, back):
                self.restored[model] += 1

    def restore_kit_lines(self) -> None:
        """Put back the lines that the import took out of kits, unless someone has changed the kit since."""
        changed_since = self._later(ComponentPart).values("component_id")
        gone = self.trail.history(ComponentPart).filter(history_type="-")
        for version in list(gone.exclude(component_id__in=changed_since)):
            if self._save(ComponentPart(**_values(version.instance)), {}):
                self.restored[ComponentPart] += 1

    def remove_fittings(self) -> None:
        """Take positions off the vehicle models that the import put them on, unless events use them."""
        for position, model in self.trail.fittings:
            fitted = Position.vehicle_models.through.objects.filter(position=position)
            # A position that names no model is on every model.
            if (
                fitted.count() > 1
                and not Event.objects.filter(position=position, vehicle__model=model).exists()
            ):
                fitted.filter(vehiclemodel=model).delete()

    def remove_entries(self, model: type[Record]) -> None:
        """Delete the added records that are unchanged and that nothing else needs."""
        entries = self.trail.added(model)
        # A position goes or stays with the component that came with it.
        for owner in model._meta.concrete_fields:
            if owner.remote_field and owner.remote_field.on_delete is models.CASCADE:
                entries = entries.exclude(**{f"{owner.name}__in": self._added(owner.related_model)})
        ids = self._unchanged(model)
        records = [record for record in entries if record.pk in ids]
        for start in range(0, len(records), MAX_KEYS_IN_A_QUERY):
            self._remove(records[start : start + MAX_KEYS_IN_A_QUERY])

    def sentences(self) -> list[str]:
        kept = Counter({model: self.trail.added(model).count() for model in self.trail.models()})
        outcomes = [
            (_("Removed: {records}."), self.removed),
            (_("Earlier values restored: {records}."), self.restored),
            (_("Kept, because they were changed since or other records refer to them: {records}."), kept),
        ]
        return [text.format(records=_listed(+counts)) for text, counts in outcomes if +counts]

    def _remove(self, records: Sequence[Record]) -> None:
        if (collector := self._collect(records)) is not None:
            self.effects.include(records)
            gone = {model: len(each) for model, each in collector.data.items() if issubclass(model, Record)}
            self.removed.update(gone)
            collector.delete()
        elif half := len(records) // 2:
            self._remove(records[:half])
            self._remove(records[half:])

    def _collect(self, records: Sequence[Record]) -> Collector | None:
        """All that would go with the records, unless some of it is not the import's to take."""
        collector = Collector(DEFAULT_DB_ALIAS)
        try:
            collector.collect(records)
        except (ProtectedError, RestrictedError):
            return None
        for model, going in collector.data.items():
            if issubclass(model, Record) and not {each.pk for each in going} <= self._unchanged(model):
                return None
        # Deleting would empty a field of someone's record, or take a model off a position that stays.
        emptied = (key for key, sets in collector.field_updates.items() if any(map(bool, sets)))
        if any(issubclass(key[0].model, Record) for key in emptied):
            return None
        return None if any(_is_chosen(record) for record in records) else collector

    def _added(self, model: Any) -> Any:
        return self.trail.added(model) if issubclass(model, Record) else []

    def _unchanged(self, model: type[Record]) -> set[int]:
        if model not in self._removable:
            added, ours = self.trail.added(model), self.trail.history(model)
            touched = added.filter(pk__in=self._later(model).values("id"))
            changed = {record.pk for record in touched if _values(record) != _version(ours, record)}
            self._removable[model] = set(added.values_list("pk", flat=True)) - changed
        return self._removable[model]

    def _later(self, model: type[Record]) -> QuerySet:
        later = model.history.filter(history_id__gt=self.trail.runs.get(model._meta.label, (0, 0))[1])
        return later.exclude(history_change_reason=LINKED_BY_RULE)

    def _save(self, record: Record, values: dict[str, Any]) -> bool:
        self.effects.include([record])
        for name, value in values.items():
            setattr(record, name, value)
        try:
            record.full_clean()
        except ValidationError:
            return False  # the old values no longer fit what was entered since
        record.save()
        self.effects.include([record])
        return True


def unreferenced(records: QuerySet, but_by: type[Record] | None = None) -> QuerySet:
    """Those of the records that nothing refers to, but for records of one model."""
    for relation in _relations(records.model):
        if relation.related_model is not but_by:
            referring = relation.related_model._base_manager.filter(**{relation.field.name: OuterRef("pk")})
            records = records.exclude(Exists(referring))
    return records


def _values(record: Any) -> dict[str, Any]:
    return {each.attname: getattr(record, each.attname) for each in record.history.model.tracked_fields}


def _version(history: QuerySet, record: Record) -> dict[str, Any]:
    """The record's last values in this part of the history."""
    return history.filter(id=record.pk).order_by("-history_id").values(*_values(record)).first() or {}


def _relations(model: Any) -> Iterator[Any]:
    relations: Any = get_candidate_relations_to_delete(model._meta)
    return (relation for relation in relations if relation.on_delete is not models.DO_NOTHING)


def _is_chosen(record: Record) -> bool:
    """Whether another record lists it in a many-to-many field."""
    return any(
        relation.related_model._base_manager.filter(**{relation.field.name: record}).exists()
        for relation in record._meta.related_objects
        if relation.many_to_many
    )


def _depth(model: Any) -> int:
    """The length of the longest chain of references that starts at this model."""
    targets = {each.related_model for each in (*model._meta.concrete_fields, *model._meta.many_to_many)}
    return 1 + max((_depth(target) for target in targets - {None, model}), default=0)


def _listed(counts: Counter[type[Record]]) -> str:
    return ", ".join(
        f"{count:,} {model._meta.verbose_name if count == 1 else model._meta.verbose_name_plural}"
        for model, count in counts.items()
    )
