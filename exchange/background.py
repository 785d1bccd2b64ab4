"""Check, import and undo uploads in the background, one at a time."""

import logging
import math
from functools import partial

from django.db import Error, connection, transaction
from django.utils.translation import gettext as _

from exchange import uploads
from exchange.imports import Import, undo
from exchange.models import WAITING, ImportState, Upload
from exchange.outcome import write_rejected
from exchange.proposals.listing import refresh_wanted_lists
from exchange.sources import remember_mapping
from fleet.changes import lock_records
from fleet.locks import hold

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3


class _AlreadyDone(Exception):
    """Another process has finished this upload, after this one lost its connection and with it its lock."""


def run_waiting_imports() -> None:
    """Work through the waiting uploads and lists of proposals.

    Any process may call it, and with none it costs one query.
    """
    refresh_wanted_lists()
    waiting = Upload.objects.filter(state__in=WAITING).order_by("pk")
    if not waiting.exists():
        return
    with hold("imports", wait=False) as taken:
        for upload in waiting if taken else ():
            _attempt(upload)


def _attempt(upload: Upload) -> None:
    user = upload.undone_by if upload.state == ImportState.UNDOING else upload.user
    if user is None or not user.is_active:
        return _give_up(upload, _("The account that asked for this is closed."))
    if upload.attempts >= MAX_ATTEMPTS:
        cause = upload.error or _("The process was stopped, perhaps for lack of memory. Try smaller files.")
        message = _("This failed {count} times, and nothing was changed. {cause}")
        return _give_up(upload, message.format(count=upload.attempts, cause=cause))
    # Counted beforehand, because a process that is killed can note nothing.
    upload.attempts, upload.error = upload.attempts + 1, ""
    upload.save(update_fields=["attempts", "error"])
    try:
        if upload.state == ImportState.UNDOING:
            uploads.write_progress(upload, _("Taking the records back"), 0.5)
            undo(upload, user)
        else:
            _check_or_import(upload)
    except _AlreadyDone:
        pass
    except Exception as error:
        logger.exception("The work on import %s failed.", upload.pk)
        if isinstance(error, Error) and not connection.is_usable():
            raise
        Upload.objects.filter(pk=upload.pk).update(error=f"{type(error).__name__}: {error}")
    finally:
        (upload.folder / "progress").unlink(missing_ok=True)


def _check_or_import(upload: Upload) -> None:
    committing = upload.state == ImportState.IMPORTING
    sources = uploads.sources_of(upload)
    work = Import(partial(uploads.write_progress, upload), upload.user)
    work.read(sources)

    @transaction.atomic
    def record_outcome() -> None:
        lock_records()
        if not Upload.objects.filter(pk=upload.pk, state=upload.state).exists():
            raise _AlreadyDone
        if committing and not work.stored:
            upload.error = _("Nothing was imported: the records have changed since the check. Look again.")
        _keep_rejected_rows(upload, work)
        for file in work.files:
            if work.stored and file.header and sources[file.source].stated.get("columns"):
                remember_mapping(file.header)
        work.record_in(upload)

    work.load(
        dry_run=not committing,
        most_rejected=upload.outcome["rejected"] if committing else math.inf,
        on_stored=record_outcome,
        **upload.switches,
    )
    if not work.stored:
        record_outcome()
    for source in sources if work.stored else ():
        source.path.unlink()


def _keep_rejected_rows(upload: Upload, work: Import) -> None:
    for earlier in upload.folder.glob("rejected-*"):
        earlier.unlink()
    for place, file in enumerate(work.files):
        write_rejected(file, upload.folder, f"rejected-{place}")


def _give_up(upload: Upload, message: str) -> None:
    if upload.state == ImportState.CHECKING:
        upload.outcome = {}  # it was about other options
    upload.state, upload.error = WAITING[upload.state], message
    upload.save(update_fields=["state", "error", "outcome"])
