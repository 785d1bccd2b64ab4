"""What the loaders of one import share: lookups by name, validation, storing and the tally."""

import difflib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal, NamedTuple, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from simple_history.utils import bulk_create_with_history

from fleet.models import Named, Record, Voidable
from fleet.services import Effects
from fleet.tables import Layout, Problem, Row, Table
from fleet.tables.layout import name_key

R = TypeVar("R", bound=Record)
N = TypeVar("N", bound=Named)
V = TypeVar("V", bound=Voidable)
Change = Literal["added", "updated"] | None


@dataclass
class Tally:
    file: str
    kind: str
    added: int = 0
    updated: int = 0
    unchanged: int = 0

    def count(self, change: Change) -> None:
        self.added += change == "added"
        self.updated += change == "updated"
        self.unchanged += change is None

    def __str__(self) -> str:
        updated = f", {self.updated:,} updated" if self.updated else ""
        return f"{self.file} ({self.kind}): {self.added:,} added{updated}, {self.unchanged:,} already there"


class RecordKind(NamedTuple):
    layout: Layout
    model: type[Record]
    load: Callable[["Batch", Table, Tally], None]


def money(value: float | None) -> Decimal | None:
    return None if value is None else Decimal(f"{value:.2f}")


@dataclass
class Batch:
    tables: Sequence[Table]
    create_missing: bool
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    effects: Effects = field(default_factory=Effects)
    _indexes: dict[type[Record], dict[str, Any]] = field(default_factory=dict)
    _stated: dict[tuple[type[Record], str, str], tuple[Any, str]] = field(default_factory=dict)

    @contextmanager
    def reading(self, table: Table, row: Row, columns: Mapping[str, str] | None = None) -> Iterator[None]:
        """Note a row's errors and go on. `columns` gives the column of each field that is named otherwise."""
        try:
            yield
        except ValidationError as error:
            for name, errors in error.update_error_dict({}).items():
                column = None if name == NON_FIELD_ERRORS else (columns or {}).get(name, name)
                for message in ValidationError(errors).messages:
                    self.problems.append(Problem(table.name, message, row.number, column))

    def index(self, model: type[R]) -> dict[str, R]:
        if model not in self._indexes:
            self._indexes[model] = {name_key(str(record)): record for record in model._default_manager.all()}
        return self._indexes[model]

    def find(self, model: type[R], name: str, column: str, remedy: str) -> R:
        index = self.index(model)
        if (found := index.get(name_key(name))) is not None:
            return found
        near = difflib.get_close_matches(name_key(name), index, n=1) if len(self.problems) < 50 else []
        hint = f" Did you mean “{index[near[0]]}”?" if near else ""
        raise ValidationError({column: f"Unknown {model._meta.verbose_name} “{name}”.{hint} {remedy}"})

    def find_or_create(
        self, model: type[N], name: str, column: str, *, always: bool = False, **values: Any
    ) -> N:
        if (always or self.create_missing) and name_key(name) not in self.index(model):
            try:
                self.index(model)[name_key(name)] = self.save(model(name=name, **values))
            except ValidationError as error:
                raise ValidationError({column: error.messages}) from error
            self.notes.append(f"New {model._meta.verbose_name}: {name}")
        return self.find(model, name, column, "Add it first, or import with --create-missing.")

    def save(self, record: R) -> R:
        record.full_clean()
        record.save()
        self.effects.include([record])
        return record

    def upsert(self, new: R, values: Mapping[str, Any], table: Table, row: Row) -> tuple[R, Change]:
        """Add the record, or update the stored one of the same name. Empty cells change nothing."""
        index, key = self.index(type(new)), name_key(str(new))
        record = index.get(key, new)
        # Rows of one import must agree, or the result would depend on their order.
        for name, value in values.items():
            here = (value, f"{table.name}, row {row.number}")
            earlier, place = self._stated.setdefault((type(new), key, name), here)
            if earlier != value:
                raise ValidationError({name: f"{record} has “{value}” here, but “{earlier}” in {place}."})
        if record is not new and all(getattr(record, name) == value for name, value in values.items()):
            return record, None
        for name, value in values.items():
            setattr(record, name, value)
        index[key] = self.save(record)
        return record, "added" if record is new else "updated"

    def add_new(self, model: type[V], records: Sequence[V], tally: Tally) -> None:
        """Store the facts that were never entered. One that was since corrected or voided does not return."""
        if not records:
            return
        dates = [record.identity()[model.IDENTITY.index("date")] for record in records]
        entered = model.history.filter(date__range=(min(dates), max(dates)))
        seen = set(entered.order_by().values_list(*model.IDENTITY))
        fresh = []
        for record in records:
            if record.identity() not in seen:
                seen.add(record.identity())
                fresh.append(record)
        bulk_create_with_history(
            fresh, model, batch_size=2000, default_change_reason=f"Import of {tally.file}"[:100]
        )
        self.effects.include(fresh)
        tally.added += len(fresh)
        tally.unchanged += len(records) - len(fresh)


def validated(record: V) -> V:
    """The record's own rules, without the query that each relation would cost."""
    record.clean_fields(exclude=[each.name for each in record._meta.concrete_fields if each.is_relation])
    record.clean()
    return record
