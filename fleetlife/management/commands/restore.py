from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.management import CommandError
from django.db import connection

from fleet import commands
from fleet.models import Revision
from fleetlife.archive.backup import default_path, write_backup
from fleetlife.archive.restore import BackupError, read_manifest, restore_backup


class Command(commands.Command):
    help = "Make this site a copy of a backup, on SQLite or PostgreSQL."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--replace", action="store_true", help="Replace what is there, after backing it up."
        )

    def handle(self, **options: Any) -> None:
        try:
            manifest = read_manifest(options["file"])
            if _holds_data():
                if not options["replace"]:
                    raise CommandError("This site holds data. Add --replace to back it up and replace it.")
                kept = default_path("before-restore")
                write_backup(kept)
                self.note(f"What was here is kept in {kept}")
            restore_backup(options["file"].resolve(), manifest)
        except BackupError as error:
            raise CommandError(str(error)) from error
        self.stdout.write(
            f"Restored the site as it was at {manifest['created']}. Everyone must log in again."
        )


def _holds_data() -> bool:
    tables = connection.introspection.table_names()
    return any(
        model._meta.db_table in tables and model._default_manager.exists() for model in (Revision, User)
    )
