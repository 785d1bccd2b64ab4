"""Write a backup of one moment, while the site goes on."""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone

from fleetlife import __version__
from fleetlife.archive.ids import last_ids
from fleetlife.archive.schema import applied_migrations, apps_at, tables_of
from fleetlife.archive.tables import write_table

FORMAT = 1
MANIFEST = "manifest.json"
UPLOADS = "uploads"
# Logins do not carry over, since another site's user of the same id would inherit them.
LEFT_OUT = {"django_session"}


def default_path(reason: str) -> Path:
    (settings.HOME / "backups").mkdir(exist_ok=True)
    return settings.HOME / "backups" / f"{timezone.now():%Y-%m-%d-%H%M%S-%f}-{reason}.zip"


def write_backup(path: Path) -> int:
    """Write the site to a file, and return the number of rows. The file appears only when it is complete."""
    partial = path.with_name(f"{path.name}.partial")
    partial.touch(mode=0o600)
    try:
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, _one_moment():
            migrations = applied_migrations()
            apps = apps_at(migrations)
            tables = {
                name: write_table(archive, model)
                for name, model in sorted(tables_of(apps).items())
                if name not in LEFT_OUT
            }
            manifest = {
                "format": FORMAT,
                "release": __version__,
                "created": timezone.now().isoformat(),
                "migrations": sorted(migrations),
                "tables": tables,
                "last_ids": last_ids(apps),
            }
            archive.writestr(MANIFEST, json.dumps(manifest))
            for upload in (settings.HOME / UPLOADS).rglob("*"):
                if upload.is_file():
                    archive.write(upload, upload.relative_to(settings.HOME))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return sum(table["rows"] for table in tables.values())


@contextmanager
def _one_moment() -> Iterator[None]:
    """A reading transaction that sees no later write and keeps none waiting."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        # Not `atomic`, which our settings make take the write lock.
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")
