"""What people do with an upload. Each step only changes its state; `exchange.background` does the work."""

import json
import shutil
from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db import DatabaseError, transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from exchange.models import ImportState, Upload
from exchange.sources import Source
from fleet.access import depots_of, refusal
from fleet.changes import records_changed
from fleet.importing.trail import Trail
from fleet.tables.layout import UnreadableError
from fleet.tables.limits import check_size

MAX_FILES = 50
DAYS_KEPT = 30


def uploads_of(user: Any) -> QuerySet[Upload]:
    """The user's own imports, or everyone's if the user may undo them."""
    uploads = Upload.objects.select_related("user", "undone_by")
    oversees = user.has_perm("exchange.delete_upload") and depots_of(user) is None
    return uploads if oversees else uploads.filter(user=user)


def receive(
    user: Any, files: Sequence[UploadedFile], *, stated: Mapping[str, Any] | None = None, **switches: bool
) -> Upload:
    if not 0 < len(files) <= MAX_FILES:
        raise ValidationError(_("Choose from 1 to {most} files.").format(most=MAX_FILES))
    for file in files:
        try:
            check_size(file.size or 0)
        except UnreadableError as error:
            raise ValidationError(f"{file.name}: {error}") from error
    _clear_old()
    names = distinct_names([file.name or "file" for file in files])
    entries = [{"name": name, "options": dict(stated or {})} for name in names]
    upload = Upload(user=user, files=entries, **switches)
    upload.folder.mkdir(parents=True)
    for file, source in zip(files, sources_of(upload), strict=True):
        with source.path.open("wb") as copy:
            copy.writelines(file.chunks())
    try:
        upload.save()
    except DatabaseError:
        shutil.rmtree(upload.folder)  # nothing else would ever remove it
        raise
    _wake_the_background()
    return upload


def distinct_names(names: Sequence[str]) -> list[str]:
    """Number the file names that repeat, since problems are told apart by their file's name."""
    return [f"{name} ({place + 1})" if name in names[:place] else name for place, name in enumerate(names)]


def sources_of(upload: Upload) -> list[Source]:
    return [
        Source(file["name"], upload.folder / f"file-{place}", file["options"])
        for place, file in enumerate(upload.files)
    ]


def rejected_file(upload: Upload, place: int) -> Path | None:
    return next(upload.folder.glob(f"rejected-{place}.*"), None)


def check_again(upload: Upload, user: Any, **changes: Any) -> None:
    _require_owner(upload, user)
    _move(upload, ImportState.CHECKED, ImportState.CHECKING, **changes)


def restate(upload: Upload, user: Any, place: int, stated: Mapping[str, Any]) -> None:
    files = [*upload.files]
    files[place] = files[place] | {"options": files[place]["options"] | dict(stated)}
    check_again(upload, user, files=files)


def commit(upload: Upload, user: Any) -> None:
    """Import what the last check showed, leaving out the rows that it rejected."""
    _require_owner(upload, user)
    if upload.state == ImportState.CHECKING or not upload.outcome.get("complete"):
        raise ValidationError(_("The files have not passed their check."))
    _move(upload, ImportState.CHECKED, ImportState.IMPORTING)


def may_undo(upload: Upload, user: Any) -> bool:
    """Whether the user has the permissions that the import itself needed."""
    trail = Trail(**upload.trail)
    return not any(refusal(user, model, "add") and refusal(user, model, "change") for model in trail.models())


def request_undo(upload: Upload, user: Any) -> None:
    if not may_undo(upload, user):
        raise PermissionDenied
    if not upload.trail:
        raise ValidationError(_("The files have not been imported."))
    _move(upload, ImportState.IMPORTED, ImportState.UNDOING, undone_by=user)


def discard(upload: Upload) -> None:
    if Upload.objects.filter(pk=upload.pk, state=ImportState.CHECKED).delete()[0]:
        shutil.rmtree(upload.folder, ignore_errors=True)


def write_progress(upload: Upload, step: str, share: float) -> None:
    """Write the progress to a file, since nobody can see into the import's open transaction."""
    upload.folder.mkdir(parents=True, exist_ok=True)
    fresh = upload.folder / "progress.new"
    fresh.write_text(json.dumps({"step": step, "percent": round(100 * share)}))
    fresh.replace(upload.folder / "progress")


def progress_of(upload: Upload) -> dict[str, Any] | None:
    try:
        return json.loads((upload.folder / "progress").read_text()) if upload.waiting else None
    except OSError:
        return {"step": _("Waiting for its turn"), "percent": 0}


def _require_owner(upload: Upload, user: Any) -> None:
    # The work is done with the rights of whoever uploaded, and in that name.
    if upload.user_id != user.pk:
        raise PermissionDenied


def _move(upload: Upload, start: ImportState, end: ImportState, **changes: Any) -> None:
    """Move the upload from one state to the next. A second click finds it moved, and does nothing."""
    if Upload.objects.filter(pk=upload.pk, state=start).update(state=end, attempts=0, error="", **changes):
        _wake_the_background()
    upload.refresh_from_db()


def _wake_the_background() -> None:
    transaction.on_commit(lambda: records_changed.send_robust(sender=Upload))


def _clear_old() -> None:
    old = Upload.objects.filter(created__lt=timezone.now() - timedelta(DAYS_KEPT))
    for upload in old.only("state", "key"):
        if upload.state == ImportState.CHECKED:
            discard(upload)
        elif not upload.waiting:
            shutil.rmtree(upload.folder, ignore_errors=True)
