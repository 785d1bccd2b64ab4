"""Replace a site's contents with a backup's: wholly, or not at all."""

import json
import logging
import os
import subprocess
import sys
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, transaction
from django.db.models import Model

from fleet.changes import lock_records, mark_changed
from fleetlife import __version__
from fleetlife.archive.backup import FORMAT, MANIFEST, UPLOADS
from fleetlife.archive.ids import advance_counters
from fleetlife.archive.schema import (
    LIBRARY_APPS,
    Migration,
    applied_migrations,
    apps_at,
    is_from_newer_release,
    is_fully_migrated,
    known_migrations,
    migrate_to,
    own_migrations,
    tables_of,
    with_installed_libraries,
)
from fleetlife.archive.tables import count_rows, load_table

logger = logging.getLogger(__name__)


class BackupError(Exception):
    """A backup cannot be restored, for the reason that the message gives."""


def read_manifest(path: Path) -> dict[str, Any]:
    """Check the whole backup, and return its manifest."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            newer = manifest["format"] > FORMAT or is_from_newer_release(_migrations(manifest))
            damaged = archive.testzip() or (None if newer else _incomplete_table(archive, manifest))
    except (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError) as error:
        raise BackupError(f"{path} is not a Fleetlife backup, or is damaged ({error}).") from error
    if damaged:
        raise BackupError(f"{path} is damaged, at {damaged}.")
    if newer:
        raise BackupError(
            f"{path} was made by a newer release of Fleetlife ({manifest['release']}) than this one "
            f"({__version__}). Upgrade first."
        )
    return manifest


def _incomplete_table(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> str | None:
    for name, described in manifest["tables"].items():
        if (found := count_rows(archive, name)) != described["rows"]:
            return f"the table {name}, which has {found:,} rows in place of {described['rows']:,}"
    return None


def restore_backup(path: Path, manifest: dict[str, Any]) -> None:
    """Restore a backup and upgrade it to this release. `manifest` is from `read_manifest`."""
    # Migrations only run forwards, so a database that is ahead of the backup cannot take it as it is.
    if own_migrations(applied_migrations()) <= _migrations(manifest):
        try:
            return _load(path, manifest)
        except BackupError as error:
            # An older release let SQLite hold names that the same release's PostgreSQL tables refuse.
            is_older = not own_migrations(known_migrations()) <= _migrations(manifest)
            refused = isinstance(error.__cause__, IntegrityError) and connection.vendor == "postgresql"
            if not (is_older and refused):
                raise
    with tempfile.TemporaryDirectory(dir=settings.HOME) as scratch:
        upgraded = _upgrade(path, Path(scratch))
        _load(upgraded, read_manifest(upgraded))


def _migrations(manifest: dict[str, Any]) -> set[Migration]:
    return {(app, name) for app, name in manifest["migrations"]}


def _upgrade(path: Path, scratch: Path) -> Path:
    """Restore an older backup on a scratch SQLite site, and return a backup of that site."""
    variables = {
        name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")
    }
    variables |= {"FLEETLIFE_HOME": str(scratch), "PYTHONPATH": os.pathsep.join(sys.path)}
    upgraded = scratch / "upgraded.zip"
    for command in (["restore", str(path)], ["backup", str(upgraded)]):
        done = subprocess.run(
            [sys.executable, "-m", "fleetlife", *command], env=variables, capture_output=True, text=True
        )
        if done.returncode:
            raise BackupError(f"{path} could not be upgraded to this release. {done.stderr.strip()}")
        sys.stderr.write(done.stderr)  # what the migrations have to say
    return upgraded


def _load(path: Path, manifest: dict[str, Any]) -> None:
    was_current = is_fully_migrated()
    migrations = with_installed_libraries(_migrations(manifest))
    migrate_to(migrations)
    apps = apps_at(migrations)
    tables = tables_of(apps)
    with zipfile.ZipFile(path) as archive:
        with transaction.atomic():
            revision = lock_records().number if was_current else 0
            # A later version of a library may have left a table here that refers to these.
            flush = connection.ops.sql_flush(no_style(), list(tables), allow_cascade=True)
            connection.ops.execute_sql_flush(flush)
            for name, described in manifest["tables"].items():
                try:
                    _check_columns(name, described, tables.get(name))
                    if name in tables:
                        load_table(archive, tables[name], described["columns"])
                except (KeyError, TypeError, ValueError, ValidationError, DataError, IntegrityError) as error:
                    raise BackupError(f"{path} is damaged, at the table {name} ({error}).") from error
            advance_counters(apps, manifest.get("last_ids", {}))
            if revision:
                _outdate_work_in_progress(revision)
        archive.extractall(settings.HOME, [name for name in archive.namelist() if _is_upload(name)])
    call_command("migrate", verbosity=0, interactive=False, no_backup=True)


def _check_columns(table: str, described: dict[str, Any], model: type[Model] | None) -> None:
    """Require Fleetlife's own tables to fit, and warn of what a library's tables have no place for."""
    here = {field.attname for field in model._meta.local_concrete_fields} if model else set()
    stored = set(described["columns"])
    if table.partition("_")[0] not in {"django", *LIBRARY_APPS}:
        if stored != here:
            raise ValueError(f"these columns are missing or unknown: {', '.join(sorted(stored ^ here))}")
    elif stored - here and described["rows"]:
        logger.warning(
            "Not restored, because the version of the library that is installed here has no place for it: "
            "%s of the table %s.",
            ", ".join(sorted(stored - here)),
            table,
        )


def _is_upload(name: str) -> bool:
    return name.startswith(f"{UPLOADS}/")


def _outdate_work_in_progress(revision_before: int) -> None:
    """Raise the revision, so that a running recompute of the replaced records counts as out of date."""
    revision = lock_records()
    revision.number = max(revision.number, revision_before)
    revision.save()
    mark_changed()
