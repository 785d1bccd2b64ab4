"""An import from its files to the database, the same for the pages, the API and the command."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from exchange.catalogue import RECORD_KINDS
from exchange.descriptions import Rules
from exchange.line_imports import add_events, events_taken_back
from exchange.models import DescriptionRule, ImportState, Upload
from exchange.outcome import describe
from exchange.sources import Source, SourceTable, read_source
from fleet.changes import lock_records
from fleet.importing.run import ImportReport, Progress, import_tables
from fleet.importing.storing import Author
from fleet.importing.trail import Trail
from fleet.importing.undo import undo_import
from fleet.models import Depot, Part, Record
from fleet.tables import Problem, TableError
from forecasting.models import Order, OrderLine

READING_SHARE = 0.15  # of the whole work


@dataclass
class Import:
    progress: Progress
    user: Any = None  # None for the command
    files: list[SourceTable] = field(default_factory=list)
    refusals: list[Problem] = field(default_factory=list)  # what leaving out rows cannot mend
    report: ImportReport | None = None
    stored: bool = False
    rules: list[DescriptionRule] = field(default_factory=list)  # for this import only

    @property
    def rejected_rows(self) -> int:
        return sum(file.rejected_rows for file in self.files)

    @property
    def problems(self) -> list[Problem]:
        unread = [file.refusal.problem(file.name) for file in self.files if file.refusal]
        rejected = (sorted(file.rejected, key=lambda problem: problem.row or 0) for file in self.files)
        return [*unread, *self.refusals, *(problem for problems in rejected for problem in problems)]

    def read(self, sources: Sequence[Source], rules: Iterable[DescriptionRule] = ()) -> None:
        """`rules` hold for this import, beside the saved ones."""
        self.rules = list(rules)
        all_rules = Rules(self.rules)
        for place, source in enumerate(sources):
            self.progress(_("Reading {file}").format(file=source.name), READING_SHARE * place / len(sources))
            # A script's file must not change its meaning because of what someone chose on a page.
            self.files += read_source(place, source, all_rules, trust_headings=self.user is None)

    def load(
        self, *, dry_run: bool, most_rejected: float, on_stored: Callable[[], None], **switches: bool
    ) -> None:
        """Store the good rows, unless more than `most_rejected` rows are rejected.

        Each round is a whole transaction, which commits only if it stores. `on_stored` is its last step.
        """
        if any(file.refusal for file in self.files):
            return
        # Each round starts afresh without the rejected rows, so that nothing of them stays behind.
        while self.report is None and not self.refusals:
            storing = not dry_run and self.rejected_rows <= most_rejected
            try:
                with transaction.atomic():
                    self.report = import_tables(
                        [file.table for file in self.files if file.table],
                        RECORD_KINDS,
                        user=self.user,
                        progress=self._show_loading,
                        follow_up=partial(add_events, self.rules),
                        name_import=_name_import,
                        **switches,
                    )
                    self.stored = storing
                    if storing:
                        on_stored()
                    else:
                        transaction.set_rollback(True)
            except TableError as error:
                self._reject(error.problems)

    def _show_loading(self, step: str, share: float) -> None:
        self.progress(step, READING_SHARE + share * (1 - READING_SHARE))

    def record_in(self, upload: Upload) -> None:
        """Save the outcome. Call it from `on_stored`, so that records and their import commit together."""
        upload.outcome = describe(self.files, self.refusals, self.report)
        upload.state = ImportState.IMPORTED if self.stored else ImportState.CHECKED
        if self.stored and self.report:
            upload.trail = asdict(self.report.trail)
        upload.save()

    def _reject(self, problems: list[Problem]) -> None:
        self.refusals = [problem for problem in problems if problem.row is None]
        dropped = 0
        for file in self.files:
            if file.table and (own := [each for each in problems if each.file == file.name and each.row]):
                file.rejected += own
                dropped += len(file.table.rows)
                file.table = file.table.without(own)
                dropped -= len(file.table.rows)
        if not dropped:
            self.refusals = problems


def _name_import(model: type[Record], history_id: int) -> str | None:
    for upload in Upload.objects.filter(state=ImportState.IMPORTED).only("files", "trail").iterator():
        after, last = Trail(**upload.trail).runs.get(model._meta.label, (0, 0))
        if after < history_id <= last:
            return _("import {number} ({files})").format(number=upload.pk, files=upload)
    return None


@transaction.atomic
def undo(upload: Upload, user: Any) -> bool:
    """Returns whether there was anything to undo."""
    lock_records()
    upload.refresh_from_db()
    if upload.state not in (ImportState.IMPORTED, ImportState.UNDOING):
        return False
    reason = _("Import {number} was undone").format(number=upload.pk)
    trail = Trail(**upload.trail)
    _release_from_drafts(trail)
    with events_taken_back(trail, user and user.pk) as notes:
        upload.undo_notes = [*undo_import(trail, Author(user and user.pk, reason)), *notes]
    upload.state, upload.undone_by = ImportState.UNDONE, user
    upload.save()
    return True


def _release_from_drafts(trail: Trail) -> None:
    """The recompute makes draft orders anew, so they are no reason to keep a part or a depot."""
    drafts = Order.objects.filter(status=Order.Status.DRAFT)
    OrderLine.objects.filter(order__in=drafts, part__in=trail.added(Part)).delete()
    drafts.filter(depot__in=trail.added(Depot), adjustments=None).delete()
