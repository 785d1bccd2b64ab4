from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from fleet import commands
from fleetlife.archive.backup import default_path, write_backup
from fleetlife.archive.schema import applied_migrations


class Command(commands.Command):
    help = "Write the whole site, history included, to one file. The site may be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "file", nargs="?", type=Path, help="Default: a new file in the data folder's backups."
        )

    def handle(self, **options: Any) -> None:
        if not applied_migrations():
            raise CommandError("The database is empty, so there is nothing to back up.")
        path = options["file"] or default_path("backup")
        if not path.parent.is_dir():
            raise CommandError(f"There is no folder {path.parent}.")
        if path.exists():
            raise CommandError(f"{path} exists already. Name a new file.")
        self.stdout.write(f"Wrote {write_backup(path):,} rows to {path}")
