"""Run an import: read every file, load them in order of dependence, and commit all or nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db import transaction

from fleet.changes import lock_records
from fleet.importing.batch import Batch, RecordKind, Tally
from fleet.models import Event, Reading
from fleet.tables import Problem, ReadOptions, Table, TableError, read_table

File = tuple[str, bytes]


@dataclass(frozen=True)
class ImportReport:
    tallies: list[Tally]
    notes: list[str]

    @property
    def lines(self) -> list[str]:
        return [*map(str, self.tallies), *self.notes]


def read_files(files: Sequence[File], kinds: Sequence[RecordKind], options: ReadOptions) -> list[Table]:
    tables: list[Table] = []
    problems: list[Problem] = []
    for name, content in files:
        try:
            tables.append(read_table(name, content, [kind.layout for kind in kinds], options))
        except TableError as error:
            problems += error.problems
    if problems:
        raise TableError(problems)
    return tables


@transaction.atomic
def import_tables(
    tables: Sequence[Table],
    kinds: Sequence[RecordKind],
    *,
    create_missing: bool = False,
    dry_run: bool = False,
) -> ImportReport:
    """`kinds` lists what others refer to first. Raises TableError, and then nothing is stored."""
    lock_records()
    flagged_before = _count_flagged()
    batch = Batch(tables, create_missing, notes=[note for table in tables for note in table.notes])
    tallies = []
    for kind in kinds:
        for table in tables:
            if table.layout is kind.layout:
                tallies.append(Tally(table.name, kind.layout.name))
                kind.load(batch, table, tallies[-1])
    if batch.problems:
        raise TableError(batch.problems)
    if batch.effects.components is None or any(tally.added or tally.updated for tally in tallies):
        batch.effects.apply()
    for (name, before), after in zip(flagged_before.items(), _count_flagged().values(), strict=True):
        if after > before:
            batch.notes.append(f"Flagged as doubtful, and kept: {after - before:,} of the {name}.")
    transaction.set_rollback(dry_run)
    return ImportReport(tallies, batch.notes)


def _count_flagged() -> dict[str, int]:
    return {
        "readings": Reading.objects.exclude(flag="").count(),
        "events": Event.objects.exclude(flag="").count(),
    }
