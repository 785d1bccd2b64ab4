"""Notice the new rows that are probably stored already in other words, so that no history is doubled.

An export that gains or loses a column, or whose descriptions were edited, gives each row another identity.
Rows are compared by their hashes, in a fraction of the memory that millions of them would take.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from fleet.access import is_limited, visible
from fleet.importing.batch import Batch
from fleet.importing.storing import MAX_KEYS_IN_A_QUERY, Fields, count_rows, only_rows, rows_of
from fleet.models import Consumption, JobLine, Voidable

MIN_ROWS_TO_REFUSE = 10
ROWS_AT_ONCE = 20_000
# The columns of a table of hashes. Those of `Likeness.keys` follow.
ROW, BLANK, IDENTITY, KEY_WHERE_BLANK, FIRST_KEY = range(5)


class Likeness(NamedTuple):
    """When two rows of one day and one owner, which is the first field of their identity, look alike."""

    model: type[Voidable]
    keys: tuple[tuple[str, ...], ...]  # They agree in one of these sets of fields,
    blank: str  # or one of them lacks this field and they agree in their quantity.
    share_to_refuse: float  # of the rows that could have been paired

    @property
    def names(self) -> list[str]:
        return [name for name in self.model.IDENTITY if name != "occurrence"]


JOB_LINES = Likeness(JobLine, (("description", "part_id"), ("cost",)), "cost", 0.25)
# Two stores often issue the same quantity of a part, above all in lists by month.
ISSUES = Likeness(Consumption, (), "depot_id", 0.75)


def check_lookalikes(batch: Batch, likeness: Likeness, offered: Fields, fresh: Fields, file: str) -> None:
    """Refuse a file if many of its `fresh` rows look like stored ones that it lacks. A few get a note."""
    model, names = likeness.model, likeness.names
    if any(fresh.get("voided", ())):
        fresh = only_rows(fresh, [not voided for voided in fresh["voided"]])
    if not count_rows(fresh):
        return
    stored = _hashes(likeness, _nearby(batch, model, fresh).values_list(*names, "pk").iterator(ROWS_AT_ONCE))
    if not len(stored):
        return
    in_file = np.fromiter(map(hash, rows_of(model, offered, names)), np.int64)
    stored = np.delete(stored, _pair(stored[:, IDENTITY], in_file)[0], axis=0)
    if not len(stored):
        return
    new = _hashes(likeness, ((*row, index) for index, row in enumerate(rows_of(model, fresh, names))))
    pairs = np.concatenate(list(_lookalikes(likeness, new, stored)))
    if not len(pairs):
        return
    index, pk = pairs[pairs[:, 0].argmin()].tolist()
    row = model(**{name: fresh[name][index] for name in names if name in fresh})
    found = _finding(batch, likeness, len(pairs), row, model._default_manager.get(pk=pk))
    many = max(MIN_ROWS_TO_REFUSE, likeness.share_to_refuse * min(len(new), len(stored)))
    if len(pairs) >= many and not batch.allow_similar:
        advice = _(
            "Importing this file would count them twice. Undo the earlier import first, and then import "
            "this file. If they really are separate, use the command import_records with --allow-similar."
        )
        raise ValidationError(f"{found} {advice}")
    advice = _("Both are kept. If they are the same, void one of each pair, or undo this import.")
    batch.notes.append(f"{file}: {found} {advice}")


def _nearby(batch: Batch, model: type[Voidable], fresh: Fields) -> QuerySet:
    """The records in force, as far as they can match these rows."""
    records: QuerySet = model._default_manager.filter(voided=False)
    records = records.filter(date__range=(min(fresh["date"]), max(fresh["date"])))
    for name in (model.IDENTITY[0], "date"):
        if len(values := set(fresh[name])) <= MAX_KEYS_IN_A_QUERY:
            records = records.filter(**{f"{name}__in": values})
    return (visible(records, batch.user) if is_limited(batch.user, model) else records).order_by()


def _hashes(likeness: Likeness, rows: Iterable[tuple[Any, ...]]) -> np.ndarray:
    """The table of hashes for rows that hold the values of `likeness.names` and then a number."""
    names, rows = likeness.names, iter(rows)
    keys = [names, *((names[0], "date", *key) for key in (("quantity",), *likeness.keys))]
    getters = [itemgetter(*map(names.index, key)) for key in keys]
    blank = names.index(likeness.blank)
    pieces = [np.empty((0, IDENTITY + len(keys)), np.int64)]
    while piece := list(islice(rows, ROWS_AT_ONCE)):
        columns = [[row[-1] for row in piece], [row[blank] is None for row in piece]]
        columns += [list(map(hash, map(getter, piece))) for getter in getters]
        pieces.append(np.array(columns, np.int64).T)
    return np.concatenate(pieces)


def _lookalikes(likeness: Likeness, new: np.ndarray, stored: np.ndarray) -> Iterator[np.ndarray]:
    """Pairs of a new row's number and a stored row's. No row is in two pairs."""
    every, blank, filled = (0, 1), (1,), (0,)
    rounds = [
        (column, *[filled if likeness.blank in key else every] * 2)
        for column, key in enumerate(likeness.keys, FIRST_KEY)
    ]
    for column, of_new, of_stored in (
        *rounds,
        (KEY_WHERE_BLANK, blank, every),
        (KEY_WHERE_BLANK, every, blank),
    ):
        ours = np.flatnonzero(np.isin(new[:, BLANK], of_new))
        theirs = np.flatnonzero(np.isin(stored[:, BLANK], of_stored))
        left, right = _pair(new[ours, column], stored[theirs, column])
        yield np.column_stack((new[ours[left], ROW], stored[theirs[right], ROW]))
        new, stored = np.delete(new, ours[left], axis=0), np.delete(stored, theirs[right], axis=0)


def _pair(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places of the equal values in two arrays, paired one to one."""
    order, other_order = np.argsort(first, kind="stable"), np.argsort(second, kind="stable")
    values, others = first[order], second[other_order]
    equal_before = np.arange(len(values)) - np.searchsorted(values, values)
    places = np.searchsorted(others, values) + equal_before
    paired = places < np.searchsorted(others, values, side="right")
    return order[paired], other_order[places[paired]]


def _finding(batch: Batch, likeness: Likeness, count: int, new: Voidable, stored: Voidable) -> str:
    """Say how many rows look alike, how one pair differs, and where its stored row came from."""
    model = likeness.model
    differences = [
        _("{field} “{new}” instead of “{old}”").format(
            field=field.verbose_name, new=_shown(new, field.name), old=_shown(stored, field.name)
        )
        for field in model._meta.concrete_fields
        if field.attname in likeness.names and getattr(new, field.attname) != getattr(stored, field.attname)
    ]
    found = _(
        "New rows that look like {records} that are already stored: {count:,}. "
        "For example, the file has “{stored}” with {differences}."
    ).format(
        records=model._meta.verbose_name_plural,
        count=count,
        stored=str(stored)[:200],
        differences=", ".join(differences),
    )
    entry = model.history.filter(id=stored.pk).order_by("history_id").first()
    if entry and (earlier := batch.name_import(model, entry.history_id)):
        return found + " " + _("The stored one came from {earlier}.").format(earlier=earlier)
    if entry and (reason := entry.history_change_reason):
        return found + " " + _("The stored one's history says “{reason}”.").format(reason=reason)
    return found


def _shown(record: Voidable, name: str) -> str:
    value = getattr(record, name)
    return "" if value is None else str(value)[:100]
