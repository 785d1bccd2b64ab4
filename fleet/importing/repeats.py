"""Tell the equal rows of one file apart by numbering them, so that each is a fact of its own."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from fleet.importing.storing import Fields, count_rows, only_rows
from fleet.models import Voidable


class Numbered(NamedTuple):
    fields: Fields
    repeats: int  # rows that equal an earlier one in every field
    cost: float  # of those rows


def number_equal_rows(model: type[Voidable], fields: Fields, *, merge: bool) -> Numbered:
    """Give the rows that state the same fact the occurrences 1, 2, 3 and so on.

    With `merge`, rows that are equal in every field are kept once.
    """
    count = count_rows(fields)
    occurrences, repeats = [1] * count, []
    for group in _groups(model, fields):
        rows = {index: repr([values[index] for values in fields.values()]) for index in group}
        seen: set[str] = set()
        # Sorted by their other values, so that the order of the file's rows changes nothing.
        for place, index in enumerate(sorted(group, key=rows.__getitem__), 1):
            if rows[index] in seen:
                repeats.append(index)
            seen.add(rows[index])
            occurrences[index] = len(seen) if merge else place
    cost = sum(float(fields["cost"][index] or 0) for index in repeats) if "cost" in fields else 0.0
    fields = {**fields, "occurrence": occurrences}
    if merge and repeats:
        left_out = set(repeats)
        fields = only_rows(fields, [index not in left_out for index in range(count)])
    return Numbered(fields, len(repeats), cost)


def repeats_note(file: str, numbered: Numbered, *, merged: bool) -> str:
    found = ngettext(
        "{file}: {count:,} row repeats another exactly.",
        "{file}: {count:,} rows repeat another exactly.",
        numbered.repeats,
    ).format(file=file, count=numbered.repeats)
    cost = _("The repeats cost {cost:,.2f}.").format(cost=numbered.cost) if numbered.cost else ""
    if merged:
        outcome = _("Equal rows are merged, so the repeats are left out.")
    else:
        outcome = _("Every row counts. If they were entered twice, merge equal rows (--merge-equal).")
    return " ".join(filter(None, (found, cost, outcome)))


def _groups(model: type[Voidable], fields: Fields) -> Iterable[list[int]]:
    """The rows that may share their identity with another, grouped by it."""
    count = count_rows(fields)
    columns = [
        fields[name] for name in (*model.IDENTITY, "voided") if name in fields and name != "occurrence"
    ]
    # Hashes pick the candidates, in a fraction of the memory that millions of identities would take.
    hashes = np.fromiter(map(hash, zip(*columns, strict=True)), np.int64, count)
    _hashes, places, sizes = np.unique(hashes, return_inverse=True, return_counts=True)
    groups = defaultdict(list)
    for index in np.flatnonzero(sizes[places] > 1).tolist():
        groups[tuple(values[index] for values in columns)].append(index)
    return groups.values()
