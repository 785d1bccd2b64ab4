"""Store the part numbers that an import adds, and say which defaults they got."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from fleet.importing.batch import Batch
from fleet.models import Part
from fleet.tables import Table


class NewPart(NamedTuple):
    number: str
    details: Mapping[str, object]  # the checked values that the file gives, by the field's attname


class Default(NamedTuple):
    field: str
    wording: StrOrPromise
    likely_headings: str  # a pattern for the ignored headings that might have given the value


DEFAULTS = (
    Default(
        "lead_time_days",
        gettext_lazy("the default lead time of {value} days"),
        r"lead|deliv|liefer|days|w(ee)?ks|\blt",
    ),
    Default(
        "pack_size", gettext_lazy("a pack size of {value}"), r"pack|pk|box|case|carton|multiple|rounding"
    ),
    Default(
        "min_order", gettext_lazy("a minimum order of {value}"), r"\bmin|moq|order.*(qty|quant)|lot.?size"
    ),
    Default("service_level", gettext_lazy("a service level of {value}"), r"service|fill.?rate"),
    Default("unit_cost", gettext_lazy("no price"), r"price|cost|preis|prix|\brate|each|[£$€]"),
)


def add_parts(batch: Batch, table: Table, new: Sequence[NewPart], reason: str = "") -> None:
    """Store the parts all at once. `reason` goes in front of history's own."""
    if not new:
        return
    defaults = vars(Part())
    names = {name for part in new for name in part.details}
    fields = {name: [part.details.get(name, defaults[name]) for part in new] for name in names}
    batch.insert(Part, fields | {"number": [part.number for part in new]}, reason=reason)
    batch.notes.append(
        _("New part numbers: {count:,}, such as {part}.").format(count=len(new), part=new[0].number)
    )
    batch.notes += _notes_on_defaults(table, new)


def _notes_on_defaults(table: Table, new: Sequence[NewPart]) -> Iterator[str]:
    counts = {default: sum(default.field not in each.details for each in new) for default in DEFAULTS}
    taken = [default for default in DEFAULTS if counts[default]]
    if taken:
        listed = ", ".join(_worded(default, counts[default], len(new)) for default in taken)
        note = _("{file}: until a parts list or a person says otherwise, the new parts get {defaults}.")
        yield note.format(file=table.name, defaults=listed)
    columns = {column.name for column in table.layout.columns} - table.headings.keys()
    for default in taken:
        likely = [heading for heading in table.ignored if re.search(default.likely_headings, heading.lower())]
        if likely and default.field in columns:
            note = _(
                "{file}: no heading stands for {column}, and {headings} was ignored. "
                'If it is meant, map it: --column "{first}={column}".'
            )
            headings = " or ".join(f"“{heading}”" for heading in likely)
            yield note.format(file=table.name, column=default.field, headings=headings, first=likely[0])


def _worded(default: Default, count: int, total: int) -> str:
    wording = default.wording.format(value=getattr(Part(), default.field))
    return (
        wording if count == total else _("{default} ({count:,} of them)").format(default=wording, count=count)
    )
