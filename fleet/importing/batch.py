"""What the loaders of one import share: lookups by name, the user's rights, storing and the tally."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal, NamedTuple, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fleet.access import NOT_YOUR_DEPOT, is_limited, refusal, visible
from fleet.importing import storing
from fleet.importing.repeats import number_equal_rows, repeats_note
from fleet.models import Named, Part, Record, Voidable
from fleet.models.base import LARGEST_AMOUNT
from fleet.models.fields import trimmed_price
from fleet.names import name_key
from fleet.services import Effects
from fleet.tables import Layout, Problem, Row, Table
from fleet.tables.text import narrowed

T = TypeVar("T")
R = TypeVar("R", bound=Record)
N = TypeVar("N", bound=Named)
V = TypeVar("V", bound=Voidable)
Change = Literal["added", "updated"] | None
# Names the import that wrote an entry of a model's history, if that is known.
ImportNamer = Callable[[type[Record], int], str | None]

ADD_IT = gettext_lazy("Add it first, or let the import add what is missing (--create-missing).")
MAX_HINTS = 50  # each one is a search through all names


@dataclass
class Tally:
    """How many rows of one file were added, updated or already there."""

    file: str
    kind: str
    added: int = 0
    updated: int = 0
    unchanged: int = 0
    repeats: int = 0  # rows that equal an earlier row of the file

    def count(self, change: Change) -> None:
        self.added += change == "added"
        self.updated += change == "updated"
        self.unchanged += change is None

    def __str__(self) -> str:
        if self.updated:
            line = _("{file} ({kind}): {added:,} added, {updated:,} updated, {unchanged:,} already there")
        else:
            line = _("{file} ({kind}): {added:,} added, {unchanged:,} already there")
        return line.format(**vars(self))


class RecordKind(NamedTuple):
    """A kind of record file: its columns, the model that it fills, and the function that loads it."""

    layout: Layout
    model: type[Record]
    load: Callable[["Batch", Table, Tally], None]
    # For exports: the lookup of each column that `fleet.importing.exporting` cannot tell from its name.
    paths: Mapping[str, str] = {}


def price_of(value: float) -> Decimal:
    """An amount of money as it is stored. One that is too large is left for the field to refuse."""
    price = Decimal(f"{value:.6f}")
    return trimmed_price(price) if abs(value) < LARGEST_AMOUNT else price


def faults(error: ValidationError, columns: Mapping[str, str] | None) -> list[tuple[str, str | None]]:
    """Each message with its column. `columns` gives the column of each field that is named otherwise."""
    return [
        (message, None if name == NON_FIELD_ERRORS else (columns or {}).get(name, name))
        for name, errors in error.update_error_dict({}).items()
        for message in ValidationError(errors).messages
    ]


@dataclass
class Batch:
    """One import in progress: its tables, the names that it has looked up, and its problems so far."""

    tables: Sequence[Table]
    create_missing: bool
    user: Any = None  # None for a command, which may do everything
    create_vehicles: bool = False
    merge_equal: bool = False
    allow_similar: bool = False
    name_import: ImportNamer = lambda model, history_id: None
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    effects: Effects = field(default_factory=Effects)
    fittings: list[tuple[int, int]] = field(default_factory=list)  # positions put on a vehicle model
    last_steps: list[Callable[[], None]] = field(default_factory=list)  # to run once all is stored
    _indexes: dict[type[Record], dict[str, Any]] = field(default_factory=dict)
    _foreign: dict[type[Record], set[int]] = field(default_factory=dict)
    _stated: dict[tuple[type[Record], str, str], tuple[Any, str]] = field(default_factory=dict)
    _memory: dict[Any, Any] = field(default_factory=dict)
    _hints: int = 0

    @contextmanager
    def reading(self, table: Table, row: Row, columns: Mapping[str, str] | None = None) -> Iterator[None]:
        """Note a row's errors and go on. `columns` gives the column of each field that is named otherwise."""
        try:
            yield
        except ValidationError as error:
            self.problems += [
                Problem(table.name, text, row.number, at) for text, at in faults(error, columns)
            ]

    def once(self, function: Callable[["Batch"], T]) -> T:
        if function not in self._memory:
            self._memory[function] = function(self)
        return self._memory[function]

    def index(self, model: type[R]) -> dict[str, R]:
        if model not in self._indexes:
            records = model._default_manager.all()
            self._indexes[model] = {name_key(str(record)): record for record in records}
            if is_limited(self.user, model):
                others = records.exclude(pk__in=visible(records, self.user))
                self._foreign[model] = set(others.values_list("pk", flat=True))
        return self._indexes[model]

    def find(self, model: type[R], name: str, column: str, remedy: str) -> R:
        if (found := self.index(model).get(name_key(name))) is not None:
            self._require_own(found, column)
            return found
        message = _("Unknown {kind} “{name}”.").format(kind=model._meta.verbose_name, name=name)
        raise ValidationError({column: " ".join(filter(None, (message, self._hint(model, name), remedy)))})

    def find_or_create(
        self, model: type[N], name: str, column: str, *, always: bool = False, **values: Any
    ) -> N:
        if (always or self.create_missing) and name_key(name) not in self.index(model):
            near = difflib.get_close_matches(name_key(narrowed(name)), self.index(model), n=1, cutoff=0.9)
            try:
                self.index(model)[name_key(name)] = self.save(model(name=name, **values))
            except ValidationError as error:
                raise ValidationError({column: error.messages}) from error
            self.notes.append(_("New {kind}: {name}").format(kind=model._meta.verbose_name, name=name))
            # Names that differ in a number, such as two models of one make, are meant to differ.
            if near and re.findall(r"\d+", near[0]) == re.findall(r"\d+", narrowed(name)):
                note = _("“{name}” is nearly “{known}”. If they are the same, correct the file.")
                self.notes.insert(-1, note.format(name=name, known=self.index(model)[near[0]]))
        return self.find(model, name, column, str(ADD_IT))

    def require_permission(self, model: type[Record], action: str) -> None:
        if message := refusal(self.user, model, action):
            raise ValidationError(message)

    def save(self, record: R) -> R:
        model = type(record)
        self.require_permission(model, "change" if record.pk else "add")
        record.full_clean()
        record.save()
        if is_limited(self.user, model) and not visible(
            model._default_manager.filter(pk=record.pk), self.user
        ):
            raise ValidationError(NOT_YOUR_DEPOT)
        self.effects.include([record])
        return record

    def upsert(
        self, new: R, values: Mapping[str, Any], table: Table, row: Row, store: Callable[[R], R] | None = None
    ) -> tuple[R, Change]:
        """Add the record, or update the stored one of the same name. Empty cells change nothing."""
        index, key = self.index(type(new)), name_key(str(new))
        record = index.get(key, new)
        self._require_own(record, NON_FIELD_ERRORS)
        # Rows of one import must agree, or the result would depend on their order.
        here = _("{file}, row {number}").format(file=table.name, number=row.number)
        for name, value in values.items():
            earlier, place = self._stated.setdefault((type(new), key, name), (value, here))
            if earlier != value:
                message = _("{record} has “{value}” here, but “{earlier}” in {place}.")
                shown = message.format(record=record, value=value, earlier=earlier, place=place)
                raise ValidationError({name: shown})
        if record is not new and all(getattr(record, name) == value for name, value in values.items()):
            return record, None
        for name, value in values.items():
            setattr(record, name, value)
        index[key] = (store or self.save)(record)
        return record, "added" if record is new else "updated"

    def add_new(self, model: type[V], records: Sequence[V], tally: Tally) -> None:
        """Store the facts that were never entered. One that was since corrected or voided does not return."""
        self.add_new_fields(model, storing.fields_of(model, records), tally)

    def add_new_fields(self, model: type[Voidable], fields: storing.Fields, tally: Tally) -> None:
        self.insert(model, self.sift(model, fields, tally), tally)

    def sift(self, model: type[Voidable], fields: storing.Fields, tally: Tally) -> storing.Fields:
        """Number the file's equal rows, count the rows in the tally, and return those that are new."""
        if not (offered := storing.count_rows(fields)):
            return fields
        if "occurrence" in model.IDENTITY:
            numbered = number_equal_rows(model, fields, merge=self.merge_equal)
            fields, tally.repeats = numbered.fields, numbered.repeats
            if numbered.repeats:
                self.notes.append(repeats_note(tally.file, numbered, merged=self.merge_equal))
        fresh = storing.never_entered(model, fields)
        tally.added += storing.count_rows(fresh)
        tally.unchanged += offered - storing.count_rows(fresh)
        return fresh

    def insert(
        self, model: type[Record], fields: storing.Fields, tally: Tally | None = None, reason: str = ""
    ) -> int:
        """Store new records that have been checked, all at once. `reason` goes in front of history's own."""
        if count := storing.count_rows(fields):
            added = storing.insert(model, fields, self._author(tally, reason))
            if model is not Part:  # A new part is in no kit yet, and asking each would cost two queries.
                storing.include_effects(self.effects, added)
            self._indexes.pop(model, None)
        return count

    def update(self, model: type[R], records: Sequence[R], names: Sequence[str], reason: str = "") -> None:
        """Store these fields of records that have been checked, all at once."""
        storing.update(model, records, names, self._author(None, reason))

    def is_own(self, record: Record) -> bool:
        """Whether a record from `index` is within the user's depots."""
        return record.pk not in self._foreign.get(type(record), ())

    def _author(self, tally: Tally | None, reason: str) -> storing.Author:
        files = [tally.file] if tally else [table.name for table in self.tables]
        author = storing.Author.importing(self.user, *files)
        return author._replace(reason=reason + author.reason)

    def _require_own(self, record: Record, column: str) -> None:
        if not self.is_own(record):
            raise ValidationError({column: NOT_YOUR_DEPOT})

    def _hint(self, model: type[Record], name: str) -> str:
        self._hints += 1
        if self._hints > MAX_HINTS:
            return ""
        own = {
            key: each
            for key, each in self.index(model).items()
            if each.pk not in self._foreign.get(model, ())
        }
        # A spreadsheet turns 007 into 7.
        near = [key for key in own if key.lstrip("0") == name_key(name)]
        near = near or difflib.get_close_matches(name_key(name), own, n=1)
        return _("Did you mean “{name}”?").format(name=own[near[0]]) if near else ""


def validated(record: R) -> R:
    """Check the record's own rules, without the query that each relation would cost."""
    record.clean_fields(exclude=[each.name for each in record._meta.concrete_fields if each.is_relation])
    record.clean()
    return record
