"""Load tables in order of dependence, and commit all or nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from fleet.access import NOT_YOUR_DEPOT, is_limited, refusal, visible
from fleet.changes import lock_records
from fleet.importing.batch import Batch, ImportNamer, RecordKind, Tally
from fleet.importing.storing import Author
from fleet.importing.trail import Trail, history_ends, sign
from fleet.models import Event, JobLine, Reading, Vehicle
from fleet.tables import Problem, Table, TableError

# Called with the step that begins now, and the share of the work that is done.
Progress = Callable[[str, float], None]
LOADING_SHARE = 0.7  # the rest is screening and the commit
LONGEST_SILENT_START = 365  # days


@dataclass(frozen=True)
class ImportReport:
    tallies: list[Tally]
    notes: list[str]
    trail: Trail

    @property
    def lines(self) -> list[str]:
        return [*map(str, self.tallies), *self.notes]


@transaction.atomic
def import_tables(
    tables: Sequence[Table],
    kinds: Sequence[RecordKind],
    *,
    create_missing: bool = False,
    create_vehicles: bool = False,
    merge_equal: bool = False,
    allow_similar: bool = False,
    name_import: ImportNamer = lambda model, history_id: None,
    user: Any = None,
    progress: Progress = lambda step, share: None,
    follow_up: Callable[[Batch, Trail], None] = lambda batch, trail: None,
) -> ImportReport:
    """Store the tables' records, or raise TableError and store nothing.

    `kinds` lists the records that others refer to first. `follow_up` adds what follows from them.
    """
    work = [(kind, table) for kind in kinds for table in tables if table.layout is kind.layout]
    if refused := [
        Problem(table.name, why) for kind, table in work if (why := refusal(user, kind.model, "add"))
    ]:
        raise TableError(refused)
    lock_records()
    flagged_before, ends_before = _count_flagged(), history_ends()
    notes = [note for table in tables for note in table.notes]
    batch = Batch(
        tables, create_missing, user, create_vehicles, merge_equal, allow_similar, name_import, notes=notes
    )
    tallies = _load(batch, work, progress)
    if batch.problems:
        raise TableError(batch.problems)
    follow_up(batch, Trail.since(ends_before, []))
    for step in batch.last_steps:
        step()
    trail, names = Trail.since(ends_before, batch.fittings), [table.name for table in tables]
    if any(_leaves_depots(trail, model, user) for model in trail.models()):
        raise TableError([Problem(", ".join(names), _("Some rows name no depot.") + f" {NOT_YOUR_DEPOT}")])
    sign(trail, Author.importing(user, *names))
    if trail.runs or trail.fittings:
        progress(_("Looking for doubtful values"), LOADING_SHARE)
        batch.effects.apply()
    for name, flagged in _count_flagged().items():
        if (more := flagged - flagged_before[name]) > 0:
            note = _("Flagged as doubtful, and kept: {count:,} of the {records}.")
            batch.notes.append(note.format(count=more, records=name))
    if any(table.layout.name in ("vehicles", "readings") for table in tables):
        batch.notes += _late_records()
    return ImportReport(tallies, batch.notes, trail)


def _load(batch: Batch, work: Sequence[tuple[RecordKind, Table]], progress: Progress) -> list[Tally]:
    tallies, done, total = [], 0, sum(len(table.rows) for table in batch.tables)
    for kind, table in work:
        step = _("Checking the {count:,} rows of {file}").format(count=len(table.rows), file=table.name)
        progress(step, LOADING_SHARE * done / max(total, 1))
        tallies.append(Tally(table.name, kind.layout.name))
        try:
            kind.load(batch, table, tallies[-1])
        except ValidationError as error:  # about the whole file, such as a missing permission
            batch.problems += [Problem(table.name, message) for message in error.messages]
        done += len(table.rows)
    return tallies


def _leaves_depots(trail: Trail, model: Any, user: Any) -> bool:
    """Whether a user who is limited to depots has added records that belong to no depot."""
    return is_limited(user, model) and visible(trail.added(model), user).count() < trail.added(model).count()


def _late_records() -> list[str]:
    """Warn of vehicles whose records start late, since unrecorded years pass for years without a failure."""
    # Where job lines are kept, the first of them shows that the records had begun.
    begun = JobLine.objects.filter(
        vehicle=OuterRef("pk"), date__lte=OuterRef("start") + timedelta(LONGEST_SILENT_START)
    )
    starts = Vehicle.objects.annotate(start=Coalesce("history_from", "in_service")).exclude(Exists(begun))
    late = [
        number
        for number, start, read, worked in starts.values_list(
            "number", "start", _first_date(Reading), _first_date(Event)
        )
        if read and (min(read, worked or read) - start).days > LONGEST_SILENT_START
    ]
    note = _(
        "Vehicles with no record in the first year of their history: {count:,}, such as {example}. "
        "If replacements from that time are missing, set their history_from. Otherwise Fleetlife infers the "
        "start of the records where it can, and lists that under Findings."
    )
    return [note.format(count=len(late), example=late[0])] if late else []


def _first_date(model: type[Reading] | type[Event]) -> Subquery:
    records = model.objects.filter(vehicle=OuterRef("pk"), voided=False)
    return Subquery(records.order_by("date").values("date")[:1])


def _count_flagged() -> dict[Any, int]:
    return {
        model._meta.verbose_name_plural: model.objects.exclude(flag="").count() for model in (Reading, Event)
    }
