"""Replace a site's contents with a backup's: wholly, or not at all."""

import json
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

from fleet.changes import lock_records, mark_changed
from fleetlife import __version__
from fleetlife.archive.backup import FORMAT, MANIFEST, UPLOADS
from fleetlife.archive.schema import (
    Migration,
    applied_migrations,
    is_fully_migrated,
    known_migrations,
    migrate_to,
    tables_at,
)
from fleetlife.archive.tables import count_rows, load_table


class BackupError(Exception):
    pass


def read_manifest(path: Path) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            newer = manifest["format"] > FORMAT or not _migrations(manifest) <= known_migrations()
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
    """`manifest` is from `read_manifest`, which has checked the whole file."""
    if applied_migrations() <= _migrations(manifest):
        _load(path, manifest)
        return
    # This database is ahead of the backup, and migrations only run forwards.
    with tempfile.TemporaryDirectory(dir=settings.HOME) as scratch:
        upgraded = _upgrade(path, Path(scratch))
        _load(upgraded, read_manifest(upgraded))


def _migrations(manifest: dict[str, Any]) -> set[Migration]:
    return {(app, name) for app, name in manifest["migrations"]}


def _upgrade(path: Path, scratch: Path) -> Path:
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
    return upgraded


def _load(path: Path, manifest: dict[str, Any]) -> None:
    was_current = is_fully_migrated()
    migrate_to(_migrations(manifest))
    tables = tables_at(_migrations(manifest))
    with zipfile.ZipFile(path) as archive:
        with transaction.atomic():
            revision = lock_records().number if was_current else 0
            connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), list(tables)))
            for name, described in manifest["tables"].items():
                try:
                    load_table(archive, tables[name], described["columns"])
                except (KeyError, TypeError, ValueError, ValidationError, DataError, IntegrityError) as error:
                    raise BackupError(f"{path} is damaged, at the table {name} ({error}).") from error
            with connection.cursor() as cursor:
                for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
                    cursor.execute(statement)
            if revision:
                _outdate_work_in_progress(revision)
        archive.extractall(settings.HOME, [name for name in archive.namelist() if _is_upload(name)])
    call_command("migrate", verbosity=0, interactive=False, no_backup=True)


def _is_upload(name: str) -> bool:
    return name.startswith(f"{UPLOADS}/")


def _outdate_work_in_progress(revision_before: int) -> None:
    """A recompute of the replaced records may still store its results. They must count as older."""
    revision = lock_records()
    revision.number = max(revision.number, revision_before)
    revision.save()
    mark_changed()
